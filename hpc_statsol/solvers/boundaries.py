"""Boundary conditions, as ghost cells. Each side of the mesh fills its own."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..native.intrinsics import Ints, Reals, no_unrolling, shifted
from ..native.record import Record
from ..native.routine import Routine
from .grid import ALONG_ROWS, GHOSTS, Grid, copy


class Side(Record):
    """The ghost layers beyond one end of one axis.

    A layer consists of contiguous runs of cells: one in each row, in each plane, or just one.
    """

    fill: Callable[..., None]  # (u, side)
    runs: int
    run_length: int
    run_starts: Ints  # in the mesh's first layer, from the grid's origin
    ghosts: tuple[int, ...]  # from there to each ghost layer
    sources: tuple[int, ...]  # and to the layer that it copies


@Routine
def copy_single_cells(u: Reals, side: Side) -> None:
    """For runs of one cell, where to start a vector loop would cost more than the copy."""
    for run in range(side.runs):
        row = shifted(u, side.run_starts[run])
        for layer in range(GHOSTS):
            row[side.ghosts[layer]] = row[side.sources[layer]]
        no_unrolling()


@Routine
def copy_runs(u: Reals, side: Side) -> None:
    for run in range(side.runs):
        start = shifted(u, side.run_starts[run])
        for layer in range(GHOSTS):
            source, ghost = shifted(start, side.sources[layer]), shifted(start, side.ghosts[layer])
            copy(source, ghost, side.run_length)


@lru_cache(maxsize=256)
def make_sides(grid: Grid, periodic: tuple[bool, ...], first_axis: int = 0) -> tuple[Side, ...]:
    """Of the mesh's axes from `first_axis` on, in the order of filling: the last axis first.

    A prescribed side is filled like an outflow side, and then overwritten: see `tabulation.py`.
    """
    return tuple(
        make_side(grid, grid.axes[k], upper, periodic[k])
        for k in reversed(range(first_axis, len(grid.axes)))
        for upper in (False, True)
    )


def source_of(ghost: int, cells: int, periodic: bool) -> int:
    """The cell that a ghost copies: a periodic side wraps round, and an outflow side repeats."""
    return ghost % cells if periodic else min(max(ghost, 0), cells - 1)


def make_side(grid: Grid, axis: int, upper: bool, periodic: bool) -> Side:
    cells, stride = grid.cells[axis], grid.strides[axis]
    ghosts = [cells + layer if upper else -1 - layer for layer in range(GHOSTS)]
    sources = [source_of(ghost, cells, periodic) for ghost in ghosts]
    run_starts, run_length = _runs(grid, axis)
    run_starts = np.add.outer(grid.field_stride * np.arange(grid.fields), run_starts).ravel()
    return Side(
        fill=copy_single_cells if axis == ALONG_ROWS else copy_runs,
        runs=len(run_starts),
        run_length=run_length,
        run_starts=run_starts,
        ghosts=tuple(ghost * stride for ghost in ghosts),
        sources=tuple(source * stride for source in sources),
    )


def _runs(grid: Grid, axis: int) -> tuple[Ints, int]:
    """The starts and the length of the runs in the first layer of cells along an axis.

    They take in the ghosts of the later axes. That fills the corners, which Hancock's half step
    reads.
    """
    (planes, rows, columns), (plane_stride, row_stride, _) = grid.cells, grid.strides
    plane_starts = plane_stride * np.arange(planes)
    if axis == ALONG_ROWS:
        return np.add.outer(plane_starts, row_stride * np.arange(rows)).ravel(), 1
    margin = GHOSTS if ALONG_ROWS in grid.axes else 0
    if axis == 1:
        return plane_starts - margin, columns + 2 * margin
    return np.array([-GHOSTS * row_stride - margin]), plane_stride
