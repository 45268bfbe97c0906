"""The time loop. It is compiled once, and calls each axis's sweep by its address."""

import math

from ..equations.waves import CEILING, FLOOR
from ..native.intrinsics import Floats, Ints, call, fmax, fmin, is_set, shifted, vectorise
from ..native.routine import Routine, kernel
from .grid import CELLS, FIRST_AXIS, ORIGIN, SIZE, STRIDE, copy, fill_ghosts, row_at
from .reconstruction import WENO_EPSILON
from .sweeps import HIGH, IS_LAST, KEEP, LOW, RATIO, SHARPNESS, TAKE, A, B

# Positions in `program`; the first three have one entry per axis, and PATHS two per stage.
SWEEP, FASTEST, TABLE, STAGES, OUTPUTS, PATHS = 0, 3, 6, 9, 10, 11
# Positions in `numbers`; one 1/Δx per axis, and one `take` per stage.
PER_LENGTH, CFL, TAKES = 0, 3, 4

# A failed sample's count of steps.
CANCELLED, ENDLESS = -1, -2
MAX_STEPS = 1e11


@kernel
def _sweep_across(
    axis: int,
    u: Floats,
    out: Floats,
    index: int,
    grid: Ints,
    program: Ints,
    state: Floats,
    tables: Floats,
    carry: Floats,
) -> None:
    """Update one row for an axis across the rows; `index` is the row's place on that axis."""
    sweep, table = program[SWEEP + axis], shifted(tables, program[TABLE + axis])
    cells, stride = grid[CELLS + 2], grid[STRIDE + axis]
    a, b, inflow = shifted(state, A), shifted(state, B), shifted(carry, stride)
    # The first row's inflow comes from sweeping two rows of ghosts, whose own values do not matter.
    for back in range(-2 if index == 0 else 0, 1):
        source, target = shifted(u, back * stride), shifted(out, back * stride)
        call(sweep, (source, target, cells, state, table, a, b, stride, carry, inflow))
    state[KEEP], state[TAKE] = 1.0, 0.0


@kernel
def _stage(
    u: Floats,
    out: Floats,
    take: float,
    dt: float,
    grid: Ints,
    program: Ints,
    numbers: Floats,
    tables: Floats,
    state: Floats,
    carry: Floats,
) -> None:
    """out ← (1 − take) out + take E(u), with all axes done while a row is in the cache."""
    fill_ghosts(u, grid)
    state[LOW], state[HIGH] = math.inf, -math.inf
    table, a, b = shifted(tables, program[TABLE + 2]), shifted(state, A), shifted(state, B)
    for i in range(grid[CELLS]):
        for j in range(grid[CELLS + 1]):
            row, row_out = row_at(u, grid, i, j), row_at(out, grid, i, j)
            state[KEEP], state[TAKE] = 1.0 - take, take
            for axis in range(grid[FIRST_AXIS], 2):
                state[RATIO] = take * dt * numbers[PER_LENGTH + axis]
                # A plane is carried over for the first axis, and a row for the second.
                own = shifted(carry, 2 * grid[STRIDE] if axis else j * grid[STRIDE + 1])
                index = j if axis else i
                _sweep_across(axis, row, row_out, index, grid, program, state, tables, own)
            state[RATIO] = take * dt * numbers[PER_LENGTH + 2]
            call(program[SWEEP + 2], (row, row_out, grid[CELLS + 2], state, table, a, b))


@kernel
def _rate(grid: Ints, program: Ints, numbers: Floats, tables: Floats, state: Floats) -> float:
    """Σ max |f′| / Δx over the axes, with the maximum over [min u, max u]."""
    rate = 0.0
    for axis in range(grid[FIRST_AXIS], 3):
        table = shifted(tables, program[TABLE + axis])
        speed = call(program[FASTEST + axis], (state[LOW], state[HIGH], table))
        rate += speed * numbers[PER_LENGTH + axis]
    return rate


@kernel
def _load(values: Floats, u: Floats, grid: Ints, state: Floats) -> None:
    vectorise()
    cells, low, high = grid[CELLS + 2], values[0], values[0]
    for i in range(grid[CELLS]):
        for j in range(grid[CELLS + 1]):
            row, start = row_at(u, grid, i, j), (i * grid[CELLS + 1] + j) * cells
            for k in range(cells):
                row[k] = values[start + k]
                low, high = fmin(low, row[k]), fmax(high, row[k])
    state[LOW], state[HIGH] = low, high


@kernel
def _store(u: Floats, values: Floats, grid: Ints) -> None:
    for i in range(grid[CELLS]):
        for j in range(grid[CELLS + 1]):
            start = (i * grid[CELLS + 1] + j) * grid[CELLS + 2]
            copy(row_at(u, grid, i, j), shifted(values, start), grid[CELLS + 2])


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
    cancel: Ints,
) -> None:
    """Solve each sample with its own steps Δt = cfl / rate, landing on every output time."""
    size = grid[CELLS] * grid[CELLS + 1] * grid[CELLS + 2]
    stages, outputs = program[STAGES], program[OUTPUTS]
    for sample in range(samples):
        u = shifted(buffers, grid[ORIGIN])
        second, third = shifted(u, grid[SIZE]), shifted(u, 2 * grid[SIZE])
        _load(shifted(initial, sample * size), u, grid, state)
        spread = state[HIGH] - state[LOW]
        state[SHARPNESS] = fmin(1 / (WENO_EPSILON * spread * spread), 1e300)
        for axis in range(grid[FIRST_AXIS], 3):
            table = shifted(tables, program[TABLE + axis])
            table[FLOOR], table[CEILING] = state[LOW], state[HIGH]
        time = 0.0
        for output in range(outputs):
            while time < times[output] and spread > 0:
                remaining = times[output] - time
                dt = numbers[CFL] / _rate(grid, program, numbers, tables, state)
                if is_set(cancel) or not dt * MAX_STEPS > remaining or time + dt == time:
                    steps[sample] = CANCELLED if is_set(cancel) else ENDLESS
                    return
                time = time + dt if dt < remaining else times[output]
                dt = fmin(dt, remaining)
                for stage in range(stages):
                    source, target = program[PATHS + 2 * stage], program[PATHS + 2 * stage + 1]
                    take = numbers[TAKES + stage]
                    v = u if source == 0 else second if source == 1 else third
                    out = u if target == 0 else second if target == 1 else third
                    if target != 0 and take != 1:
                        copy(u, out, grid[SIZE] - grid[ORIGIN])
                    state[IS_LAST] = stage == stages - 1
                    _stage(v, out, take, dt, grid, program, numbers, tables, state, carry)
                if program[PATHS + 2 * stages - 1] != 0:
                    u, second = second, u
                steps[sample] += 1
            _store(u, shifted(solutions, (sample * outputs + output) * size), grid)
