"""Why a finite-volume solve has stopped, in the user's words."""

import math

import numpy as np

from ..core.errors import CancelledError, SampleError
from ..equations.terms import Terms
from .clocks import MAX_STEPS
from .state import (
    BAD_BOUNDARY,
    BAD_COEFFICIENT,
    BAD_SOURCE,
    CANCELLED,
    ENDLESS,
    MORE_EXTREMA,
    NEGATIVE_VISCOSITY,
    State,
)


def raise_failure(state: State, terms: Terms) -> None:
    """If a sample has failed. All that it reads is the same on every rank of a group."""
    steps = state.batch.steps
    for row in np.flatnonzero((steps < 0) & (steps > MORE_EXTREMA))[:1].tolist():
        if steps[row] == CANCELLED:
            raise CancelledError
        raise SampleError(row, _cause(steps[row], state, terms, state.lanes.sample == row))


def _cause(fault: int, state: State, terms: Terms, in_lane: np.ndarray) -> str:
    lane = int(in_lane.argmax())
    time, low, high = (own[lane] for own in (state.lanes.time, state.lanes.low, state.lanes.high))
    when = f"near t = {time:.6g}, where u runs from {low:.6g} to {high:.6g}"
    if fault == ENDLESS and terms.keys:
        keys = ", ".join(terms.keys)
        return (
            f"it would need over {MAX_STEPS:.0e} time steps {when}. The solution may blow up "
            f"there; if not, check the size of the data, of time.outputs and of {keys}"
        )
    if fault == ENDLESS:
        return (
            f"its waves are so fast that it would need over {MAX_STEPS:.0e} time steps. Check "
            "the size of the data and of time.outputs; if they are right, the scheme has "
            "blown up, so lower scheme.cfl"
        )
    (own,) = state.terms
    if fault == BAD_COEFFICIENT:
        least = 0.0 - own.bounds.minus_least_k[lane]
        found = "raises or is not finite at a face" if least > 0 else f"falls to {least:.6g}"
        return f"equation.coefficient {found}. Keep it above 0 on the whole domain, ends included"
    if fault == NEGATIVE_VISCOSITY:
        return (
            f"equation.viscosity is {own.viscosity[lane]:.6g}. Give it a law that is never below 0"
        )
    if fault == BAD_BOUNDARY:
        keys = " or ".join({side.key: 0 for side in terms.sides.values()})
        return (
            f"{keys} raises or is not finite near t = {time:.6g}. Define it up to the last output"
        )
    if fault == BAD_SOURCE:
        return (
            f"equation.source raises or is not finite {when}. Define it there, and a little beyond "
            "the true states, as with max(u, 0)"
        )
    low = min(low, -own.bounds.minus_lowest_outside[lane])
    high = max(high, own.bounds.highest_outside[lane])
    surveys = [axis.tables.survey for axis in state.axes if axis.tables.survey.intervals]
    ends = [(survey.lowest_state[lane], survey.highest_state[lane]) for survey in surveys]
    lowest, highest = max(end[0] for end in ends), min(end[1] for end in ends)
    edge = lowest if lowest - low > high - highest else highest
    place = edge if math.isfinite(edge) else (low + high) / 2
    place = round(place, 4 - math.floor(math.log10(max(high - low, abs(place), 1e-300)))) + 0.0
    return (
        f"equation.flux jumps, raises or is not finite at u = {place:.6g}, and at "
        f"t = {time:.6g} the states run from {low:.6g} to {high:.6g}. Make it continuous on all of "
        "that range, and use np.interp for a table"
    )
