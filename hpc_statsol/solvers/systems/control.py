"""The time step of a system: Δt = cfl / Σ_axes (the fastest wave on that axis / Δx).

Each step surveys the state that it has reached, which gives the next Δt. It is taken again if a
cell has failed, or if that state allows far less than it took: the waves that a jump or a source
sets off may be faster than any before. The first attempt only surveys the initial values.
"""

import math

from ...native.intrinsics import fmax, fmin, shifted
from ...native.routine import control, kernel
from ..clocks import take_step
from ..grid import copy, fill
from ..state import BAD_BOUNDARY, BAD_SOURCE, BAD_STATE, State, buffer
from ..system_state import MARKS_BUFFER, SystemState

_ATTEMPTS = 8  # with one Δt, each with more cells of first order
_HALVINGS = 16  # of Δt, where first order does not help
_OVERSHOOT = 1.1  # of the cfl, which is allowed anyway up to 1


@control
def start_sample(state: State) -> None:
    system, count = state.systems[0], state.systems[0].parameter_count
    copy(shifted(system.sample_parameters, state.lanes.sample[0] * count), system.parameters, count)
    fill(system.scales, state.grid.fields, 0.0)
    state.lanes.time[0], system.proposal, system.halvings = state.batch.start, 0.0, 0
    system.attempt = 1


@control
def choose_step(state: State) -> bool:
    """False if the sample fails. Its findings then say where."""
    system, grid, sample = state.systems[0], state.grid, state.lanes.sample[0]
    if state.batch.steps[sample] < 0:
        return False
    marks = buffer(state, MARKS_BUFFER)
    if system.attempt > 1:
        for side in state.sides:
            side.fill(marks, side)
    elif system.has_marks:
        fill(shifted(marks, -grid.origin), grid.field_stride, 0.0)
        system.has_marks = False
    fill(system.findings.block, 8 + 2 * grid.fields, 0.0)
    system.findings.minus_failed[0], system.fallbacks_in_attempt = -math.inf, 0
    if system.proposal > 0:
        return take_step(state, 0, system.proposal)
    state.lanes.dt[0], state.lanes.step_end[0] = 0.0, state.lanes.time[0]
    return True


@control
def keeps_step(state: State) -> bool:
    system, dt, sample = state.systems[0], state.lanes.dt[0], state.lanes.sample[0]
    found, is_first = system.findings, system.proposal == 0
    if found.bad_side[0] > 0:
        state.batch.steps[sample] = BAD_BOUNDARY
        return False
    if found.minus_failed[0] > -math.inf or found.bad_source[0] > 0:
        system.has_marks = True
        if is_first or system.halvings == _HALVINGS:
            state.batch.steps[sample] = BAD_SOURCE if found.bad_source[0] > 0 else BAD_STATE
        elif found.newly_marked[0] > 0 and system.attempt < _ATTEMPTS:
            system.attempt += 1
        else:
            system.proposal, system.attempt, system.halvings = dt / 2, 1, system.halvings + 1
        return False

    waves = 0.0
    for k in range(len(system.axes)):
        waves += found.speeds[k] * system.axes[k].inverse_dx
    source = _steps_for_source(system, state.grid.fields)
    allowed = fmin(1 / (waves / state.cfl + source), system.longest_step)
    system.proposal, system.attempt = fmax(allowed, 5e-300), 1
    if dt * waves > fmax(1.0, _OVERSHOOT * state.cfl) or dt * source > 2:
        system.proposal = fmax(allowed, dt / 8)
        return False
    for field in range(state.grid.fields):
        system.scales[field] = fmax(system.scales[field], found.sizes[field])
    system.fallbacks[sample] += system.fallbacks_in_attempt
    system.halvings = 0
    return not is_first


@kernel
def _steps_for_source(system: SystemState, fields: int) -> float:
    """J + √(N J σ)/2, with J its stiffness and σ ≤ J the rate at which it changes a field.

    The second part grows with the mesh, so that the error in time shows in the bias.
    """
    found, change = system.findings, 0.0
    stiffness = found.stiffness[0]
    for field in range(fields):
        scale, rate = fmax(system.scales[field], found.sizes[field]), found.rates[field]
        if rate > 0:
            change = fmax(change, stiffness if rate >= stiffness * scale else rate / scale)
    return stiffness + math.sqrt(system.cells * stiffness * change) / 2
