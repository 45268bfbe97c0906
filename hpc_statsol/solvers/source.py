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
from .tabulation import finite_or_inf
from .term_state import TermState

Findings = tuple[float, float, float, float, float]  # the last five of the `Bounds`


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


@kernel
def _size_if_finite(change: float) -> float:
    """s need not be defined at a state that no cell has."""
    return abs(change) if abs(change) < math.inf else 0.0


@cache
def make_source_probe(source: PointKernel, in_lanes: bool) -> Routine:
    place = _make_place(in_lanes)

    @kernel
    def at_time(u: float, time: float, x: Place, lane: int, state: State) -> tuple[float, ...]:
        terms, lanes = state.terms[0], state.grid.lanes
        control, parameters = terms.control, shifted(terms.parameters, lane)
        low, high, shift = control.low[lane], control.high[lane], control.shift[lane]
        s = source(u, time, x, parameters, lanes)
        nearby = source(u + math.copysign(shift, s), time, x, parameters, lanes)
        afar = source(low if u > 0.5 * (low + high) else high, time, x, parameters, lanes)
        return finite_or_inf(s), _size_if_finite(nearby - s), _size_if_finite(afar - s)

    @kernel
    def look(u: float, x: Place, lane: int, state: State) -> Findings:
        """At both ends of the trial step. The compiler drops one if s does not depend on t."""
        time = state.lanes.time[lane]
        now = at_time(u, time, x, lane, state)
        then = at_time(u, time + state.terms[0].control.trial[lane], x, lane, state)
        fall, rise = fmax(-now[0], -then[0]), fmax(now[0], then[0])
        in_time = 0.0 if now[0] == then[0] else abs(then[0] - now[0])
        return fall, rise, in_time, fmax(now[1], then[1]), fmax(now[2], then[2])

    def probe_source(
        u: Floats,
        fall: Floats,
        rise: Floats,
        in_time: Floats,
        nearby: Floats,
        afar: Floats,
        i: int,
        j: int,
        state: State,
    ) -> None:
        """Raise the source's `Bounds` by the row (i, j)."""
        vectorise()
        terms = state.terms[0]
        a, b, c, d, e = fall[0], rise[0], in_time[0], nearby[0], afar[0]
        for k in range(state.grid.cells[2]):
            found = look(u[k], place(terms, i, j, k), k if in_lanes else 0, state)
            if in_lanes:
                a, b, c, d, e = fall[k], rise[k], in_time[k], nearby[k], afar[k]
            a, b, c = fmax(a, found[0]), fmax(b, found[1]), fmax(c, found[2])
            d, e = fmax(d, found[3]), fmax(e, found[4])
            if in_lanes:
                fall[k], rise[k], in_time[k], nearby[k], afar[k] = a, b, c, d, e
        if not in_lanes:
            fall[0], rise[0], in_time[0], nearby[0], afar[0] = a, b, c, d, e

    return Routine(probe_source)
