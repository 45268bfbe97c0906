"""How the states of a file lie on the mesh: their direction, their extent and their cells."""

import bisect
import json
import posixpath
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.mesh import AXES, Mesh
from ..core.text import listing
from .axes import other_orders, role_of
from .coordinates import (
    Grid,
    even_grid,
    is_monotone,
    is_numbering,
    is_ramp,
    is_shuffled_grid,
    likeness_to_positions,
)
from .neighbours import neighbours, vector_length
from .states import States, ends_agree

PROBED_ROWS = 8  # that are read to see what all rows are like


def place_on_mesh(states: States, mesh: Mesh, *, axes_given: bool) -> None:
    grids = [_grid(states, axis, axes_given) for axis in range(mesh.dimension)]
    for axis, grid in enumerate(grids):
        if mesh.periodic[axis]:
            _close_period(states, mesh, axis, grid)
    _check_cells(states, mesh)
    _check_extent(states, mesh, grids)
    if grids == [None]:
        _check_first_row(states)
    if states.container.unwritten_is_zero:
        _check_last_rows(states)


def _grid(states: States, axis: int, axes_given: bool) -> Grid | None:
    place, count = states.roles.index(AXES[axis]), states.shape[axis + 1]
    if count < 2:
        return None
    positions = states.axes[place].positions
    if positions is None or len(positions) not in (count, count + 1) or is_numbering(positions):
        positions = _positions_beside(states, place, axes_given)
    if positions is None:
        return None
    if not np.isfinite(positions).all():
        raise InputError(
            f"position {np.argmin(np.isfinite(positions))} along {AXES[axis]} in {states.file} "
            "(counting from 0) is missing or infinite. Mend it."
        )
    order = np.argsort(positions)
    is_sorted = is_monotone(positions) or (len(order) == count and is_shuffled_grid(positions))
    grid = even_grid(positions[order] if is_sorted else positions, count)
    if grid is None:
        steps = np.diff(positions.astype(float))
        raise InputError(
            f"the positions along {AXES[axis]} in {states.file} are not evenly spaced: their "
            f"steps run from {steps.min():.3g} to {steps.max():.3g}, and the mesh is uniform. "
            "Interpolate the states to evenly spaced positions."
        )
    name, file = AXES[axis], states.file
    if is_sorted and not is_monotone(positions):
        states.orders[axis] = order
        states.remarks.done.append(f"sorted the values by {name}")
        states.remarks.changes.append(f"it read {file} without sorting it by {name}")
    elif positions[0] > positions[-1]:
        states.orders[axis] = np.arange(count)[::-1]
        states.remarks.done.append(f"reversed {name}, which falls in the file")
        states.remarks.changes.append(f"it read {file} with {name} reversed")
    return grid


def _positions_beside(states: States, place: int, axes_given: bool) -> Any:
    """A vector that has the name of the axis, but is not tied to the array."""
    container, role = states.container, role_of(states.axes[place].name) or states.roles[place]
    shape = container.shapes[states.name]
    for name, called in neighbours(container, states.name):
        base, length = posixpath.basename(name), vector_length(container.shapes[name])
        if role_of(called) != role or length <= 2:
            continue
        # "height" or "position" may as well be a parameter of each sample.
        fits = length in (shape[place], shape[place] + 1)
        if not base.lower().startswith(role) or not (fits or length in shape):
            continue
        positions = container.vector(name)
        if is_numbering(positions):
            continue
        if not (is_monotone(positions) or is_shuffled_grid(positions)):
            if length == shape[place] and not axes_given and np.ptp(positions.astype(float)) > 0:
                raise InputError(
                    f"{name} in {states.file} is neither in order nor evenly spaced. If it holds "
                    "the positions, interpolate the states to evenly spaced ones. If it does not, "
                    f"set initial.axes = {json.dumps([role for role in states.roles if role])}."
                )
            continue
        if fits:
            return positions
        if not axes_given and not states.axes[place].name:
            axes, other = list(states.roles), shape.index(length)
            axes[place], axes[other] = axes[other], axes[place]
            raise InputError(
                f"{container.describe(states.name)} would have the axes ({states.spelt_axes()}), "
                f"but {name} has {length} values. Name the axes in order, such as initial.axes = "
                f"{json.dumps([role for role in axes if role])}."
            )
    return None


def _close_period(states: States, mesh: Mesh, axis: int, grid: Grid | None) -> None:
    """A periodic state may be stored with both ends of its period, which are the same point."""
    have, want, name = states.shape[axis + 1], mesh.cells[axis], AXES[axis]
    if have % want == 1 < have and ends_agree(states.read_fields(np.arange(1)), axis).all():
        states.drop_end_point(axis)
        states.remarks.dropped.append(f"the last point along {name}, which repeats the first")
    elif grid and grid.has_both_ends(mesh.extent[axis]) and have % want == 0:
        probes = (states.read_fields(rows) for rows in states.spread_rows(PROBED_ROWS))
        if all(ends_agree(state, axis).all() for state in probes):
            states.remarks.warnings.append(
                f"{states.file} holds both ends of the period along {name}, so one point counts "
                f"twice. Set domain.cells to {have - 1} along {name}, or to a divisor of that, "
                "and the last point is dropped."
            )


def _check_cells(states: States, mesh: Mesh) -> None:
    def divides(shape: Any) -> bool:
        return not any(have % want for have, want in zip(shape, mesh.cells, strict=True))

    rows, *shape = states.shape
    if divides(shape):
        return
    other = ""
    if mesh.dimension == 1 and divides([rows]) and "sample" in states.roles:
        swap = {"sample": "x", "x": "sample"}
        axes = json.dumps([swap.get(role, role) for role in states.roles if role])
        other = f" If each state is a column, transpose the data or set initial.axes = {axes}."
    elif divides([n - 1 for n in shape]) and min(shape) > 1:
        other = " If the values lie on the faces of the cells, save the means of neighbours."
    elif "field" in states.roles and states.fields:
        stored = states.container.shapes[states.name]
        other = f" {other_orders(stored, mesh.cells, len(states.fields))}".rstrip()
    have, want = (" × ".join(map(str, cells)) for cells in (shape, mesh.cells))
    if states.remarks.dropped:
        other += f" That count is without {listing(states.remarks.dropped)}."
    raise InputError(
        f"each state in {states.file} has {have} values, and domain.cells is {want}. "
        f"Choose cells that divide that.{other}"
    )


def _check_extent(states: States, mesh: Mesh, grids: list[Grid | None]) -> None:
    extent = list(mesh.extent)
    for axis, grid in enumerate(grids):
        if grid and not grid.fits(extent[axis]):
            extent[axis] = grid.extent(ends_included=axis in states.closed)
    if tuple(extent) == mesh.extent:
        return

    def spell(box: Any) -> str:
        sides = ", ".join(f"[{low:.16g}, {high:.16g}]" for low, high in box)
        return sides if mesh.dimension == 1 else f"[{sides}]"

    if all(side == (0, 1) for side in mesh.extent):
        states.remarks.warnings.append(
            f"the positions in {states.file} span {spell(extent)}, but it is solved on "
            f"{spell(mesh.extent)}. Set domain.extent = {spell(extent)}."
        )
    else:  # the user has chosen another extent, perhaps in other units
        states.remarks.done.append(f"mapped its extent {spell(extent)} to {spell(mesh.extent)}")


def _check_first_row(states: States) -> None:
    """np.c_[x, u] makes the positions look like a state."""
    if not all(is_ramp(field.astype(float))[0] for field in states.read_stored(np.arange(1))):
        return
    probes = np.concatenate([states.read_stored(r) for r in states.spread_rows(PROBED_ROWS)], 1)
    if all(likeness_to_positions(field) == "grid" for field in probes.astype(float)):
        states.remarks.warnings.append(
            f"the first state of {states.file} runs in even steps, unlike the others, and is taken "
            "as a sample. If it holds the positions, remove it."
        )


def _check_last_rows(states: States) -> None:
    """HDF5 keeps no record of what was written within a chunk, or a dataset without chunks."""

    def is_zero(row: int) -> bool:
        return not any(field.any() for field in states.read_stored(np.array([row])))

    count = states.shape[0]
    if not is_zero(count - 1):
        return
    first = bisect.bisect_left(range(count), True, key=is_zero)
    probes = [int(rows[0]) for rows in states.spread_rows(PROBED_ROWS)]
    if first > 0 and all(is_zero(row) == (row >= first) for row in probes):
        states.remarks.warnings.append(
            f"{states.file} holds only zeros from row {first} on (counting from 0), as it would "
            "if its writer had stopped there. If those rows are not states, remove them."
        )
