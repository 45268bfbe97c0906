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
from .grid import fill
from .reconstruction.smoothness import inverse_epsilon_for
from .state import (
    BAD_BOUNDARY,
    BAD_COEFFICIENT,
    BAD_FLUX,
    BAD_SOURCE,
    MORE_EXTREMA,
    MORE_INFLECTIONS,
    NEGATIVE_VISCOSITY,
    State,
)
from .term_state import NOT_FINITE, Control, TermState

_LEAST_STEPS = 2  # times the root of the cells along the mesh
_STEPS_AT_REST = 4  # times those cells
_AT_REST = 1e-3  # the share of the domain that the waves then cross in the whole time, at most
_LEAST_SHIFT = 2.0**-10  # of |u|
_MOST_SKIPS = 7.0
_OVERSHOOT = 0.02  # of the range: so far a scheme may go beyond the states at which f is defined


@kernel
def start_control(state: State, terms: TermState, lane: int) -> None:
    control, low, high = terms.control, state.lanes.low[lane], state.lanes.high[lane]
    control.proposal[lane] = terms.duration / (_LEAST_STEPS * math.sqrt(terms.cells))
    control.spread[lane], control.size[lane] = high - low, fmax(-low, high)
    control.skips[lane] = 0.0
    _aim_probe(control, lane, low, high, 0.0)


@Routine
def choose_step(state: State, lane: int) -> bool:
    """As `clocks.take_step`, with the Δt that the `Bounds` allow."""
    terms, lanes = state.terms[0], state.lanes
    bounds, control = terms.bounds, terms.control
    low = fmin(lanes.low[lane], -bounds.minus_lowest_outside[lane])
    high = fmax(lanes.high[lane], bounds.highest_outside[lane])
    fault, is_first = _fault_in_terms(terms, lane), state.batch.steps[lanes.sample[lane]] == 0
    if is_first and not fault:
        fault = _track_fluxes(state, lane, low, high, is_first=True)
    if fault:
        return _give_up(state, lane, fault)
    if not terms.evolving:
        return take_step(state, lane, state.cfl / wave_rate(state, lane, low, high))

    trial = control.trial[lane]
    reach = trial * (bounds.source[lane] + _coefficients_rate(state, lane, low, high))
    lowest, highest = low - reach, high + reach
    control.spread[lane] = fmax(control.spread[lane], high - low)
    control.size[lane] = fmax(control.size[lane], fmax(-low, high))
    fault = _track_fluxes(state, lane, lowest, highest, is_first=False)
    if fault:
        return _give_up(state, lane, fault)
    allowed = 1 / _steps_per_time(state, lane, lowest, highest)
    _set_epsilon(state, lane, fmax(control.spread[lane], highest - lowest))

    proposal, was_probed = control.proposal[lane], _plan_probes(terms, lane, low, high)
    if not (was_probed and allowed > 0.6 * trial):
        control.proposal[lane] = fmin(trial, allowed if allowed > trial / 16 else trial / 16)
        return stand_still(state, lane, control.proposal[lane])
    control.proposal[lane] = fmin(2 * proposal if trial == proposal else proposal, 1.1 * allowed)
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
    at_rest = _STEPS_AT_REST * cells / terms.duration
    is_at_rest = (waves + viscous) * terms.duration < _AT_REST * cells
    accurate = at_rest if is_at_rest else _LEAST_STEPS * math.sqrt(cells) / terms.duration
    if source > 0:
        size = fmax(fmax(control.size[lane], control.trial[lane] * source), 1e-300)
        in_time = bounds.change_in_time[lane] / control.trial[lane]
        for_time = fmin(at_rest**2 * size, cells * cells / 16 * in_time)
        for_relaxation = cells / 4 * stiffness * source
        accurate = fmax(accurate, math.sqrt(fmax(for_time, for_relaxation) / size))
    return fmax(waves / state.cfl + viscous + stiffness, accurate)


@kernel
def _coefficients_rate(state: State, lane: int, low: float, high: float) -> float:
    """A bound on |f · grad k|, at which even constant data changes."""
    terms, rate = state.terms[0], 0.0
    for number in range(len(terms.coefficients)):
        axis = state.axes[number]
        flux = terms.coefficients[number].max_flux(low, high, axis.tables, lane)
        rate += terms.bounds.steepest_k[number][lane] * flux * axis.inverse_dx
    return rate


@kernel
def _plan_probes(terms: TermState, lane: int, low: float, high: float) -> bool:
    """Say when and where the source is probed next. False if the last probe was aimed amiss.

    A probe costs a third of a step. So one serves several, if they are far from the source's limit
    and cannot drive u beyond its chords.
    """
    if not len(terms.source_probes):
        return True
    control, bounds = terms.control, terms.bounds
    shift, inverse_span = control.shift[lane], control.inverse_span[lane]
    stretch, source = (1 + _MOST_SKIPS) * control.trial[lane], bounds.source[lane]
    is_mild = stretch * source < shift and stretch * bounds.stiffness[lane] < 1 / 4
    is_inside = control.low[lane] - shift <= low and high <= control.high[lane] + shift
    is_aimed = shift <= 2 * _LEAST_SHIFT * control.size[lane] <= 4 * shift
    if terms.may_skip_probes and is_mild and is_inside and is_aimed:
        control.skips[lane] = control.skips[lane] - 1 if control.skips[lane] else _MOST_SKIPS
    else:
        control.skips[lane] = 0.0
    if not control.skips[lane]:
        _aim_probe(control, lane, low, high, control.trial[lane] * source)
    return shift / 8 <= control.shift[lane] <= 8 * shift and (high - low) * inverse_span <= 8


@kernel
def _aim_probe(control: Control, lane: int, low: float, high: float, change: float) -> None:
    """Set the ends of the chords on which the source's slope is taken next."""
    shift = fmax(_LEAST_SHIFT * control.size[lane] + change, 1e-300)
    control.low[lane], control.high[lane], control.shift[lane] = low, high, shift
    control.inverse_shift[lane], control.inverse_span[lane] = 1 / shift, 1 / fmax(high - low, shift)


@kernel
def _set_epsilon(state: State, lane: int, spread: float) -> None:
    columns = state.block_columns if state.grid.lanes == 1 else 1
    # Without a range, ε = ∞ takes the linear weights, which cannot overflow.
    inverse_epsilon = inverse_epsilon_for(spread) if spread > 0 else 0.0
    fill(shifted(state.inverse_epsilon, lane), columns, inverse_epsilon)


@kernel
def _track_fluxes(state: State, lane: int, low: float, high: float, is_first: bool) -> int:
    """Make the tables of tracked fluxes cover [low, high]. It gives 0, or a fault."""
    terms, lanes = state.terms[0], state.lanes
    own_low, own_high = lanes.low[lane], lanes.high[lane]
    for number in range(len(state.axes)):
        tables = state.axes[number].tables
        survey = tables.survey
        if not survey.intervals:
            continue
        centre = 0.5 * (own_low + own_high)
        is_stale = is_first or low < survey.low[lane] or high > survey.high[lane]
        if is_stale or high - low < survey.spread[lane] / 8:
            if not is_first:
                centre = fmin(fmax(centre, survey.lowest_state[lane]), survey.highest_state[lane])
            terms.surveys[number](centre, low, high, tables, lane)
            if survey.inflections > survey.inflection_slots:
                return MORE_INFLECTIONS
            if survey.extrema > survey.extremum_slots:
                return MORE_EXTREMA
        # Given states must lie where f is defined, and computed ones near there.
        lowest, highest = survey.lowest_state[lane], survey.highest_state[lane]
        control, bounds = terms.control, terms.bounds
        exact = 1e-5 * fmax(control.spread[lane], high - low) + 1e-12 * control.size[lane]
        slack = exact if is_first else _OVERSHOOT * control.spread[lane] + exact
        if own_low < lowest - slack or -bounds.minus_lowest_outside[lane] < lowest - exact:
            return BAD_FLUX
        if own_high > highest + slack or bounds.highest_outside[lane] > highest + exact:
            return BAD_FLUX
    return 0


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
