"""Where the cells and their ghost cells lie in a flat array.

Every grid has three axes, of planes, rows and columns. A row is contiguous and starts on a cache
line, and the processor's vectors run along it. The mesh's axes come last, after leading axes of one
cell. But a small mesh would leave the vectors empty. There the columns hold samples side by side,
one in each *lane*, and the mesh's axes come before them.

| mesh | `grid.cells` |
|---|---|
| 4096 | (1, 1, 4096) |
| 256 × 128 | (1, 256, 128) |
| 16, in 32 lanes | (1, 16, 32) |
"""

from functools import lru_cache
from typing import Any

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Floats, Reals, shifted, vectorise
from ..native.precision import is_single, real_type
from ..native.record import Record, address_of
from ..native.routine import kernel

GHOSTS = 3  # layers on each side: the nearest ghost cell needs a stencil of its own
ALONG_ROWS = 2  # the grid's last axis
BLOCK = 512  # a row is taken in blocks of so many cells, which stay in the first-level cache
LINE = 8  # doubles in a cache line
# Lanes come in whole unrolled vector loops, so that all run the very same instructions.
LANE_GROUP = 32
LANE_CELLS = 512  # no larger mesh gets lanes


class Grid(Record):
    cells: tuple[int, ...]  # planes, rows and columns, without ghosts
    strides: tuple[int, ...]  # from a cell to the next along each of these
    axes: tuple[int, ...]  # which of the three are the mesh's
    lanes: int
    single: bool  # whether its arrays are of single precision
    sample_columns: int  # how many entries of a row belong to one sample
    sample_size: int  # the cells of the mesh, times the fields
    origin: int  # the position of the first cell that is no ghost
    fields: int  # of a system, one after another
    field_stride: int
    size: int  # of the whole array


def count_lanes(mesh: Mesh, samples: int) -> int:
    """Whether there are several depends on the mesh alone, as must a sample's bits."""
    if mesh.dimension == 3 or mesh.cells[-1] >= 64 or mesh.size > LANE_CELLS:
        return 1
    # More lanes hide more latency, but stand idle while the last samples finish.
    return LANE_GROUP * min(max(samples // 512, 1), 4)


def make_grid(mesh_cells: tuple[int, ...], lanes: int, fields: int = 1) -> Grid:
    return _make_grid(mesh_cells, lanes, fields, is_single())


@lru_cache(maxsize=256)
def _make_grid(mesh_cells: tuple[int, ...], lanes: int, fields: int, single: bool) -> Grid:
    used = mesh_cells if lanes == 1 else (*mesh_cells, lanes)
    planes, rows, columns = cells = (1, 1, *used)[-3:]
    axes = tuple(range(3 - len(used), 3))[: len(mesh_cells)]
    ghost_planes, ghost_rows = (GHOSTS if axis in axes else 0 for axis in (0, 1))
    row_stride = whole_lines(columns) + LINE  # the gap holds the ghosts of both its neighbours
    plane_stride = row_stride * (rows + 2 * ghost_rows)
    size = LINE + plane_stride * (planes + 2 * ghost_planes)
    # A load stalls behind a store that lies a multiple of 4096 bytes away, so stagger the arrays.
    size += 2 * LINE  # a loop over whole vectors reads beyond the last row
    size += (168 * (1 + single) - size) % (512 * (1 + single))
    return Grid(
        cells=cells,
        strides=(plane_stride, row_stride, 1),
        axes=axes,
        lanes=lanes,
        single=single,
        sample_columns=columns // lanes,
        sample_size=planes * rows * columns // lanes * fields,
        origin=LINE + ghost_planes * plane_stride + ghost_rows * row_stride,
        fields=fields,
        field_stride=size,
        size=size * fields,
    )


def whole_lines(count: int) -> int:
    return -(-count // LINE) * LINE


def aligned_zeros(arrays: int, size: int, dtype: Any = None) -> tuple[Array, ...]:
    """So many arrays, one after another, each on a cache line. They are `Reals` by default."""
    spacing, dtype = whole_lines(size), np.dtype(dtype or real_type())
    block = np.zeros(arrays * spacing + 2 * LINE, dtype)
    first = -address_of(block) % 64 // dtype.itemsize
    return tuple(block[first : first + arrays * spacing].reshape(arrays, spacing)[:, :size])


@kernel
def ghost_reach(grid: Grid) -> tuple[int, int, int]:
    """1 for each of the grid's axes that is the mesh's, and else 0."""
    return int(grid.axes[0] == 0), int(grid.axes[0] <= 1), int(grid.lanes == 1)


@kernel
def copy(source: Any, target: Any, count: int) -> None:
    vectorise()
    for k in range(count):
        target[k] = source[k]


@kernel
def fill(target: Any, count: int, value: float) -> None:
    for k in range(count):
        target[k] = value


@kernel
def copy_sample(values: Floats, u: Reals, grid: Grid, onto_grid: bool) -> None:
    """Copy one sample between its bare `values` and its place `u` on the grid, either way."""
    planes, rows, columns = grid.cells[0], grid.cells[1], grid.sample_columns
    plane_stride, row_stride = grid.strides[0], grid.strides[1]
    for layer in range(grid.fields * planes):
        first = layer // planes * grid.field_stride + layer % planes * plane_stride
        for j in range(rows):
            row = shifted(u, first + j * row_stride)
            bare = shifted(values, (layer * rows + j) * columns)
            if columns > 1:
                copy(bare, row, columns) if onto_grid else copy(row, bare, columns)
            elif onto_grid:  # to start a vector loop would cost more than the copy
                row[0] = bare[0]
            else:
                bare[0] = row[0]
