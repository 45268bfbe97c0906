"""The time step of a problem in which u may leave its range, or whose flux is tracked.

The waves at the start of a step then do not bound those within it: data at rest has none. So a
*trial* step is probed first, which gives the states that it could reach and the source's rate. If
those allow far less than the trial, the lane stands still for a step and tries a shorter one.
docs/method.md has the formulas.
"""

import math

from ..native.intrinsics import fmax, fmin, shifted
from ..native.routine import Routine, kernel
from .clocks import stand_still, take_step, wave_rate
from .events import STEPS_AT_REST, limit_for_events, start_events
from .flux_tracking import track_fluxes
from .grid import fill
from .lanes import rewind
from .reconstruction.smoothness import inverse_epsilon_for
from .source_control import coefficients_rate, keeps_bounds, plan_probes, scale_of, start_source
from .state import (
    BAD_BOUNDARY,
    BAD_COEFFICIENT,
    BAD_SOURCE,
    MORE_EXTREMA,
    NEGATIVE_VISCOSITY,
    State,
)
from .term_state import NOT_FINITE, TermState

_LEAST_STEPS, _LEAST_STEPS_PER_OUTPUT = 2, 1 / 4  # times the root of the cells along the mesh
_AT_REST = 1e-3  # the share of the domain that the waves then cross in the whole time, at most


@kernel
def start_control(state: State, terms: TermState, lane: int) -> None:
    control, low, high = terms.control, state.lanes.low[lane], state.lanes.high[lane]
    control.proposal[lane] = terms.duration / (_LEAST_STEPS * math.sqrt(terms.cells))
    control.spread[lane], control.least[lane], control.most[lane] = high - low, low, high
    start_source(terms, lane, low, high)
    start_events(control, lane, state.batch.start)


@Routine
def choose_step(state: State, lane: int) -> bool:
    """As `clocks.take_step`, with the Δt that the `Bounds` allow."""
    terms, lanes = state.terms[0], state.lanes
    bounds, control = terms.bounds, terms.control
    low = fmin(lanes.low[lane], -bounds.minus_lowest_outside[lane])
    high = fmax(lanes.high[lane], bounds.highest_outside[lane])
    fault, is_first = _fault_in_terms(terms, lane), state.batch.steps[lanes.sample[lane]] == 0
    if is_first and not fault:
        fault = track_fluxes(state, lane, low, high, is_first=True)
    if fault:
        return _give_up(state, lane, fault)
    if not terms.evolving:
        return take_step(state, lane, state.cfl / wave_rate(state, lane, low, high))

    trial, proposal = control.trial[lane], control.proposal[lane]
    reach = trial * (bounds.source[lane] + coefficients_rate(state, lane, low, high))
    lowest, highest = low - reach, high + reach
    control.spread[lane] = fmax(control.spread[lane], high - low)
    control.least[lane], control.most[lane] = (
        fmin(control.least[lane], low),
        fmax(control.most[lane], high),
    )
    fault = track_fluxes(state, lane, lowest, highest, is_first=False)
    if fault:
        return _give_up(state, lane, fault)
    _set_epsilon(state, lane, fmax(control.spread[lane], highest - lowest))

    usual = 1 / _steps_per_time(state, lane, lowest, highest)
    for_events, crosses_jump, again = limit_for_events(state, lane, usual)
    usual = fmin(usual, control.longest[lane])
    if again:
        rewind(state, lane)
        control.proposal[lane], control.last_jump[lane] = usual, lanes.time[lane]
        control.skips[lane] = 0.0
        return stand_still(state, lane, usual)
    allowed, was_probed = fmin(usual, for_events), True
    if len(terms.source_probes):
        was_probed = plan_probes(terms, lane, low, high, keeps_bounds(state, lane, is_first))
    if not (was_probed and allowed > 0.6 * trial):
        control.proposal[lane] = fmin(trial, fmax(allowed, trial / 16))
        return stand_still(state, lane, control.proposal[lane])
    control.proposal[lane] = fmin(2 * proposal if trial == proposal else proposal, 1.1 * allowed)
    if crosses_jump:
        control.proposal[lane], control.last_jump[lane] = usual, lanes.time[lane]
    return take_step(state, lane, fmin(allowed, proposal))


@kernel
def _steps_per_time(state: State, lane: int, low: float, high: float) -> float:
    """1/Δt for states in [low, high]: what stability needs, or accuracy if that needs more."""
    terms, waves = state.terms[0], 0.0
    bounds, control = terms.bounds, terms.control
    for number in range(len(state.axes)):
        axis = state.axes[number]
        speed = axis.max_speed(low, high, axis.tables, lane)
        waves += bounds.largest_k[number][lane] * speed * axis.inverse_dx
    # With 2 for 3, the shortest wave would not decay, and a prescribed side could overshoot.
    viscous = 3 * terms.viscosity[lane] * terms.viscous_rate
    if not terms.varies_in_time:
        return waves / state.cfl + viscous

    # These all grow with the mesh, so that the error in time shows in the bias.
    cells, source, stiffness = terms.cells, bounds.source[lane], bounds.stiffness[lane]
    batch, output = state.batch, state.lanes.next_output[lane]
    gap = batch.times[output] - (batch.times[output - 1] if output else batch.start)
    per_output = _LEAST_STEPS_PER_OUTPUT / fmax(gap, 1e-8 * terms.duration)
    accurate = math.sqrt(cells) * fmax(_LEAST_STEPS / terms.duration, per_output)
    if (waves + viscous) * terms.duration < _AT_REST * cells:
        accurate = fmax(accurate, STEPS_AT_REST * cells / terms.duration)
    relaxing = 0.0
    if stiffness > 0:
        scale = fmax(scale_of(control, lane), control.trial[lane] * source)
        relaxing = math.sqrt(cells * stiffness * source / scale) / 2
    return fmax(waves / state.cfl + viscous + stiffness + relaxing, accurate)


@kernel
def _set_epsilon(state: State, lane: int, spread: float) -> None:
    columns = state.block_columns if state.grid.lanes == 1 else 1
    # Without a range, ε = ∞ takes the linear weights, which cannot overflow.
    inverse_epsilon = inverse_epsilon_for(spread) if spread > 0 else 0.0
    fill(shifted(state.inverse_epsilon, lane), columns, inverse_epsilon)


@kernel
def _fault_in_terms(terms: TermState, lane: int) -> int:
    bounds = terms.bounds
    for largest in bounds.largest_k:
        if not (bounds.minus_least_k[lane] < 0 and largest[lane] < math.inf):
            return BAD_COEFFICIENT
    if terms.viscosity[lane] < 0:
        return NEGATIVE_VISCOSITY
    if bounds.highest_outside[lane] == math.inf:
        return BAD_BOUNDARY
    return BAD_SOURCE if bounds.source[lane] >= NOT_FINITE else 0


@kernel
def _give_up(state: State, lane: int, fault: int) -> bool:
    """A sample that only needs larger tables leaves its lane, and the others go on."""
    lanes = state.lanes
    state.batch.steps[lanes.sample[lane]] = fault
    if fault > MORE_EXTREMA:
        return False
    lanes.dt[lane], lanes.step_end[lane] = 0.0, math.inf
    _set_epsilon(state, lane, 0.0)  # a NaN in its last stage would pass to the lane's next sample
    return True
