"""Prescribed states and coefficients, tabulated on patches of points."""

import math
from functools import cache

from ..equations.terms import PointKernel
from ..native.intrinsics import Floats, fmax, fmin, shifted
from ..native.routine import Routine, kernel
from .state import State
from .term_state import Patch, PrescribedSide, TermState


@cache
def make_tabulation(value: PointKernel) -> Routine:
    def tabulate(out: Floats, patch: Patch, time: float, parameters: Floats, lanes: int) -> None:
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
def prescribe_states(u: Floats, terms: TermState, lanes: int) -> None:
    """Fill the ghost cells beyond the prescribed sides, at the stage's time."""
    for side in terms.sides:
        for lane in range(lanes):
            parameters = shifted(terms.parameters, lane)
            side.tabulate(shifted(u, lane), side.ghosts, terms.time[lane], parameters, lanes)


@kernel
def prescribe_faces(u: Floats, terms: TermState, lanes: int) -> None:
    """The same for the outermost ghosts alone, from which the sweeps take the state outside."""
    for side in terms.sides:
        for lane in range(lanes):
            parameters = shifted(terms.parameters, lane)
            side.tabulate(shifted(u, lane), side.outermost, terms.time[lane], parameters, lanes)


@kernel
def continue_slopes(u: Floats, side: PrescribedSide, lanes: int) -> None:
    """Where the solution runs smoothly into the prescribed state g, the ghosts go on in a line.

    Flat ghosts would halve the first cell's slope, and cost an order there. With a = |g − u₀| and
    b = |u₀ − u₁|, the first ghost goes beyond g by min(a, b/2, 3a − b). On a line that is a, and
    it never lets a limiter put a face beyond g.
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
                    beyond = sign * fmax(fmin(fmin(a, b / 2), 3 * a - b), 0.0)
                    ghost[0] = state + beyond
                    if side.has_second:
                        ghost[outward] = state + 3 * beyond


@kernel
def probe_sides(state: State, terms: TermState, lane: int) -> None:
    """The range of the prescribed states at both ends of the trial step."""
    parameters, minus_low, high = shifted(terms.parameters, lane), -math.inf, -math.inf
    for side in terms.sides:
        counts = side.faces.counts
        for end in range(2):
            time = state.lanes.time[lane] + end * terms.control.trial[lane]
            side.tabulate(side.states, side.faces, time, parameters, state.grid.lanes)
            for k in range(counts[0] * counts[1] * counts[2]):
                outside = finite_or_inf(side.states[k])
                minus_low, high = fmax(minus_low, -outside), fmax(high, outside)
    terms.bounds.minus_lowest_outside[lane], terms.bounds.highest_outside[lane] = minus_low, high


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
