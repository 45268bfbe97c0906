"""The source s(u, t, x), taken at the midpoints of the cells.

With lanes, the time and the parameters change along a row, and x does not. Without, it is the other
way round. Each is compiled apart, so that what is constant leaves the loop.
"""

import math
from collections.abc import Callable
from functools import cache

from ..equations.terms import Place, PointKernel
from ..native.intrinsics import Floats, fma, fmax, shifted, vectorise
from ..native.routine import Routine, kernel
from .grid import GHOSTS
from .state import State
from .term_state import NOT_FINITE, TermState

Findings = tuple[float, float, float]  # the last three of the `Bounds`


def _make_place(in_lanes: bool) -> Callable[[TermState, int, int, int], Place]:
    @kernel
    def place(terms: TermState, i: int, j: int, k: int) -> Place:
        x = terms.midpoints
        if in_lanes:
            return 0.0, x[1][GHOSTS + i], x[2][GHOSTS + j]
        return x[0][GHOSTS + i], x[1][GHOSTS + j], x[2][GHOSTS + k]

    return place


@cache
def make_source(source: PointKernel, in_lanes: bool) -> Routine:
    place = _make_place(in_lanes)

    def add_source(
        u: Floats, out: Floats, i: int, j: int, first: int, stop: int, state: State
    ) -> None:
        """out += weight · s, in the columns from `first` to `stop` of the row (i, j)."""
        vectorise()
        terms, lanes = state.terms[0], state.grid.lanes
        for k in range(first, stop):
            lane = k if in_lanes else 0
            parameters = shifted(terms.parameters, lane)
            s = source(u[k], terms.time[lane], place(terms, i, j, k), parameters, lanes)
            out[k] = fma(terms.weight[lane], s, out[k])

    return Routine(add_source)


@cache
def make_source_probe(source: PointKernel, in_lanes: bool) -> Routine:
    place = _make_place(in_lanes)

    @kernel
    def at_time(u: float, time: float, x: Place, lane: int, state: State) -> tuple[float, float]:
        """s, and the steeper of two chords from u.

        One goes as far as s drives u in a step. The other goes to the far end of the range, where
        a passing shock may take u at once. s need not be defined at their ends.
        """
        terms, lanes = state.terms[0], state.grid.lanes
        control, parameters = terms.control, shifted(terms.parameters, lane)
        low, high, shift = control.low[lane], control.high[lane], control.shift[lane]
        s = source(u, time, x, parameters, lanes)
        near = source(u + math.copysign(shift, s), time, x, parameters, lanes)
        far = source(low if u > 0.5 * (low + high) else high, time, x, parameters, lanes)
        near = abs(near - s) * control.inverse_shift[lane]
        far = abs(far - s) * control.inverse_span[lane]
        return s, fmax(near if near < math.inf else 0.0, far if far < math.inf else 0.0)

    @kernel
    def look(u: float, x: Place, lane: int, state: State) -> Findings:
        """At both ends of the trial step. The compiler drops one if s does not depend on t."""
        time = state.lanes.time[lane]
        now, slope = at_time(u, time, x, lane, state)
        then, later_slope = at_time(u, time + state.terms[0].control.trial[lane], x, lane, state)
        size = fmax(_size(now), _size(then))
        return size, _size(then - now), fmax(slope, later_slope)

    def probe_source(
        u: Floats, size: Floats, in_time: Floats, stiffness: Floats, i: int, j: int, state: State
    ) -> None:
        """Raise the source's `Bounds` by the row (i, j)."""
        vectorise()
        terms = state.terms[0]
        a, b, c = size[0], in_time[0], stiffness[0]
        for k in range(state.grid.cells[2]):
            found = look(u[k], place(terms, i, j, k), k if in_lanes else 0, state)
            if in_lanes:
                a, b, c = size[k], in_time[k], stiffness[k]
            a, b, c = fmax(a, found[0]), fmax(b, found[1]), fmax(c, found[2])
            if in_lanes:
                size[k], in_time[k], stiffness[k] = a, b, c
        if not in_lanes:
            size[0], in_time[0], stiffness[0] = a, b, c

    return Routine(probe_source)


@kernel
def _size(value: float) -> float:
    """With ∞ in place of the constant, the compiler would not vectorise a maximum of these."""
    return abs(value) if abs(value) < NOT_FINITE else NOT_FINITE
