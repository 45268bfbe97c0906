"""Where and when the source is probed, and the bounds within which it must keep u."""

import math

from ..native.intrinsics import fmax
from ..native.routine import kernel
from .state import State
from .term_state import Control, TermState

# Of the scale of u, over √N for N cells along the mesh. Where s jumps, u chatters by so much.
_LEAST_SHIFT = 1 / 64
_MOST_SKIPS = 31
_ROUNDING = 1e-12


@kernel
def scale_of(control: Control, lane: int) -> float:
    """How far the states have ranged. Their size would depend on where 0 is, as in kelvin."""
    least, most = control.least[lane], control.most[lane]
    return fmax(fmax(most - least, 2.0**-24 * fmax(-least, most)), 1e-290)


@kernel
def _least_shift(terms: TermState, lane: int) -> float:
    return _LEAST_SHIFT * scale_of(terms.control, lane) / math.sqrt(terms.cells)


@kernel
def start_source(terms: TermState, lane: int, low: float, high: float) -> None:
    control, slack = terms.control, _ROUNDING * fmax(-low, high)
    control.floor[lane] = 0.0 if low >= -slack else -math.inf
    control.ceiling[lane] = 1.0 if high <= 1 + slack else math.inf
    control.skips[lane] = 0.0
    _aim_probe(terms, lane, low, high, 0.0)


@kernel
def keeps_bounds(state: State, lane: int, is_first: bool) -> bool:
    """Give up u ≥ 0 or u ≤ 1 once the true solution may break it. False if one is given up now.

    Many sources have a pole or no meaning just beyond these, where a scheme's ripples would reach.
    """
    terms = state.terms[0]
    control, bounds = terms.control, terms.bounds
    floor, ceiling = control.floor[lane], control.ceiling[lane]
    slack = _ROUNDING * control.most[lane]
    falls = bounds.below_floor[lane] > 0 or bounds.minus_lowest_outside[lane] > slack
    rises = bounds.above_ceiling[lane] > 0 or bounds.highest_outside[lane] > 1 + slack
    if falls or (is_first and coefficients_rate(state, lane, 0.0, 0.0) > 0):
        control.floor[lane] = -math.inf
    if rises or (is_first and coefficients_rate(state, lane, 1.0, 1.0) > 0):
        control.ceiling[lane] = math.inf
    return control.floor[lane] == floor and control.ceiling[lane] == ceiling


@kernel
def coefficients_rate(state: State, lane: int, low: float, high: float) -> float:
    """A bound on |f · grad k|, at which even constant data changes."""
    terms, rate = state.terms[0], 0.0
    for number in range(len(terms.coefficients)):
        axis = state.axes[number]
        flux = terms.coefficients[number].max_flux(low, high, axis.tables, lane)
        rate += terms.bounds.steepest_k[number][lane] * flux * axis.inverse_dx
    return rate


@kernel
def plan_probes(terms: TermState, lane: int, low: float, high: float, kept_bounds: bool) -> bool:
    """Say when and where the source is probed next. False if the last probe was aimed amiss.

    A probe costs half a step. So one serves several, if they are far from the source's limit
    and keep u near its chords.
    """
    control, bounds = terms.control, terms.bounds
    shift, inverse_span = control.shift[lane], control.inverse_span[lane]
    stretch, source = (2 + control.skips[lane]) * control.trial[lane], bounds.source[lane]
    is_mild = stretch * source < 4 * shift and stretch * bounds.stiffness[lane] < 1 / 4
    is_inside = control.low[lane] - shift <= low and high <= control.high[lane] + shift
    is_aimed = shift <= 2 * _least_shift(terms, lane) <= 4 * shift
    if terms.may_skip_probes and is_mild and is_inside and is_aimed and kept_bounds:
        control.skips[lane] = control.skips[lane] + 1 if control.skips[lane] < _MOST_SKIPS else 0.0
    else:
        control.skips[lane] = 0.0
    if not control.skips[lane]:
        _aim_probe(terms, lane, low, high, control.trial[lane] * source)
    was_near = shift / 8 <= control.shift[lane] <= 8 * shift
    return kept_bounds and was_near and (high - low) * inverse_span <= 8


@kernel
def _aim_probe(terms: TermState, lane: int, low: float, high: float, change: float) -> None:
    """Set the ends of the chords on which the source's slope is taken next."""
    control, shift = terms.control, _least_shift(terms, lane) + change
    control.low[lane], control.high[lane], control.shift[lane] = low, high, shift
    control.inverse_shift[lane], control.inverse_span[lane] = 1 / shift, 1 / fmax(high - low, shift)
