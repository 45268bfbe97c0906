"""The time loop. It is compiled once for all equations and schemes, whose routines it calls."""

from ..native.intrinsics import Floats, Reals, fmax, fmin, is_set, shifted, vectorise
from ..native.routine import control, kernel
from .clocks import take_step, wave_rate
from .grid import Grid, copy
from .lanes import schedule_lanes
from .stage import fill_ghosts, run_stage
from .state import CANCELLED, NO_SAMPLE, State, buffer


@control
def solve_batch(state: State) -> None:
    """Solve every sample with time steps of its own, or stop at the first that fails."""
    while schedule_lanes(state):
        probe_terms(state)
        if not choose_time_steps(state):
            return
        for stage in state.stages:
            fill_ghosts(state, stage)
            run_stage(state, stage)
        finish_step(state)


@kernel
def probe_terms(state: State) -> None:
    """Look at all that decides Δt besides min u and max u, if the problem has terms."""
    for terms in state.terms:
        terms.probe(state)


@kernel
def choose_time_steps(state: State) -> bool:
    """Δt = cfl / Σ_axes (max |f′| / Δx) in each lane, shortened to land on the next output time.

    The maximum is over [min u, max u]. False if a sample fails; its count of steps then says why.
    `step_control.py` has the rule for a problem with terms, and `systems/control.py` for a system.
    """
    batch, lanes = state.batch, state.lanes
    cancelled = is_set(batch.cancel)
    for lane in range(state.grid.lanes):
        sample = lanes.sample[lane]
        if sample == NO_SAMPLE:
            lanes.dt[lane] = 0.0
            continue
        if cancelled:
            batch.steps[sample], goes_on = CANCELLED, False
        elif len(state.systems):
            goes_on = state.systems[0].choose_step(state)
        elif len(state.terms):
            goes_on = state.terms[0].choose_step(state, lane)
        else:
            rate = wave_rate(state, lane, lanes.low[lane], lanes.high[lane])
            goes_on = take_step(state, lane, state.cfl / rate)
        if not goes_on:
            return False
    return True


@kernel
def finish_step(state: State) -> None:
    """Make the last stage's result the solution, and advance the clocks. A system may object."""
    if len(state.systems) and not state.systems[0].keeps_step(state):
        return
    lanes, arrays = state.lanes, state.array_of_buffer
    result = state.stages[len(state.stages) - 1].target
    arrays[0], arrays[result] = arrays[result], arrays[0]
    if state.grid.lanes == 1:  # the last sweep has found the extremes on its way
        lanes.time[0] = lanes.step_end[0]
    else:
        copy(lanes.step_end, lanes.time, state.grid.lanes)
        _find_extremes(buffer(state, 0), state.grid, lanes.low, lanes.high)


@kernel
def _find_extremes(u: Reals, grid: Grid, low: Floats, high: Floats) -> None:
    """The minimum and maximum of u in each vector lane, for the next time step."""
    vectorise()
    for lane in range(grid.lanes):
        low[lane], high[lane] = u[lane], u[lane]
    for i in range(grid.cells[0]):
        for j in range(grid.cells[1]):
            row = shifted(u, i * grid.strides[0] + j * grid.strides[1])
            for lane in range(grid.lanes):
                low[lane], high[lane] = fmin(low[lane], row[lane]), fmax(high[lane], row[lane])
