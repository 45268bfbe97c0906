"""The exact entropy solution of Burgers' equation in 1-D, in O(N) whatever the time.

With U₀ the antiderivative of the data, U(x, t) = min_y U₀(y) + (x − y)²/2t, and cell averages are
differences of U at the faces. The minimiser lies inside a cell or on a face, and each kind has its
own O(N) pass, over the cells that a quick test has not ruled out. Lengths are in cells, so
τ = t/Δx. U is taken of v = u − ū in the frame that moves with the mean ū, which keeps it small, and
periodic for periodic data.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..core.inputs import NO_INPUTS, Inputs
from ..core.mesh import Array, Mesh
from ..native.intrinsics import Floats, Ints, add_in_lanes, fmax, fmin, shifted, vectorise
from ..native.record import Record
from ..native.routine import Routine, kernel
from ..parallel.parts import Part
from .hopf_lax_candidates import find_candidates
from .solver import Solved

_ROUNDING = 2.0**-49


class Sample(Record):
    """One sample's data in the moving frame, and the room to solve it."""

    cells: int
    periodic: bool
    mean: float  # ū
    low: float  # min u₀
    high: float
    has_plateaus: bool  # whether two neighbours are equal
    v: Floats  # u₀ − ū in the cells
    potential: Floats  # U₀ at the faces
    minimum: Floats  # U(x, t) at the faces
    candidates: Ints  # the cells that may hold a minimiser, inside or on their left face
    count: int  # of those
    # The parabolas on the lower envelope: their vertices, and from where on each is the lowest.
    vertices: Floats
    heights: Floats
    starts: Floats


@Routine
def _solve(
    initial: Floats, solutions: Floats, samples: int, taus: Floats, outputs: int, sample: Sample
) -> None:
    n = sample.cells
    for row in range(samples):
        u = shifted(initial, row * n)
        _survey(u, sample)
        _integrate(u, sample.mean, sample.v, sample.potential, n)
        for output in range(outputs):
            _solve_at(taus[output], u, shifted(solutions, (row * outputs + output) * n), sample)


@kernel
def _survey(u: Floats, sample: Sample) -> None:
    n, total, low, high, repeats = sample.cells, 0.0, u[0], u[0], 0
    for j in range(1, n):
        total = add_in_lanes(total, u[j] - u[0])
        low, high = fmin(low, u[j]), fmax(high, u[j])
    for j in range(1, n):
        repeats += u[j] == u[j - 1]
    sample.mean, sample.low, sample.high = u[0] + total / n, low, high
    sample.has_plateaus = repeats > 0


@kernel
def _integrate(u: Floats, mean: float, v: Floats, potential: Floats, n: int) -> None:
    """Find v and U₀ from the initial values."""
    vectorise()
    potential[0] = total = 0.0
    for pair in range(n // 2):  # two cells wait for one addition
        j = 2 * pair
        v[j], v[j + 1] = u[j] - mean, u[j + 1] - mean
        potential[j + 1] = total + v[j]
        total += v[j] + v[j + 1]
        potential[j + 2] = total
    if n % 2:
        v[n - 1] = u[n - 1] - mean
        potential[n] = total + v[n - 1]


@kernel
def _solve_at(tau: float, u: Floats, out: Floats, sample: Sample) -> None:
    """The cell averages at one time."""
    n, periodic, minimum = sample.cells, sample.periodic, sample.minimum
    mean, low, high = sample.mean, sample.low, sample.high
    fastest = fmax(high - mean, mean - low)
    if tau * fastest == 0:
        for j in range(n):
            out[j] = u[j]
        return
    drift, first, last = tau * mean, 0, n  # how far the frame has moved; the faces to try as y
    if periodic:  # no minimiser is more than half a period away
        drift, reach = drift % n, fmin(tau * fastest, 0.5 * n)
        first, last = int(np.floor(-drift - reach)), int(np.ceil(n - drift + reach))
    sample.count = find_candidates(sample.v, sample.potential, n, tau, fastest, sample.candidates)
    _from_faces(sample, _envelope(sample, first, last, tau), tau, drift)
    _from_cells(sample, tau, drift)
    if periodic:
        minimum[n] = minimum[0]
    else:
        _from_outside(sample, tau, drift)
    for j in range(n):
        out[j] = fmin(fmax(mean + (minimum[j + 1] - minimum[j]), low), high)

    reach = n if periodic else n + tau * (fastest + abs(mean))
    noise = _ROUNDING * (abs(mean) + fastest * reach)  # |U| is about fastest · reach
    if sample.has_plateaus:
        _restore_plateaus(u, out, n, periodic, tau, noise)
    elif not periodic:  # the edge values flow in
        _snap(out, 0, int(fmin(1 + tau * fmax(u[0], 0.0), 1.0 * n)), u[0], noise)
        _snap(out, int(fmax(n - 1 + tau * fmin(u[n - 1], 0.0), 0.0)), n, u[n - 1], noise)


@kernel
def _envelope(sample: Sample, first: int, last: int, tau: float) -> int:
    """Of the parabolas U₀(j) + (x − j)²/2τ, j = first … last. It returns its number of pieces."""
    n, potential, candidates = sample.cells, sample.potential, sample.candidates
    vertices, heights, starts = sample.vertices, sample.heights, sample.starts
    top = -1
    for period in range(first // n, last // n + 1):
        for k in range(sample.count):
            j = period * n + candidates[k]
            if j > last:
                break
            if j < first:
                continue
            height, start = potential[candidates[k] if sample.periodic else j], -math.inf
            while top >= 0:
                gap = j - vertices[top]
                start = 0.5 * (j + vertices[top]) + tau * (height - heights[top]) / gap
                if start > starts[top] or top == 0:
                    break
                top -= 1
            top += 1
            vertices[top], heights[top], starts[top] = j, height, start
    starts[top + 1] = math.inf
    return top + 1


@kernel
def _from_faces(sample: Sample, pieces: int, tau: float, drift: float) -> None:
    """The envelope at x = i − drift, for each face i."""
    n, out, curvature = sample.cells, sample.minimum, 0.5 / tau
    i, face = 0, 0.0
    for piece in range(pieces):
        vertex, height = sample.vertices[piece], sample.heights[piece]
        end = sample.starts[piece + 1]
        while i <= n and not end < face - drift:
            out[i] = height + curvature * ((face - vertex) - drift) ** 2
            i, face = i + 1, face + 1


@kernel
def _from_cells(sample: Sample, tau: float, drift: float) -> None:
    """A cell moves as a whole, at its own speed, so it covers exactly one face."""
    n, periodic = sample.cells, sample.periodic
    v, potential, out = sample.v, sample.potential, sample.minimum
    for k in range(sample.count):
        j = sample.candidates[k]
        travel = drift + tau * v[j]
        if abs(travel) <= 2 * n:  # any farther, and it has left the domain or met a shock
            whole = np.ceil(travel)
            face = j + int(whole)
            if periodic and not 0 <= face < n:
                face %= n
            if 0 <= face <= n:
                value = potential[j] + v[j] * (whole - travel + 0.5 * tau * v[j])
                out[face] = fmin(out[face], value)


@kernel
def _from_outside(sample: Sample, tau: float, drift: float) -> None:
    """Outflow data goes on at its edge values."""
    n, v, potential, out = sample.cells, sample.v, sample.potential, sample.minimum
    left, right = v[0], v[n - 1]
    # Each loop covers the faces that its edge can reach, and one more for rounding.
    for i in range(int(fmin(fmax(drift + tau * left + 2, 0.0), n + 1.0))):
        foot = i - drift - tau * left
        if foot <= 0:
            out[i] = fmin(out[i], left * (foot + 0.5 * tau * left))
    for i in range(int(fmin(fmax(n + drift + tau * right - 1, 0.0), 1.0 * n)), n + 1):
        foot = i - n - drift - tau * right
        if foot >= 0:
            out[i] = fmin(out[i], potential[n] + right * (foot + 0.5 * tau * right))


@kernel
def _snap(out: Floats, first: int, end: int, state: float, noise: float) -> None:
    """Cells that differ from `state` by rounding alone get it exactly."""
    cells = shifted(out, first)
    for j in range(end - first):
        cells[j] = state if abs(cells[j] - state) <= noise else cells[j]


@kernel
def _restore_plateaus(
    u: Floats, out: Floats, n: int, periodic: bool, tau: float, noise: float
) -> None:
    """A run of equal cells moves at its own speed. What is left of it gets its value exactly."""
    end = 0
    while end < n:
        first, state = end, u[end]
        end += 1
        while end < n and u[end] == state:
            end += 1
        if end - first == 1 and 0 < first < n - 1:
            continue
        if periodic:  # one cell more on either side, as the run may go on across the boundary
            start = int(first - 1 + (tau * state) % n + n) % n
            stop = start + min(end - first + 2, n)
            _snap(out, start, min(stop, n), state, noise)
            _snap(out, 0, stop - n, state, noise)
        else:
            start = 0 if first == 0 else int(fmin(fmax(first + tau * state, 0.0), 1.0 * n))
            stop = n if end == n else int(fmin(fmax(end + 1 + tau * state, 0.0), 1.0 * n))
            _snap(out, start, stop, state, noise)


class HopfLax:
    """Its work counts as one step per output time."""

    exchanges = 0  # a cell's minimiser may lie anywhere
    bytes_per_cell = 0

    def __init__(self, times: Sequence[float]) -> None:
        self._times = np.array(times, float)

    def over(self, start: float, times: Sequence[float]) -> "HopfLax":
        return HopfLax([time - start for time in times])

    def prepare(self, initial: Array, meshes: Sequence[Mesh]) -> None:
        _solve.compile()

    def prepare_parts(self) -> None:
        pass

    def notes(self) -> list[str]:
        return []

    def typical_steps(self, mesh: Mesh) -> float:
        return len(self._times)

    def change_since_format_1(self, initial: Array, mesh: Mesh) -> str | None:
        return None

    def solve(self, initial: Array, mesh: Mesh, cancel: Ints, inputs: Inputs = NO_INPUTS) -> Solved:
        (samples, n), taus = initial.shape, self._times / mesh.spacing[0]
        solutions = np.empty((samples, len(taus), n))
        room = _room_for_sample(n, mesh.periodic[0])
        _solve(np.ascontiguousarray(initial), solutions, samples, taus, len(taus), room)
        return Solved(solutions, np.full(samples, len(taus)))

    def solve_part(
        self, initial: Array, mesh: Mesh, part: Part, inputs: Inputs = NO_INPUTS
    ) -> Solved:
        gathered, outputs = part.gather(initial), len(self._times)
        u = part.group.on_first(lambda: self.solve(gathered, mesh, np.zeros(1, np.int64))[0])
        return Solved(part.scatter(u, (1, outputs)), np.full(1, outputs))


def _room_for_sample(cells: int, periodic: bool) -> Sample:
    # The faces of two periods may all be on the envelope.
    v, potential, minimum, vertices, heights, starts = np.empty((6, 2 * cells + 8))
    return Sample(
        cells=cells,
        periodic=periodic,
        mean=0.0,
        low=0.0,
        high=0.0,
        has_plateaus=False,
        v=v[:cells],
        potential=potential[: cells + 1],
        minimum=minimum[: cells + 1],
        candidates=np.empty(cells, np.int64),
        count=0,
        vertices=vertices,
        heights=heights,
        starts=starts,
    )
