"""Steps that follow a source or a side through time, however slow the waves are.

A trial step probes such a function at both ends, and at a point between. The *bend* is how far it
lies there from the straight line. Steps shrink until that is under 1/N of the function's scale. A
jump bends every step that spans it, so the steps close in on it, and a very short one crosses it.

Where one pulse fits within a step, others may have passed unseen. So the sample then starts again,
with steps that are shorter than that pulse.
"""

import math

from ..native.intrinsics import fmax, fmin
from ..native.routine import kernel
from .clocks import MAX_STEPS
from .state import State
from .term_state import Control, Course

BETWEEN = (3 - math.sqrt(5)) / 2  # of the step; so no period puts all three points in one phase
_INWARD = 1e-13  # of t
_PULSE = 1 / 16  # of the scale; a smaller bend may be the top of a smooth wave
STEPS_AT_REST = 4  # times the cells along the mesh; no pulse asks for more
_NEGLIGIBLE = 1e-3  # of what the function is seen to do later


@kernel
def inside_step(time: float, start: float, end: float) -> float:
    """A function that jumps right at an end of the step counts with its value inside."""
    return fmax(fmin(fmax(time, start * (1 + _INWARD)), end * (1 - _INWARD)), start)


@kernel
def plan_trial(state: State, lane: int) -> None:
    """The times at which functions are probed. The last roams over the whole run."""
    terms, lanes = state.terms[0], state.lanes
    control, start = terms.control, lanes.time[lane]
    trial = fmin(control.proposal[lane], state.batch.times[lanes.next_output[lane]] - start)
    control.trial[lane], end = trial, start + trial
    control.times[0][lane] = inside_step(start, start, end)
    control.times[1][lane] = inside_step(start + BETWEEN * trial, start, end)
    control.times[2][lane] = inside_step(end, start, end)
    turns = BETWEEN * (1 + state.batch.steps[lanes.sample[lane]])
    control.times[3][lane] = terms.duration * (turns - int(turns))


@kernel
def bend_of(first: float, between: float, last: float) -> float:
    return (between - first) - BETWEEN * (last - first)


@kernel
def start_events(control: Control, lane: int, time: float) -> None:
    control.last_jump[lane], control.longest[lane] = time, math.inf
    control.source.size[lane] = control.source.swing[lane] = 0.0
    control.sides.size[lane] = control.sides.swing[lane] = 0.0


@kernel
def limit_for_events(state: State, lane: int, usual: float) -> tuple[float, bool, bool]:
    """The longest Δt; whether the trial is so short that it may cross a jump; and whether the
    sample must start again."""
    terms, lanes = state.terms[0], state.lanes
    bounds, control, time = terms.bounds, terms.control, lanes.time[lane]
    outside = fmax(bounds.minus_lowest_outside[lane], bounds.highest_outside[lane])
    swings = bounds.source_swing[lane], bounds.side_swing[lane]
    of_source = _share(
        control.source, lane, bounds.source[lane], swings[0], bounds.source_bend[lane]
    )
    of_sides = _share(control.sides, lane, outside, swings[1], bounds.side_bend[lane])
    excess, trial = fmax(of_source, of_sides) * terms.cells, control.trial[lane]
    if excess < 1 / 8:
        return math.inf, False, False
    remaining = state.batch.times[lanes.next_output[lane]] - time
    since_jump = time - control.last_jump[lane]
    shortest = fmin(fmin(usual, remaining), since_jump) / (4 * terms.cells)
    shortest = fmax(shortest, 2 * terms.duration / MAX_STEPS)
    crosses_jump = excess > 1 and trial <= 2 * shortest

    # A jump bends a step by at most 0.62 of the change over it.
    in_source = of_source > _PULSE and bounds.source_bend[lane] > 0.7 * bounds.source_change[lane]
    in_sides = of_sides > _PULSE and bounds.side_bend[lane] > 0.7 * bounds.side_change[lane]
    pulse = trial / 4 if in_source or in_sides else math.inf
    if crosses_jump and control.last_jump[lane] > state.batch.start:
        pulse = since_jump
    pulse = fmax(pulse, terms.duration / (STEPS_AT_REST * terms.cells))
    again = pulse < 0.6 * fmin(usual, control.longest[lane])
    if again:
        control.longest[lane] = pulse
    limit = math.inf if crosses_jump else fmax(trial / math.sqrt(excess), shortest)
    return limit, crosses_jump, again


@kernel
def _share(course: Course, lane: int, size: float, swing: float, bend: float) -> float:
    """The bend over the function's scale: its size so far, or its swing if that is less."""
    course.size[lane] = size = fmax(course.size[lane], size)
    course.swing[lane] = swing = fmax(course.swing[lane], fmax(swing, bend))
    if not bend > 1e-12 * size:
        return 0.0
    return bend / fmin(swing, fmax(size, _NEGLIGIBLE * swing))
