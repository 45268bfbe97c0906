"""Boundary conditions, as ghost cells. Each side of the mesh fills its own."""

from collections.abc import Callable
from functools import lru_cache

from ..native.intrinsics import Floats, no_unrolling, shifted, vectorise
from ..native.record import Record
from ..native.routine import Routine
from .grid import ALONG_ROWS, GHOSTS, Grid, copy


class Side(Record):
    """The ghost layers beyond one end of one axis. Positions count from the grid's origin."""

    fill: Callable[..., None]  # (u, side, grid)
    ghosts: tuple[int, ...]  # where each layer starts, from the inside out
    sources: tuple[int, ...]  # where the layer of cells starts that each of them copies
    # A layer across the rows consists of one contiguous run in each of so many planes.
    planes: int
    run_length: int


@Routine
def copy_row_ends(u: Floats, side: Side, grid: Grid) -> None:
    """For the axis along the rows, where a layer has one cell of each row."""
    vectorise()
    for i in range(side.planes):
        for j in range(grid.cells[1]):
            row = shifted(u, i * grid.strides[0] + j * grid.strides[1])
            for layer in range(GHOSTS):
                row[side.ghosts[layer]] = row[side.sources[layer]]
            no_unrolling()
        no_unrolling()


@Routine
def copy_layers(u: Floats, side: Side, grid: Grid) -> None:
    """For an axis across the rows."""
    for i in range(side.planes):
        plane = shifted(u, i * grid.strides[0])
        for layer in range(GHOSTS):
            source, ghost = shifted(plane, side.sources[layer]), shifted(plane, side.ghosts[layer])
            copy(source, ghost, side.run_length)


@lru_cache(maxsize=256)
def make_sides(grid: Grid, periodic: bool) -> tuple[Side, ...]:
    """In the order in which they must be filled: the last axis first, the lower end first."""
    return tuple(
        make_side(grid, axis, upper, periodic)
        for axis in reversed(grid.axes)
        for upper in (False, True)
    )


def make_side(grid: Grid, axis: int, upper: bool, periodic: bool) -> Side:
    """A periodic side wraps round, and an outflow side repeats the edge cell.

    Its layers take in the ghosts of the later axes. That fills the corners, which Hancock's half
    step reads.
    """
    cells, stride = grid.cells[axis], grid.strides[axis]
    ghosts = [cells + layer if upper else -1 - layer for layer in range(GHOSTS)]
    edge = cells - 1 if upper else 0
    sources = [ghost % cells if periodic else edge for ghost in ghosts]

    margin = GHOSTS if ALONG_ROWS in grid.axes else 0
    if axis == ALONG_ROWS:
        corner, run_length = 0, 1
    elif axis == 1:
        corner, run_length = -margin, grid.cells[2] + 2 * margin
    else:
        corner, run_length = -GHOSTS * grid.strides[1] - margin, grid.strides[0]
    return Side(
        fill=copy_row_ends if axis == ALONG_ROWS else copy_layers,
        ghosts=tuple(corner + ghost * stride for ghost in ghosts),
        sources=tuple(corner + source * stride for source in sources),
        planes=1 if axis == 0 else grid.cells[0],
        run_length=run_length,
    )
