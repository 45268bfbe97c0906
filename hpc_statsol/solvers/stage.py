"""One stage of a time step, over the whole grid. It calls each axis's routines by their address."""

import math

from ..native.intrinsics import Floats, Ints, call, fmax, fmin, shifted, vectorise
from ..native.routine import kernel
from .grid import CELLS, END_AXIS, FIRST_AXIS, LANES, STRIDE, fill, fill_ghosts, row_at
from .workspace import (
    BLOCK,
    DT,
    HALF_STEP,
    HIGH,
    KEEP,
    LOW,
    PER_LENGTH,
    RATIO,
    ROW,
    SHARPNESS,
    SWEEP,
    TABLE,
    TAKE,
    A,
    B,
)

Rows = tuple[Floats, Floats, Floats]  # the same row of the source, the target and Hancock's change


@kernel
def columns(grid: Ints) -> int:
    """How many entries of a row of `state` the sweeps read."""
    return 1 if grid[FIRST_AXIS] == 2 else min(BLOCK, grid[CELLS + 2] + 2 * (grid[END_AXIS] - 2))


@kernel
def run_stage(
    u: Floats,
    out: Floats,
    change: Floats,
    take: float,
    grid: Ints,
    program: Ints,
    numbers: Floats,
    tables: Floats,
    state: Floats,
    carry: Floats,
) -> None:
    """out ← (1 − take) out + take E(u), with all axes done while a row is in the cache."""
    fill_ghosts(u, grid)
    for axis in range(grid[FIRST_AXIS], grid[END_AXIS]):
        ratio = shifted(state, RATIO + axis * ROW)
        _scale(shifted(state, DT), ratio, columns(grid), take, numbers[PER_LENGTH + axis])
    if program[HALF_STEP + 1]:
        _store_change(u, change, grid, program, tables, state)
    state[LOW], state[HIGH] = math.inf, -math.inf
    table, a, b = shifted(tables, program[TABLE + 2]), shifted(state, A), shifted(state, B)
    for i in range(grid[CELLS]):
        for j in range(grid[CELLS + 1]):
            rows = row_at(u, grid, i, j), row_at(out, grid, i, j), row_at(change, grid, i, j)
            state[KEEP], state[TAKE] = 1.0 - take, take
            for axis in range(grid[FIRST_AXIS], 2):
                # A plane is carried over for the first axis, and a row for the second.
                own = shifted(carry, 2 * grid[STRIDE] if axis else j * grid[STRIDE + 1])
                _sweep_across(axis, rows, j if axis else i, grid, program, state, tables, own)
            if grid[END_AXIS] == 3:
                call(program[SWEEP + 2], (*rows, grid[CELLS + 2], state, table, a, b))


@kernel
def _scale(dt: Floats, ratio: Floats, count: int, take: float, per_length: float) -> None:
    vectorise()
    for k in range(count):
        ratio[k] = take * dt[k] * per_length


@kernel
def _sweep_across(
    axis: int,
    rows: Rows,
    index: int,
    grid: Ints,
    program: Ints,
    state: Floats,
    tables: Floats,
    carry: Floats,
) -> None:
    """Update one row for an axis across the rows; `index` is the row's place on that axis."""
    table, stride = shifted(tables, program[TABLE + axis]), grid[STRIDE + axis]
    shared = grid[CELLS + 2], state, table, shifted(state, A), shifted(state, B)
    own = stride, shifted(state, RATIO + axis * ROW), carry, shifted(carry, stride)
    # The first row's inflow comes from sweeping two rows of ghosts, whose own values do not matter.
    for back in range(-2 if index == 0 else 0, 1):
        at = back * stride
        u, out, change = shifted(rows[0], at), shifted(rows[1], at), shifted(rows[2], at)
        call(program[SWEEP + axis], (u, out, change, *shared, *own))
    state[KEEP], state[TAKE] = 1.0, 0.0


@kernel
def _store_change(
    u: Floats, change: Floats, grid: Ints, program: Ints, tables: Floats, state: Floats
) -> None:
    """Hancock's half step in 2-D and 3-D, for the mesh and its nearest ghosts."""
    deep, wide = int(grid[FIRST_AXIS] == 0), grid[END_AXIS] - 2
    cells, sharpness = grid[CELLS + 2] + 2 * wide, shifted(state, SHARPNESS)
    for i in range(-deep, grid[CELLS] + deep):
        for j in range(-1, grid[CELLS + 1] + 1):
            row, out = shifted(row_at(u, grid, i, j), -wide), row_at(change, grid, i, j)
            fill(shifted(out, -wide), cells, 0.0)
            for axis in range(grid[FIRST_AXIS], grid[END_AXIS]):
                ratio = shifted(state, RATIO + axis * ROW)
                own = grid[STRIDE + axis], ratio, sharpness, shifted(tables, program[TABLE + axis])
                call(program[HALF_STEP + axis], (row, shifted(out, -wide), cells, *own))


@kernel
def find_extremes(u: Floats, grid: Ints, low: Floats, high: Floats) -> None:
    """Of each lane."""
    vectorise()
    for k in range(grid[LANES]):
        low[k], high[k] = u[k], u[k]
    for i in range(grid[CELLS]):
        for j in range(grid[CELLS + 1]):
            row = row_at(u, grid, i, j)
            for k in range(grid[LANES]):
                low[k], high[k] = fmin(low[k], row[k]), fmax(high[k], row[k])
