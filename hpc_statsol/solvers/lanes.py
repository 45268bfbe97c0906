"""Which sample is in which lane. A lane that is done with one takes the next from the batch."""

import math

from ..native.intrinsics import fmax, fmin, shifted
from ..native.routine import kernel
from .grid import copy_sample, fill
from .reconstruction.smoothness import inverse_epsilon_for
from .state import NO_SAMPLE, State, buffer


@kernel
def schedule_lanes(state: State) -> bool:
    """Write the outputs that are due, and refill free lanes. False once the batch is done."""
    batch, lanes, any_busy = state.batch, state.lanes, False
    sample, time, next_output, times = lanes.sample, lanes.time, lanes.next_output, batch.times
    for lane in range(state.grid.lanes):
        while True:
            if sample[lane] == NO_SAMPLE:
                if batch.started == batch.samples:
                    break
                _start_sample(state, lane)
            if time[lane] < times[next_output[lane]]:
                any_busy = True
                break
            _write_output(state, lane)
    return any_busy


@kernel
def _start_sample(state: State, lane: int) -> None:
    """Put the next sample's initial values on the grid, and note what follows from their range."""
    grid, batch, lanes = state.grid, state.batch, state.lanes
    values = shifted(batch.initial, batch.started * grid.sample_size)
    copy_sample(values, shifted(buffer(state, 0), lane), grid, onto_grid=True)
    lanes.sample[lane], lanes.next_output[lane] = batch.started, 0
    batch.started += 1

    low, high = batch.low, batch.high
    for k in range(grid.sample_size):
        low, high = fmin(low, values[k]), fmax(high, values[k])
    lanes.low[lane], lanes.high[lane] = low, high
    lanes.time[lane] = batch.start if high - low > 0 else math.inf  # constant data needs no step
    columns = state.block_columns if grid.lanes == 1 else 1
    fill(shifted(state.inverse_epsilon, lane), columns, inverse_epsilon_for(high - low))
    for axis in state.axes:
        axis.tables.lowest_state, axis.tables.highest_state = low, high
    for terms in state.terms:
        terms.start_sample(state, lane)
        if terms.evolving:
            lanes.time[lane] = batch.start
    for system in state.systems:
        system.start_sample(state)


@kernel
def rewind(state: State, lane: int) -> None:
    """Put the lane's sample back to its initial values."""
    batch, lanes = state.batch, state.lanes
    values = shifted(batch.initial, lanes.sample[lane] * state.grid.sample_size)
    copy_sample(values, shifted(buffer(state, 0), lane), state.grid, onto_grid=True)
    lanes.time[lane], lanes.next_output[lane] = batch.start, 0


@kernel
def _write_output(state: State, lane: int) -> None:
    """Store the lane's solution as its sample's next output. The last one frees the lane."""
    grid, batch, lanes = state.grid, state.batch, state.lanes
    output = lanes.sample[lane] * batch.outputs + lanes.next_output[lane]
    values = shifted(batch.solutions, output * grid.sample_size)
    copy_sample(values, shifted(buffer(state, 0), lane), grid, onto_grid=False)
    lanes.next_output[lane] += 1
    if lanes.next_output[lane] == batch.outputs:
        lanes.sample[lane] = NO_SAMPLE
