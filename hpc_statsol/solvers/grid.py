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

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Floats, shifted, vectorise
from ..native.record import Record, address_of
from ..native.routine import kernel

GHOSTS = 3  # layers on each side: the nearest ghost cell needs a stencil of its own
ALONG_ROWS = 2  # the grid's last axis
BLOCK = 512  # a row is taken in blocks of so many cells, which stay in the first-level cache
LINE = 8  # numbers in a cache line
# Lanes come in whole unrolled vector loops, so that all run the very same instructions.
LANE_GROUP = 32
LANE_CELLS = 512  # no larger mesh gets lanes


class Grid(Record):
    cells: tuple[int, ...]  # planes, rows and columns, without ghosts
    strides: tuple[int, ...]  # from a cell to the next along each of these
    axes: tuple[int, ...]  # which of the three are the mesh's
    lanes: int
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


@lru_cache(maxsize=256)
def make_grid(mesh_cells: tuple[int, ...], lanes: int, fields: int = 1) -> Grid:
    used = mesh_cells if lanes == 1 else (*mesh_cells, lanes)
    planes, rows, columns = cells = (1, 1, *used)[-3:]
    axes = tuple(range(3 - len(used), 3))[: len(mesh_cells)]
    ghost_planes, ghost_rows = (GHOSTS if axis in axes else 0 for axis in (0, 1))
    row_stride = whole_lines(columns) + LINE  # the gap holds the ghosts of both its neighbours
    plane_stride = row_stride * (rows + 2 * ghost_rows)
    size = LINE + plane_stride * (planes + 2 * ghost_planes)
    # A load stalls behind a store that lies a multiple of 4096 bytes away, so stagger the arrays.
    size += (168 - size) % 512
    return Grid(
        cells=cells,
        strides=(plane_stride, row_stride, 1),
        axes=axes,
        lanes=lanes,
        sample_columns=columns // lanes,
        sample_size=planes * rows * columns // lanes * fields,
        origin=LINE + ghost_planes * plane_stride + ghost_rows * row_stride,
        fields=fields,
        field_stride=size,
        size=size * fields,
    )


def whole_lines(count: int) -> int:
    return -(-count // LINE) * LINE


def aligned_zeros(arrays: int, size: int) -> tuple[Array, ...]:
    """So many arrays, one after another in memory, each starting on a cache line."""
    spacing = whole_lines(size)
    block = np.zeros(arrays * spacing + LINE)
    first = -(address_of(block) // 8) % LINE
    return tuple(block[first : first + arrays * spacing].reshape(arrays, spacing)[:, :size])


@kernel
def ghost_reach(grid: Grid) -> tuple[int, int, int]:
    """1 for each of the grid's axes that is the mesh's, and else 0."""
    return int(grid.axes[0] == 0), int(grid.axes[0] <= 1), int(grid.lanes == 1)


@kernel
def copy(source: Floats, target: Floats, count: int) -> None:
    vectorise()
    for k in range(count):
        target[k] = source[k]


@kernel
def fill(target: Floats, count: int, value: float) -> None:
    for k in range(count):
        target[k] = value


@kernel
def copy_sample(values: Floats, u: Floats, grid: Grid, onto_grid: bool) -> None:
    """Copy one sample between its bare `values` and its place `u` on the grid, either way."""
    planes, rows, columns = grid.cells[0], grid.cells[1], grid.sample_columns
    plane_stride, row_stride = grid.strides[0], grid.strides[1]
    for layer in range(grid.fields * planes):
        first = layer // planes * grid.field_stride + layer % planes * plane_stride
        for j in range(rows):
            row = shifted(u, first + j * row_stride)
            bare = shifted(values, (layer * rows + j) * columns)
            source, target = (bare, row) if onto_grid else (row, bare)
            if columns == 1:  # to start a vector loop would cost more than the copy
                target[0] = source[0]
            else:
                copy(source, target, columns)
