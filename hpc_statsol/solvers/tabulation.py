"""Prescribed states and coefficients, tabulated on patches of points."""

import math
from functools import cache

from ..equations.terms import PointKernel
from ..native.intrinsics import Floats, Reals, fmax, fmin, shifted
from ..native.routine import Routine, kernel
from .events import bend_of
from .state import State
from .term_state import Patch, PrescribedSide, TermState


@cache
def make_tabulation(value: PointKernel) -> Routine:
    def tabulate(out: Reals, patch: Patch, time: float, parameters: Floats, lanes: int) -> None:
        x, counts, strides = patch.x, patch.counts, patch.strides
        for i in range(counts[0]):
            for j in range(counts[1]):
                row = shifted(out, patch.start + i * strides[0] + j * strides[1])
                for k in range(counts[2]):
                    place = x[0][i], x[1][j], x[2][k]
                    row[k * strides[2]] = value(0.0, time, place, parameters, lanes)

    return Routine(tabulate)


@kernel
def finite_or_inf(value: float) -> float:
    return value if abs(value) < math.inf else math.inf


@kernel
def prescribe_states(u: Reals, terms: TermState, lanes: int) -> None:
    """Fill the ghost cells beyond the prescribed sides, at the stage's time."""
    for side in terms.sides:
        for lane in range(lanes):
            parameters = shifted(terms.parameters, lane)
            side.tabulate(shifted(u, lane), side.ghosts, terms.time[lane], parameters, lanes)


@kernel
def prescribe_faces(u: Reals, terms: TermState, lanes: int) -> None:
    """The same for the outermost ghosts alone, from which the sweeps take the state outside."""
    for side in terms.sides:
        for lane in range(lanes):
            parameters = shifted(terms.parameters, lane)
            side.tabulate(shifted(u, lane), side.outermost, terms.time[lane], parameters, lanes)


@kernel
def continue_slopes(u: Reals, side: PrescribedSide, lanes: int) -> None:
    """Let the two inner ghosts continue the solution, as far as the prescribed state g allows.

    Ghosts equal to g would halve the first cell's slope where u runs smoothly into g, and steepen
    it where g is ignored. Let a = |g − u₀|, and let b be the step from u₁ to u₀ toward g. The first
    ghost lies b beyond u₀, but at most min(a, 3a − b) beyond g. That holds on a line, and never
    lets a limiter put a face beyond g.
    """
    patch, outward = side.nearest, side.outward
    counts, strides = patch.counts, patch.strides
    for i in range(counts[0]):
        for j in range(counts[1]):
            for k in range(counts[2]):
                at = patch.start + i * strides[0] + j * strides[1] + k * strides[2]
                for lane in range(lanes):
                    ghost = shifted(u, at + lane)
                    state, first = ghost[0], ghost[-outward]
                    sign = math.copysign(1.0, state - first)
                    a, b = sign * (state - first), sign * (first - ghost[-2 * outward])
                    beyond, b = fmax(fmin(a, 3 * a - b), 0.0), fmax(b, 0.0)
                    ghost[0] = first + sign * fmin(b, a + beyond)
                    if side.has_second:
                        ghost[outward] = first + sign * fmin(2 * b, a + 3 * beyond)


@kernel
def probe_sides(terms: TermState, lane: int, lanes: int) -> None:
    """The `Bounds` of the prescribed states, for the trial step."""
    parameters, bounds = shifted(terms.parameters, lane), terms.bounds
    minus_low, high, bend, change, swing = -math.inf, -math.inf, 0.0, 0.0, 0.0
    for side in terms.sides:
        counts, states = side.faces.counts, side.states
        for number in range(len(states)):
            time = terms.control.times[number][lane]
            side.tabulate(states[number], side.faces, time, parameters, lanes)
        for k in range(counts[0] * counts[1] * counts[2]):
            for number in range(min(len(states), 3)):
                outside = finite_or_inf(states[number][k])
                minus_low, high = fmax(minus_low, -outside), fmax(high, outside)
            if len(states) > 1 and high < math.inf:
                bend = fmax(bend, abs(bend_of(states[0][k], states[1][k], states[2][k])))
                change = fmax(change, abs(states[2][k] - states[0][k]))
                elsewhen = abs(states[3][k] - states[2][k])
                swing = fmax(swing, elsewhen if elsewhen < math.inf else 0.0)
    bounds.minus_lowest_outside[lane], bounds.highest_outside[lane] = minus_low, high
    bounds.side_bend[lane], bounds.side_change[lane], bounds.side_swing[lane] = bend, change, swing


@kernel
def load_coefficients(state: State, terms: TermState, lane: int) -> None:
    """Put a new sample's k on the faces, and note its bounds."""
    bounds, parameters, minus_least = terms.bounds, shifted(terms.parameters, lane), -math.inf
    for number in range(len(terms.coefficients)):
        axis, patch = state.axes[number], terms.coefficients[number].faces
        values = shifted(axis.coefficient, state.grid.origin + lane)
        terms.coefficients[number].tabulate(values, patch, 0.0, parameters, state.grid.lanes)
        along, largest, steepest = 3 - len(state.axes) + number, 0.0, 0.0
        counts, strides = patch.counts, patch.strides
        for i in range(counts[0]):
            for j in range(counts[1]):
                for k in range(counts[2]):
                    at = patch.start + i * strides[0] + j * strides[1] + k * strides[2]
                    here = finite_or_inf(values[at])
                    minus_least, largest = fmax(minus_least, -here), fmax(largest, here)
                    if (i if along == 0 else j if along == 1 else k) > 0:
                        step = finite_or_inf(here - values[at - axis.stride])
                        steepest = fmax(steepest, abs(step))
        bounds.largest_k[number][lane], bounds.steepest_k[number][lane] = largest, steepest
    bounds.minus_least_k[lane] = minus_least
