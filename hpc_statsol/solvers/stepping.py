"""The time loop. It is compiled once for all equations and schemes, whose routines it calls."""

from ..native.intrinsics import Floats, fmax, fmin, is_set, shifted, vectorise
from ..native.routine import Routine, kernel
from .grid import Grid, copy
from .lanes import schedule_lanes
from .stage import fill_ghosts, run_stage
from .state import CANCELLED, ENDLESS, NO_SAMPLE, State, buffer

MAX_STEPS = 1e11


@Routine
def solve_batch(state: State) -> None:
    """Solve every sample with time steps of its own, or stop at the first that fails."""
    while schedule_lanes(state) and choose_time_steps(state):
        for stage in state.stages:
            fill_ghosts(state, stage)
            run_stage(state, stage)
        finish_step(state)


@kernel
def choose_time_steps(state: State) -> bool:
    """Δt = cfl / Σ_axes (max |f′| / Δx) in each lane, shortened to land on the next output time.

    The maximum is over [min u, max u]. False if a sample fails; its count of steps then says why.
    """
    batch, lanes = state.batch, state.lanes
    cancelled = is_set(batch.cancel)
    for lane in range(state.grid.lanes):
        sample = lanes.sample[lane]
        if sample == NO_SAMPLE:
            lanes.dt[lane] = 0.0
            continue
        rate = 0.0
        for axis in state.axes:
            rate += axis.max_speed(lanes.low[lane], lanes.high[lane], axis.table) * axis.inverse_dx
        time, output_time = lanes.time[lane], batch.times[lanes.next_output[lane]]
        dt, remaining = state.cfl / rate, output_time - time
        if cancelled or not dt * MAX_STEPS > remaining or time + dt == time:
            batch.steps[sample] = CANCELLED if cancelled else ENDLESS
            return False
        lanes.dt[lane] = fmin(dt, remaining)
        lanes.step_end[lane] = time + dt if dt < remaining else output_time
        batch.steps[sample] += 1
    return True


@kernel
def finish_step(state: State) -> None:
    """Make the last stage's result the solution, and advance the clocks."""
    lanes, arrays = state.lanes, state.array_of_buffer
    result = state.stages[len(state.stages) - 1].target
    arrays[0], arrays[result] = arrays[result], arrays[0]
    if state.grid.lanes == 1:  # the last sweep has found the extremes on its way
        lanes.time[0] = lanes.step_end[0]
    else:
        copy(lanes.step_end, lanes.time, state.grid.lanes)
        _find_extremes(buffer(state, 0), state.grid, lanes.low, lanes.high)


@kernel
def _find_extremes(u: Floats, grid: Grid, low: Floats, high: Floats) -> None:
    """The minimum and maximum of u in each vector lane, for the next time step."""
    vectorise()
    for lane in range(grid.lanes):
        low[lane], high[lane] = u[lane], u[lane]
    for i in range(grid.cells[0]):
        for j in range(grid.cells[1]):
            row = shifted(u, i * grid.strides[0] + j * grid.strides[1])
            for lane in range(grid.lanes):
                low[lane], high[lane] = fmin(low[lane], row[lane]), fmax(high[lane], row[lane])
