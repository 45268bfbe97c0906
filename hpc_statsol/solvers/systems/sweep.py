"""One stage of a system: target ← α uⁿ + β (u − Δt div F(u) + Δt s).

Each row passes through all the work while it is in the cache. It is converted to primitive fields.
Once its neighbours are too, it is reconstructed, which gives the fluxes through its lower faces.
Those are the upper faces of the rows before it, which can then be finished.
"""

from ...native.intrinsics import Reals, fmax, no_unrolling, prefetch, shifted
from ...native.precision import is_single
from ...native.routine import Routine, kernel
from ..events import inside_step
from ..grid import ALONG_ROWS, GHOSTS, LINE, ghost_reach
from ..integrators import Stage
from ..state import State, buffer
from ..system_state import STRIP, WIDTH, Place, SystemAxis, row_in
from .fallback import first_order_faces, flatten_cells, survey_row
from .rows import FLAT
from .sides import prescribe_states, set_outside
from .source import add_source, find_half_state, half_step_by_source

_PIECE = 96  # cells
_LARGEST = WIDTH - LINE  # where a row of flags keeps its largest


@Routine
def run_stage(state: State, stage: Stage) -> None:
    system, grid, lanes = state.systems[0], state.grid, state.lanes
    u, start, dt = buffer(state, stage.source), lanes.time[0], lanes.dt[0]
    time = inside_step(start + (0.5 if stage.has_half_step else stage.time) * dt, start, start + dt)
    prescribe_states(state, time)
    for wall in system.walls:
        wall.fill(u, wall)
    for k in range(len(system.axes)):
        system.half_ratios[k] = 0.5 * dt * system.axes[k].inverse_dx
    for column in range(0, grid.cells[2], STRIP):
        count = min(STRIP, grid.cells[2] - column)
        if system.proposal > 0:
            _sweep_strip(state, stage, column, count, time)
        elif stage.source == 0:  # no step yet, but a first look at the initial values
            for i in range(grid.cells[0]):
                for j in range(grid.cells[1]):
                    survey_row(state, u, u, (i, j, column, count), True)


@kernel
def _sweep_strip(state: State, stage: Stage, column: int, count: int, time: float) -> None:
    system, grid, u = state.systems[0], state.grid, buffer(state, stage.source)
    (planes, rows, _), reach = ghost_reach(grid), system.reach
    for i in range(-planes * (1 + reach), grid.cells[0] + planes * (1 + reach)):
        for j in range(-rows * (1 + reach), grid.cells[1] + rows * (1 + reach)):
            first, cells = column - 1 - reach, count + 2 * (1 + reach)
            values = shifted(u, i * grid.strides[0] + j * grid.strides[1] + first)
            stride = grid.field_stride
            if stage.has_half_step and len(system.sources):
                values, stride = half_step_by_source(state, values, (i, j, first, cells)), WIDTH
            w = shifted(row_in(system.primitives, i, j), -reach)
            system.convert(values, stride, w, _whole_vectors(cells), system.parameters)
            ready_i, ready_j = i - planes * reach, j - rows * reach
            if ready_i >= -planes and ready_j >= -rows:
                _advance_row(state, stage, (ready_i, ready_j, column, count), time)


@kernel
def _whole_vectors(count: int) -> int:
    """A loop over so many has no slow remainder. What it computes beyond `count` is never used."""
    width = 2 * LINE if is_single() else LINE
    return (count + width - 1) & -width


@kernel
def _advance_row(state: State, stage: Stage, place: Place, time: float) -> None:
    system, grid, (i, j, column, count) = state.systems[0], state.grid, place
    in_planes, in_rows = 0 <= i < grid.cells[0], 0 <= j < grid.cells[1]
    if not (in_planes or in_rows):
        return
    has_shocks = _reconstruct(state, stage, place, in_planes and in_rows) > 0
    if in_planes and in_rows and stage.has_half_step and len(system.sources):
        find_half_state(state, place)
    for back in range(len(system.axes)):
        k = len(system.axes) - 1 - back
        axis = system.axes[k]
        step_i, step_j = int(axis.index == 0), int(axis.index == 1)
        if not ((i >= 0 if step_i else in_planes) and (j >= 0 if step_j else in_rows)):
            continue
        fluxes = _find_fluxes(state, k, place, has_shocks)
        # The row of cells below these faces now has both of its fluxes.
        below = i - step_i, j - step_j, column, count
        if below[0] >= 0 and below[1] >= 0:
            before, ahead = row_in(axis.fluxes, below[0], below[1]), int(axis.index == ALONG_ROWS)
            _update(state, stage, axis, before, shifted(fluxes, ahead), below)
            if axis.index == ALONG_ROWS and len(system.sources):
                add_source(state, stage, place, time)
            if k == 0:
                u, out = buffer(state, stage.source), buffer(state, stage.target)
                survey_row(state, out, u, below, stage.is_last)


@kernel
def _fetch_ahead(state: State, stage: Stage, place: Place) -> None:
    """What is converted and updated next comes from memory while this piece is reconstructed."""
    grid, (i, j, column, count), (planes, rows, _) = state.grid, place, ghost_reach(state.grid)
    at = i * grid.strides[0] + j * grid.strides[1] + column
    ahead = state.systems[0].reach * planes * grid.strides[0]
    ahead += (state.systems[0].reach + 1) * grid.strides[1] if rows else STRIP
    u, out = (
        shifted(buffer(state, stage.source), at + ahead),
        shifted(buffer(state, stage.target), at),
    )
    for field in range(grid.fields):
        for k in range(
            field * grid.field_stride, field * grid.field_stride + count, _whole_vectors(1)
        ):
            prefetch(shifted(u, k))
            prefetch(shifted(out, k))
            no_unrolling()


@kernel
def _reconstruct(state: State, stage: Stage, place: Place, is_own: bool) -> float:
    """The row's face values. It returns the largest of its flags."""
    system, (i, j, column, count) = state.systems[0], place
    axes, w, last = system.axes, row_in(system.primitives, i, j), len(system.axes) - 1
    for k in range(last):
        ring, is_planes = system.primitives, axes[k].index == 0
        slots = shifted(ring.planes, GHOSTS + i) if is_planes else shifted(ring.rows, GHOSTS + j)
        for step in range(-system.reach, system.reach + 1):
            system.stencil[5 * k + 2 + step] = slots[step] - slots[0]
    flags = row_in(system.flags, i, j)
    x, y = row_in(axes[0].upper, i, j), row_in(axes[min(1, last)].upper, i, j)
    z, cells = row_in(axes[last].upper, i, j), _whole_vectors(count + 2)
    for k in range(0, cells, _PIECE):
        _fetch_ahead(state, stage, (i, j, column + k, min(_PIECE, cells - k)))
        system.reconstruct(
            shifted(w, k),
            system.stencil,
            shifted(axes[0].lower, k),
            shifted(x, k),
            shifted(y, k),
            shifted(z, k),
            shifted(flags, k),
            min(_PIECE, cells - k),
            system.half_ratios,
            system.parameters,
        )
    largest = 0.0
    for k in range(count + 2):
        largest = fmax(largest, flags[k])
    if largest >= FLAT or system.attempt > 1:
        flatten_cells(state, place, is_own)
    flags[_LARGEST] = largest
    return largest


@kernel
def _find_fluxes(state: State, k: int, place: Place, has_shocks: bool) -> Reals:
    """Through the lower faces of a row's cells, and along the row also the last upper one."""
    system, (i, j, _, count) = state.systems[0], place
    axis = system.axes[k]
    step_i, step_j, ahead = (
        int(axis.index == 0),
        int(axis.index == 1),
        int(axis.index == ALONG_ROWS),
    )
    left, right = row_in(axis.upper, i - step_i, j - step_j), shifted(axis.lower, ahead)
    if system.attempt > 1:
        first_order_faces(state, axis, left, right, place)
    for side in axis.sides:
        set_outside(state, axis, side, left, right, place)
    first, faces, fluxes = 1 - ahead, count + ahead, row_in(axis.fluxes, i, j)
    left, right = shifted(left, first), shifted(right, first)
    axis.riemann(left, right, fluxes, _whole_vectors(faces), system.parameters)

    # HLLC lets odd and even rows drift apart within a strong shock, and HLL does not.
    behind, flags = row_in(system.flags, i - step_i, j - step_j), row_in(system.flags, i, j)
    if len(axis.at_shocks) and (has_shocks or behind[_LARGEST] > 0):
        others, start = (FLAT - 1) ^ (1 << k), 0
        for face in range(faces + 1):
            if not (face < faces and (int(behind[first + face]) | int(flags[face + 1])) & others):
                if start < face:
                    a, b, out = shifted(left, start), shifted(right, start), shifted(fluxes, start)
                    axis.at_shocks[0](a, b, out, face - start, system.parameters)
                start = face + 1
    return fluxes


@kernel
def _update(
    state: State, stage: Stage, axis: SystemAxis, lower: Reals, upper: Reals, place: Place
) -> None:
    """Add one axis's flux differences to a row. The axis along it comes first, and starts it."""
    grid, (i, j, column, count) = state.grid, place
    at = i * grid.strides[0] + j * grid.strides[1] + column
    out, ratio = (
        shifted(buffer(state, stage.target), at),
        stage.beta * state.lanes.dt[0] * axis.inverse_dx,
    )
    old, u = shifted(buffer(state, 0), at), shifted(buffer(state, stage.source), at)
    state.systems[0].update(out, old, u, lower, upper, count, stage.beta, ratio, axis, grid)
