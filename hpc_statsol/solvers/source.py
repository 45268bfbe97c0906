"""The source s(u, t, x), taken at the midpoints of the cells.

While the true solution must stay above 0 or below 1, s is taken at the nearest such state, and may
not carry u past that bound in one step. See `source_control.py`.

With lanes, the time and the parameters change along a row, and x does not. Without, it is the other
way round. Each is compiled apart, so that what is constant leaves the loop.
"""

import math
from collections.abc import Callable
from functools import cache

from ..equations.terms import Place, PointKernel
from ..native.intrinsics import Floats, Reals, fma, fmax, fmin, interleave, shifted, vectorise
from ..native.routine import Routine, kernel
from .events import bend_of
from .grid import GHOSTS
from .state import State
from .term_state import NOT_FINITE, Control, TermState

Findings = tuple[float, float, float, float, float, float, float]  # the source's `Bounds`


def _make_place(in_lanes: bool) -> Callable[[TermState, int, int, int], Place]:
    @kernel
    def place(terms: TermState, i: int, j: int, k: int) -> Place:
        x = terms.midpoints
        if in_lanes:
            return 0.0, x[1][GHOSTS + i], x[2][GHOSTS + j]
        return x[0][GHOSTS + i], x[1][GHOSTS + j], x[2][GHOSTS + k]

    return place


@kernel
def _within(u: float, control: Control, lane: int) -> float:
    return fmin(fmax(u, control.floor[lane]), control.ceiling[lane])


@cache
def make_source(source: PointKernel, in_lanes: bool) -> Routine:
    place = _make_place(in_lanes)

    def add_source(
        u: Reals, out: Reals, i: int, j: int, first: int, stop: int, state: State
    ) -> None:
        """out += weight · s, in the columns from `first` to `stop` of the row (i, j)."""
        vectorise()
        terms, lanes = state.terms[0], state.grid.lanes
        control = terms.control
        for k in range(first, stop):
            lane = k if in_lanes else 0
            v, parameters = _within(u[k], control, lane), shifted(terms.parameters, lane)
            rate = terms.inverse_dt[lane]
            least = fma(-rate, v, rate * control.floor[lane])
            most = fma(-rate, v, rate * control.ceiling[lane])
            s = source(v, terms.time[lane], place(terms, i, j, k), parameters, lanes)
            s = least if s < least else s  # unlike `fmax`, this keeps a NaN
            s = most if s > most else s
            out[k] = fma(terms.weight[lane], s, out[k])
            interleave()

    return Routine(add_source)


@cache
def make_source_probe(source: PointKernel, reads_time: bool, in_lanes: bool) -> Routine:
    place = _make_place(in_lanes)

    @kernel
    def look(u: float, x: Place, lane: int, state: State) -> Findings:
        """The slope is that of the steeper of two chords from u, at the end of the trial.

        One goes as far as s drives u in a step. The other goes to the far end of the range, where
        a passing shock may take u at once. s need not be defined at their ends.
        """
        terms, lanes = state.terms[0], state.grid.lanes
        control, parameters = terms.control, shifted(terms.parameters, lane)
        low, high, end = control.low[lane], control.high[lane], control.times[2][lane]
        u = _within(u, control, lane)
        s = source(u, end, x, parameters, lanes)
        near = _within(u + math.copysign(control.shift[lane], s), control, lane)
        far = _within(low if u > 0.5 * (low + high) else high, control, lane)
        near = _if_finite(source(near, end, x, parameters, lanes) - s) * control.inverse_shift[lane]
        far = _if_finite(source(far, end, x, parameters, lanes) - s) * control.inverse_span[lane]
        below = 0.0 if source(0.0, end, x, parameters, lanes) >= 0 else 1.0
        above = 0.0 if source(1.0, end, x, parameters, lanes) <= 0 else 1.0
        size, bend, change, swing = _size(s), 0.0, 0.0, 0.0
        if reads_time:
            first = source(u, control.times[0][lane], x, parameters, lanes)
            between = source(u, control.times[1][lane], x, parameters, lanes)
            elsewhen = source(u, control.times[3][lane], x, parameters, lanes)
            size = fmax(size, fmax(_size(first), _size(between)))
            bend, change = _size(bend_of(first, between, s)), _size(s - first)
            swing = _if_finite(elsewhen - s)
        return size, fmax(near, far), below, above, bend, change, swing

    def probe_source(
        u: Reals,
        size: Floats,
        slope: Floats,
        below: Floats,
        above: Floats,
        bend: Floats,
        change: Floats,
        swing: Floats,
        i: int,
        j: int,
        state: State,
    ) -> None:
        """Raise the source's `Bounds` by the row (i, j)."""
        vectorise()
        terms = state.terms[0]
        most = size[0], slope[0], below[0], above[0], bend[0], change[0], swing[0]
        for k in range(state.grid.cells[2]):
            if in_lanes:
                most = size[k], slope[k], below[k], above[k], bend[k], change[k], swing[k]
            most = _larger(most, look(u[k], place(terms, i, j, k), k if in_lanes else 0, state))
            if in_lanes:
                size[k], slope[k], below[k], above[k], bend[k], change[k], swing[k] = most
        if not in_lanes:
            size[0], slope[0], below[0], above[0], bend[0], change[0], swing[0] = most

    return Routine(probe_source)


@kernel
def _larger(a: Findings, b: Findings) -> Findings:
    first = fmax(a[0], b[0]), fmax(a[1], b[1]), fmax(a[2], b[2]), fmax(a[3], b[3])
    return first + (fmax(a[4], b[4]), fmax(a[5], b[5]), fmax(a[6], b[6]))  # noqa: RUF005


@kernel
def _if_finite(change: float) -> float:
    return abs(change) if abs(change) < NOT_FINITE else 0.0


@kernel
def _size(value: float) -> float:
    """With ∞ in place of the constant, the compiler would not vectorise a maximum of these."""
    return abs(value) if abs(value) < NOT_FINITE else NOT_FINITE
