"""When a tracked flux is surveyed again, and whether it is defined on a sample's states."""

from ..native.intrinsics import fmax, fmin
from ..native.routine import kernel
from .state import BAD_FLUX, MORE_EXTREMA, MORE_INFLECTIONS, State

_OVERSHOOT = 0.02  # of the range: so far a scheme may go beyond the states at which f is defined


@kernel
def track_fluxes(state: State, lane: int, low: float, high: float, is_first: bool) -> int:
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
        size = fmax(-control.least[lane], control.most[lane])
        exact = 1e-5 * fmax(control.spread[lane], high - low) + 1e-12 * size
        slack = exact if is_first else _OVERSHOOT * control.spread[lane] + exact
        if own_low < lowest - slack or -bounds.minus_lowest_outside[lane] < lowest - exact:
            return BAD_FLUX
        if own_high > highest + slack or bounds.highest_outside[lane] > highest + exact:
            return BAD_FLUX
    return 0
