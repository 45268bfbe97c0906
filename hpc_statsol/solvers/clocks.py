"""Each lane's time step, once its size is known."""

from ..native.intrinsics import fmin
from ..native.routine import kernel
from .state import ENDLESS, State

MAX_STEPS = 1e11


@kernel
def wave_rate(state: State, lane: int, low: float, high: float) -> float:
    """Σ_axes max |f′| / Δx, over the states in [low, high]."""
    rate = 0.0
    for axis in state.axes:
        rate += axis.max_speed(low, high, axis.tables, lane) * axis.inverse_dx
    return rate


@kernel
def take_step(state: State, lane: int, dt: float) -> bool:
    """Shorten Δt to land on the next output time. False if the sample would never get there."""
    batch, lanes = state.batch, state.lanes
    time, output_time = lanes.time[lane], batch.times[lanes.next_output[lane]]
    sample, remaining = lanes.sample[lane], output_time - time
    if not dt * MAX_STEPS > remaining or (time + dt == time and dt < remaining):
        batch.steps[sample] = ENDLESS
        return False
    lanes.dt[lane] = fmin(dt, remaining)
    lanes.step_end[lane] = time + dt if dt < remaining else output_time
    batch.steps[sample] += 1
    return True


@kernel
def stand_still(state: State, lane: int, next_dt: float) -> bool:
    """A step of size 0, while the other lanes take theirs."""
    goes_on = take_step(state, lane, next_dt)
    state.lanes.dt[lane], state.lanes.step_end[lane] = 0.0, state.lanes.time[lane]
    return goes_on
