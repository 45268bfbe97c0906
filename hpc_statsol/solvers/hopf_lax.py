"""The exact entropy solution of Burgers' equation in 1-D, in O(N) whatever the time.

With U₀ the antiderivative of the data, U(x, t) = min_y U₀(y) + (x − y)²/2t, and cell averages are
differences of U at the faces. The minimiser lies inside a cell or on a face, and each kind has its
own O(N) pass. Lengths are in cells, so τ = t/Δx. U is taken of v = u − ū in the frame that moves
with the mean ū, which keeps it small, and periodic for periodic data.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Floats, Ints, add_in_lanes, fmax, fmin, shifted
from ..native.routine import Routine, kernel

_ROUNDING = 2.0**-49


@kernel
def _from_faces(
    potential: Floats,
    out: Floats,
    n: int,
    first: int,
    last: int,
    tau: float,
    drift: float,
    hull: Floats,
) -> None:
    """The lower envelope of the parabolas U₀(j) + (i − drift − j)²/2τ, for j = first … last."""
    places, heights, starts = hull, shifted(hull, 2 * n + 8), shifted(hull, 4 * n + 16)
    top, index = -1, first % n
    for j in range(first, last + 1):
        height, start = potential[index], -math.inf
        index = index + 1 if index < n else 1
        while top >= 0:
            start = 0.5 * (j + places[top]) + tau * (height - heights[top]) / (j - places[top])
            if start > starts[top] or top == 0:
                break
            top -= 1
        top += 1
        places[top], heights[top], starts[top] = j, height, start
    piece, curvature = 0, 0.5 / tau
    for i in range(n + 1):
        while piece < top and starts[piece + 1] < i - drift:
            piece += 1
        out[i] = heights[piece] + curvature * ((i - places[piece]) - drift) ** 2


@kernel
def _from_cells(
    v: Floats, potential: Floats, out: Floats, n: int, periodic: int, tau: float, drift: float
) -> None:
    """A cell moves as a whole, at its own speed, so it covers exactly one face."""
    for j in range(n):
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
def _from_outside(
    v: Floats, potential: Floats, out: Floats, n: int, tau: float, drift: float
) -> None:
    """Outflow data goes on at its edge values."""
    left, right = v[0], v[n - 1]
    for i in range(n + 1):
        foot = i - drift - tau * left
        if foot <= 0:
            out[i] = fmin(out[i], left * (foot + 0.5 * tau * left))
        foot = i - n - drift - tau * right
        if foot >= 0:
            out[i] = fmin(out[i], potential[n] + right * (foot + 0.5 * tau * right))


@kernel
def _snap(out: Floats, first: int, end: int, state: float, noise: float) -> None:
    cells = shifted(out, first)
    for j in range(end - first):
        cells[j] = state if abs(cells[j] - state) <= noise else cells[j]


@kernel
def _restore_plateaus(
    u: Floats, out: Floats, n: int, periodic: int, tau: float, noise: float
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


@Routine
def _solve(
    initial: Floats,
    solutions: Floats,
    samples: int,
    n: int,
    periodic: int,
    taus: Floats,
    outputs: int,
    scratch: Floats,
) -> None:
    v, potential = scratch, shifted(scratch, n)
    minimum, hull = shifted(scratch, 2 * n + 1), shifted(scratch, 3 * n + 2)
    for sample in range(samples):
        u, total = shifted(initial, sample * n), 0.0
        for j in range(n):
            total = add_in_lanes(total, u[j] - u[0])
        mean = u[0] + total / n
        potential[0], low, high, repeats = 0.0, u[0], u[0], 0
        for j in range(n):
            v[j] = u[j] - mean
            potential[j + 1] = potential[j] + v[j]
            low, high = fmin(low, u[j]), fmax(high, u[j])
        for j in range(n - 1):
            repeats += u[j] == u[j + 1]
        fastest = fmax(high - mean, mean - low)
        for output in range(outputs):
            tau, out = taus[output], shifted(solutions, (sample * outputs + output) * n)
            if tau * fastest == 0:
                for j in range(n):
                    out[j] = u[j]
                continue
            drift, first, last = tau * mean, 0, n
            if periodic:  # no minimiser is more than half a period away
                drift, reach = drift % n, fmin(tau * fastest, 0.5 * n)
                first, last = int(np.floor(-drift - reach)), int(np.ceil(n - drift + reach))
            _from_faces(potential, minimum, n, first, last, tau, drift, hull)
            _from_cells(v, potential, minimum, n, periodic, tau, drift)
            if periodic:
                minimum[n] = minimum[0]
            else:
                _from_outside(v, potential, minimum, n, tau, drift)
            for j in range(n):
                out[j] = fmin(fmax(mean + (minimum[j + 1] - minimum[j]), low), high)
            reach = n if periodic else n + tau * (fastest + abs(mean))
            noise = _ROUNDING * (abs(mean) + fastest * reach)  # |U| is about fastest · reach
            if repeats:
                _restore_plateaus(u, out, n, periodic, tau, noise)
            elif not periodic:  # the edge values flow in
                _snap(out, 0, int(fmin(1 + tau * fmax(u[0], 0.0), 1.0 * n)), u[0], noise)
                first = int(fmax(n - 1 + tau * fmin(u[n - 1], 0.0), 0.0))
                _snap(out, first, n, u[n - 1], noise)


class HopfLax:
    """Its work counts as one step per output time."""

    def __init__(self, times: Sequence[float]) -> None:
        self._times = np.array(times, float)

    def prepare(self, initial: Array, meshes: Sequence[Mesh]) -> None:
        _solve.compile()

    def typical_steps(self, mesh: Mesh) -> float:
        return len(self._times)

    def change_since_format_1(self, initial: Array, mesh: Mesh) -> str | None:
        return None

    def solve(self, initial: Array, mesh: Mesh, cancel: Ints) -> tuple[Array, Ints]:
        (samples, n), taus = initial.shape, self._times / mesh.spacing[0]
        solutions, scratch = np.empty((samples, len(taus), n)), np.empty(9 * n + 26)
        start = np.ascontiguousarray(initial)
        _solve(start, solutions, samples, n, mesh.periodic, taus, len(taus), scratch)
        return solutions, np.full(samples, len(taus))
