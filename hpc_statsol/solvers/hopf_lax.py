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
from ..native.intrinsics import (
    Floats,
    Ints,
    add_in_lanes,
    fmax,
    fmin,
    interleave_two,
    no_unrolling,
    shifted,
    vectorise,
)
from ..native.record import Record
from ..native.routine import Routine, kernel
from ..parallel.parts import Part
from .hopf_lax_candidates import MARGIN, find_candidates
from .solver import Solved

_ROUNDING = 2.0**-49
_RUN = 8  # faces that are written at once, so that few branches depend on a piece's length


class Sample(Record):
    """One sample's data in the moving frame, and the room to solve it."""

    cells: int
    periodic: bool
    mean: float  # ū
    low: float  # min u₀
    high: float
    has_plateaus: bool  # whether two neighbours are equal
    potential: Floats  # U₀ at the faces, from the entry MARGIN on
    minimum: Floats  # U(x, t) at the faces
    candidates: Ints  # the cells that may hold a minimiser, inside or on their left face
    count: int  # of those
    # The parabolas on the lower envelope: their vertices, and from where on each is the lowest.
    vertices: Floats
    heights: Floats
    starts: Floats


def _solve_batch(
    initial: Floats, solutions: Floats, samples: int, taus: Floats, outputs: int, sample: Sample
) -> None:
    n = sample.cells
    for row in range(samples):
        u = shifted(initial, row * n)
        _survey(u, shifted(sample.potential, MARGIN), sample)
        for output in range(outputs):
            _solve_at(taus[output], u, shifted(solutions, (row * outputs + output) * n), sample)


_solve = Routine(_solve_batch, unrolled=False)


@kernel
def _survey(u: Floats, potential: Floats, sample: Sample) -> None:
    """Find U₀, and the facts of the data."""
    vectorise()
    n, total, low, high, repeats = sample.cells, 0.0, u[0], u[0], 0
    for j in range(1, n):
        total = add_in_lanes(total, u[j] - u[0])
        low, high = fmin(low, u[j]), fmax(high, u[j])
        repeats += u[j] == u[j - 1]
        interleave_two()
    mean, potential[0], total = u[0] + total / n, 0.0, 0.0
    for j in range(1, n, 2):  # two cells wait for one addition
        potential[j] = total + (u[j - 1] - mean)
        total += (u[j - 1] - mean) + (u[j] - mean)
        potential[j + 1] = total
    potential[n] = potential[n - 1] + (u[n - 1] - mean)
    sample.mean, sample.low, sample.high, sample.has_plateaus = mean, low, high, repeats > 0


@kernel
def _solve_at(tau: float, u: Floats, out: Floats, sample: Sample) -> None:
    """The cell averages at one time."""
    n, periodic, mean = sample.cells, sample.periodic, sample.mean
    fastest = fmax(sample.high - mean, mean - sample.low)
    if tau * fastest == 0:
        for j in range(n):
            out[j] = u[j]
        return
    drift, first, last = tau * mean, 0, n  # how far the frame has moved; the faces to try as y
    if periodic:  # no minimiser is more than half a period away
        drift, reach = drift % n, fmin(tau * fastest, 0.5 * n)
        first, last = int(np.floor(-drift - reach)), int(np.ceil(n - drift + reach))
    reach = n if periodic else n + tau * (fastest + abs(mean))
    noise = _ROUNDING * (abs(mean) + fastest * reach)  # |U| is about fastest · reach
    potential, minimum = shifted(sample.potential, MARGIN), sample.minimum
    sample.count = find_candidates(u, mean, potential, n, tau, noise, minimum, sample.candidates)
    _from_faces(sample, _envelope(sample, potential, first, last, tau), tau, drift, minimum)
    _from_cells(sample, u, potential, tau, drift)
    if periodic:
        minimum[n] = minimum[0]
    else:
        _from_outside(u[0] - mean, u[n - 1] - mean, potential[n], n, tau, drift, minimum)
    _differentiate(minimum, sample, out)
    if sample.has_plateaus or not periodic:
        _restore_plateaus(u, out, sample, tau, noise)


@kernel
def _index(place: float, last: int) -> int:
    """Rounded down, and from 0 to `last`."""
    return int(fmin(fmax(place, 0.0), last))


@kernel
def _envelope(sample: Sample, potential: Floats, first: int, last: int, tau: float) -> int:
    """Of the parabolas U₀(j) + (x − j)²/2τ, j = first … last. It returns its number of pieces."""
    n, candidates = sample.cells, sample.candidates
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
def _from_faces(sample: Sample, pieces: int, tau: float, drift: float, out: Floats) -> None:
    """The envelope at x = i − drift, for each face i. A piece overwrites the excess of the last."""
    vectorise()
    first, curvature = 0, 0.5 / tau
    for piece in range(pieces):
        end = _index(sample.starts[piece + 1] + drift + 1, sample.cells + 1)
        distance, height = first - sample.vertices[piece], sample.heights[piece]
        for i in range(((end - first) | (_RUN - 1)) + 1):
            out[first + i] = height + curvature * ((distance - drift) * (distance - drift))
            distance = add_in_lanes(distance, 1.0)  # whole numbers, so it is exact
            interleave_two()
        first = end


@kernel
def _from_cells(sample: Sample, u: Floats, potential: Floats, tau: float, drift: float) -> None:
    """A cell moves as a whole, at its own speed, so it covers exactly one face."""
    n, out = sample.cells, sample.minimum
    for k in range(sample.count):
        j = sample.candidates[k]
        v = u[j] - sample.mean
        travel = drift + tau * v
        if abs(travel) <= 2 * n:  # any farther, and it has left the domain or met a shock
            whole = np.ceil(travel)
            face = j + int(whole)
            if sample.periodic:
                face %= n
            if 0 <= face <= n:
                out[face] = fmin(out[face], potential[j] + v * (whole - travel + 0.5 * tau * v))


@kernel
def _from_outside(
    left: float, right: float, integral: float, n: int, tau: float, drift: float, out: Floats
) -> None:
    """Outflow data goes on at its edge values of v. `integral` is U₀ at the right edge."""
    # Each loop covers the faces that its edge can reach, and one more for rounding.
    for i in range(_index(drift + tau * left + 2, n + 1)):
        foot = i - drift - tau * left
        if foot <= 0:
            out[i] = fmin(out[i], left * (foot + 0.5 * tau * left))
        no_unrolling()
    for i in range(_index(n + drift + tau * right - 1, n), n + 1):
        foot = i - n - drift - tau * right
        if foot >= 0:
            out[i] = fmin(out[i], integral + right * (foot + 0.5 * tau * right))
        no_unrolling()


@kernel
def _differentiate(minimum: Floats, sample: Sample, out: Floats) -> None:
    vectorise()
    for j in range(sample.cells):
        out[j] = fmin(fmax(sample.mean + (minimum[j + 1] - minimum[j]), sample.low), sample.high)


@kernel
def _snap(out: Floats, first: int, end: int, state: float, noise: float) -> None:
    """Cells that differ from `state` by rounding alone get it exactly."""
    cells = shifted(out, first)
    for j in range(end - first):
        cells[j] = state if abs(cells[j] - state) <= noise else cells[j]


@kernel
def _restore_plateaus(u: Floats, out: Floats, sample: Sample, tau: float, noise: float) -> None:
    """A run of equal cells moves at its own speed. What is left of it gets its value exactly.

    An edge's cell counts as a run, since it goes on outside.
    """
    n, end = sample.cells, 0
    while end < n:
        first = n - 1 if end and not sample.has_plateaus else end
        end, state = first + 1, u[first]
        while end < n and u[end] == state:
            end += 1
        if end - first == 1 and 0 < first < n - 1:
            continue
        if sample.periodic:  # one cell more on either side, as the run may cross the boundary
            start = int(first - 1 + (tau * state) % n + n) % n
            stop = start + _index(end - first + 2.0, n)
            _snap(out, 0, stop - n, state, noise)
        else:
            start = 0 if first == 0 else _index(first + tau * state, n)
            stop = n if end == n else _index(end + 1 + tau * state, n)
        _snap(out, start, stop if stop < n else n, state, noise)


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
    vertices, heights, starts = np.empty((3, 2 * cells + 8))
    potential = np.empty(cells + 1 + 2 * MARGIN)
    potential[:MARGIN] = potential[-MARGIN:] = np.inf
    return Sample(
        cells=cells,
        periodic=periodic,
        mean=0.0,
        low=0.0,
        high=0.0,
        has_plateaus=False,
        potential=potential,
        minimum=np.empty(cells + 1 + _RUN),
        candidates=np.empty(cells, np.int64),
        count=0,
        vertices=vertices,
        heights=heights,
        starts=starts,
    )
