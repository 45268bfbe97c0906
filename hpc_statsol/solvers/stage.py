"""One stage of a time step, over the whole grid."""

import math

from ..native.intrinsics import Reals, no_unrolling, prefetch, shifted
from ..native.routine import kernel
from .grid import ALONG_ROWS, LINE, copy, fill, ghost_reach
from .integrators import Stage
from .state import DRIFT_BUFFER, HALF_STEP_BUFFER, State, buffer

_CACHED = 2**17  # cells


@kernel
def fill_ghosts(state: State, stage: Stage) -> None:
    """Apply the boundary conditions to the buffer that the stage reads."""
    u = buffer(state, stage.source)
    for side in state.sides:
        side.fill(u, side)


@kernel
def run_stage(state: State, stage: Stage) -> None:
    """target ← α uⁿ + β E(source), where the source's ghost cells are already filled."""
    if len(state.systems):
        state.systems[0].run_stage(state, stage)
        return
    grid, lanes = state.grid, state.lanes
    u, out = buffer(state, stage.source), buffer(state, stage.target)
    change = buffer(state, HALF_STEP_BUFFER)
    if stage.target != 0 and stage.alpha != 0:  # the sweeps look for uⁿ in the target
        copy(buffer(state, 0), out, grid.size - grid.origin)
    _set_mesh_ratios(state, stage)
    for terms in state.terms:
        terms.before_sweeps(state, stage)
    if len(state.half_steps):
        _store_half_step(u, change, state)
    lanes.low[0], lanes.high[0] = math.inf, -math.inf  # for a sweep along the rows to narrow
    _sweep_rows(u, out, change, stage, state)
    for terms in state.terms:
        terms.after_sweeps(state, stage)


@kernel
def _set_mesh_ratios(state: State, stage: Stage) -> None:
    """β Δt/Δx for each axis and column."""
    dt, beta, columns = state.lanes.dt, stage.beta, state.block_columns
    for axis in state.axes:
        ratio, inverse_dx = axis.mesh_ratio, axis.inverse_dx
        ratio[0] = beta * dt[0] * inverse_dx
        if state.grid.lanes > 1:
            for lane in range(columns):
                ratio[lane] = beta * dt[lane] * inverse_dx
        elif columns > 1:
            fill(ratio, columns, ratio[0])
        no_unrolling()


@kernel
def _sweep_rows(u: Reals, out: Reals, change: Reals, stage: Stage, state: State) -> None:
    """Update row after row, each by the fluxes of all axes while it is in the cache."""
    grid = state.grid
    plane_stride, row_stride = grid.strides[0], grid.strides[1]
    for i in range(grid.cells[0]):
        for j in range(grid.cells[1]):
            row = i * plane_stride + j * row_stride
            if grid.size > _CACHED:
                _fetch_ahead(shifted(u, row), shifted(out, row), state)
            for axis in state.axes:
                # The flux into the first cells across the rows comes from sweeping two rows of
                # ghosts before them, whose own new values do not matter.
                position = i if axis.index == 0 else j
                is_start = axis.index != ALONG_ROWS and position == 0
                # A whole plane is carried along axis 0, and one row along axis 1.
                carried = j * row_stride if axis.index == 0 else 0
                for back in range(-2 if is_start else 0, 1):
                    at = row + back * axis.stride
                    axis.sweep(
                        shifted(u, at),
                        shifted(out, at),
                        shifted(change, at),
                        shifted(axis.carried_faces, carried),
                        shifted(axis.carried_fluxes, carried),
                        axis,
                        stage,
                        state,
                        at,
                        position + back,
                    )


@kernel
def _fetch_ahead(u: Reals, out: Reals, state: State) -> None:
    """What the next row's first sweep will need from memory."""
    grid = state.grid
    if state.axes[0].index != ALONG_ROWS:
        ahead = shifted(u, 2 * state.axes[0].stride + grid.strides[1])
        for k in range(0, grid.cells[2], LINE):
            prefetch(shifted(ahead, k))
            prefetch(shifted(out, grid.strides[1] + k))
            no_unrolling()


@kernel
def _store_half_step(u: Reals, change: Reals, state: State) -> None:
    """Hancock's change of the face values, for the cells and one layer of ghosts."""
    grid = state.grid
    ghost_planes, ghost_rows, ghost_columns = ghost_reach(grid)
    columns = grid.cells[2] + 2 * ghost_columns
    for i in range(-ghost_planes, grid.cells[0] + ghost_planes):
        for j in range(-ghost_rows, grid.cells[1] + ghost_rows):
            at = i * grid.strides[0] + j * grid.strides[1] - ghost_columns
            row, row_change = shifted(u, at), shifted(change, at)
            drift = shifted(buffer(state, DRIFT_BUFFER), at)
            fill(row_change, columns, 0.0)
            for k in range(len(state.axes)):
                state.half_steps[k](row, row_change, drift, at, columns, state.axes[k], state)
