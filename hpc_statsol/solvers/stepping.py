"""The time loop, which is compiled once for all equations and schemes."""

import math

from ..equations.waves import CEILING, FLOOR
from ..native.intrinsics import Floats, Ints, call, fmax, fmin, is_set, shifted
from ..native.routine import Routine, kernel
from .grid import CELLS, END_AXIS, FIRST_AXIS, LANES, ORIGIN, SIZE, WIDTH, copy, fill, transfer
from .reconstruction import WENO_EPSILON
from .stage import columns, find_extremes, run_stage
from .workspace import (
    CFL,
    DT,
    FASTEST,
    HIGH,
    IS_LAST,
    LOW,
    OUTPUTS,
    PATHS,
    PER_LENGTH,
    SHARPNESS,
    STAGES,
    TABLE,
    TAKES,
    TIME,
)

# A failed sample's count of steps.
CANCELLED, ENDLESS = -1, -2
MAX_STEPS = 1e11


@kernel
def _begin(
    values: Floats, size: int, grid: Ints, program: Ints, tables: Floats, own: Floats, span: int
) -> None:
    """Note a new sample's range. `own` is `state` from its lane on, and `span` its columns."""
    low = high = values[0]
    for k in range(size):
        low, high = fmin(low, values[k]), fmax(high, values[k])
    own[LOW], own[HIGH], spread = low, high, high - low
    own[TIME] = 0.0 if spread > 0 else math.inf  # constant data is already at every output time
    fill(shifted(own, SHARPNESS), span, fmin(1 / (WENO_EPSILON * spread * spread), 1e300))
    for axis in range(grid[FIRST_AXIS], grid[END_AXIS]):
        table = shifted(tables, program[TABLE + axis])
        table[FLOOR], table[CEILING] = low, high


@kernel
def _rate(grid: Ints, program: Ints, numbers: Floats, tables: Floats, own: Floats) -> float:
    """Σ max |f′| / Δx over the axes, with the maximum over [min u, max u]."""
    rate = 0.0
    for axis in range(grid[FIRST_AXIS], grid[END_AXIS]):
        table = shifted(tables, program[TABLE + axis])
        speed = call(program[FASTEST + axis], (own[LOW], own[HIGH], table))
        rate += speed * numbers[PER_LENGTH + axis]
    return rate


@Routine
def advance(
    initial: Floats,
    solutions: Floats,
    steps: Ints,
    samples: int,
    times: Floats,
    grid: Ints,
    program: Ints,
    numbers: Floats,
    tables: Floats,
    state: Floats,
    buffers: Floats,
    carry: Floats,
    held: Ints,
    cancel: Ints,
) -> None:
    """Solve each sample with its own steps Δt = cfl / rate, landing on every output time.

    `held` has each lane's sample, and then its next output. A lane that is done takes a new sample.
    """
    lanes, stages, outputs = grid[LANES], program[STAGES], program[OUTPUTS]
    size, span = grid[CELLS] * grid[CELLS + 1] * grid[WIDTH], columns(grid) // lanes
    u, due, waiting = shifted(buffers, grid[ORIGIN]), shifted(held, lanes), 0
    second, third = shifted(u, grid[SIZE]), shifted(u, 2 * grid[SIZE])
    for lane in range(lanes):
        due[lane] = outputs
    while True:
        moving = False
        for lane in range(lanes):
            own, dt = shifted(state, lane), 0.0
            while dt == 0 and (due[lane] < outputs or waiting < samples):
                if due[lane] == outputs:
                    held[lane], due[lane], values = waiting, 0, shifted(initial, waiting * size)
                    transfer(values, shifted(u, lane), grid, True)
                    _begin(values, size, grid, program, tables, own, span)
                    waiting += 1
                time, end = own[TIME], times[due[lane]]
                if time >= end:
                    values = shifted(solutions, (held[lane] * outputs + due[lane]) * size)
                    transfer(values, shifted(u, lane), grid, False)
                    due[lane] += 1
                    continue
                dt = numbers[CFL] / _rate(grid, program, numbers, tables, own)
                if is_set(cancel) or not dt * MAX_STEPS > end - time or time + dt == time:
                    steps[held[lane]] = CANCELLED if is_set(cancel) else ENDLESS
                    return
                own[TIME] = time + dt if dt < end - time else end
                dt, moving = fmin(dt, end - time), True
                steps[held[lane]] += 1
            own[DT] = dt
        if not moving:
            return
        fill(shifted(state, DT), span, state[DT])
        for stage in range(stages):
            source, target = program[PATHS + 2 * stage], program[PATHS + 2 * stage + 1]
            take = numbers[TAKES + stage]
            v = u if source == 0 else second if source == 1 else third
            out = u if target == 0 else second if target == 1 else third
            if target != 0 and take != 1:
                copy(u, out, grid[SIZE] - grid[ORIGIN])
            state[IS_LAST] = stage == stages - 1
            run_stage(v, out, third, take, grid, program, numbers, tables, state, carry)
        if program[PATHS + 2 * stages - 1] != 0:
            u, second = second, u
        if lanes > 1:
            find_extremes(u, grid, shifted(state, LOW), shifted(state, HIGH))
