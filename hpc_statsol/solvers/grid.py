"""Cell values with ghost cells, flat in memory.

Every grid has three axes. A row lies along the last, and starts on a cache line. The mesh's axes
come last, after leading axes of one cell. But a small mesh would leave the vectors empty, so there
the last axis holds samples side by side, one in each *lane*, and the mesh's axes come before it.
"""

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Floats, Ints, shifted, vectorise
from ..native.routine import kernel

GHOSTS = 3
LINE = 8  # numbers in a cache line
# Lanes come in whole unrolled vector loops, so that all run the very same instructions.
LANE_GROUP = 32
LANE_CELLS = 512  # no larger mesh gets lanes

# Positions in a grid's description. CELLS and STRIDE have one entry per axis. The mesh has the
# axes from FIRST_AXIS up to END_AXIS, and a sample has WIDTH entries of each row.
CELLS, STRIDE, FIRST_AXIS, END_AXIS, LANES, WIDTH, PERIODIC, ORIGIN, SIZE = 0, 3, *range(6, 13)


def count_lanes(mesh: Mesh, samples: int) -> int:
    """Whether there are several depends on the mesh alone, as must a sample's bits."""
    if mesh.dimension == 3 or mesh.cells[-1] >= 64 or mesh.size > LANE_CELLS:
        return 1
    # More lanes hide more latency, but stand idle while the last samples finish.
    return LANE_GROUP * min(max(samples // 512, 1), 4)


def describe(mesh: Mesh, lanes: int) -> Ints:
    cells = (1, 1, *mesh.cells, *[lanes] * (lanes > 1))[-3:]
    end_axis = 3 if lanes == 1 else 2
    first_axis = end_axis - mesh.dimension
    ghosts = [GHOSTS * (axis >= first_axis) for axis in range(2)]
    row = -(-cells[2] // LINE) * LINE + LINE  # the gap holds the ghosts of both its neighbours
    plane = row * (cells[1] + 2 * ghosts[1])
    origin = LINE + ghosts[0] * plane + ghosts[1] * row
    size = LINE + plane * (cells[0] + 2 * ghosts[0])
    # A load stalls behind a store that lies a multiple of 4096 bytes away, so stagger buffers.
    size += (168 - size) % 512
    axes = first_axis, end_axis, lanes, cells[2] // lanes
    return np.array([*cells, plane, row, 1, *axes, mesh.periodic, origin, size], np.int64)


def aligned_zeros(size: int) -> Array:
    block = np.zeros(size + LINE)
    start = -(block.ctypes.data // 8) % LINE
    return block[start : start + size]


@kernel
def row_at(u: Floats, grid: Ints, i: int, j: int) -> Floats:
    return shifted(u, i * grid[STRIDE] + j * grid[STRIDE + 1])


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
def transfer(values: Floats, u: Floats, grid: Ints, inward: bool) -> None:
    """Copy one sample between its bare `values` and its place `u` on the grid."""
    width = grid[WIDTH]
    for i in range(grid[CELLS]):
        for j in range(grid[CELLS + 1]):
            row, bare = row_at(u, grid, i, j), shifted(values, (i * grid[CELLS + 1] + j) * width)
            source, target = (bare, row) if inward else (row, bare)
            if width == 1:  # to start a vector loop would cost more than the copy
                target[0] = source[0]
            else:
                copy(source, target, width)


@kernel
def fill_ghosts(u: Floats, grid: Ints) -> None:
    """Wrap round, or repeat the edge cell. Filling from the inside out suits any tiny mesh."""
    planes, rows, cells = grid[CELLS], grid[CELLS + 1], grid[CELLS + 2]
    margin = GHOSTS if grid[END_AXIS] == 3 else 0
    back = cells if grid[PERIODIC] else 1
    for i in range(planes):
        for j in range(rows if margin else 0):
            row = row_at(u, grid, i, j)
            for g in range(GHOSTS):
                row[-1 - g] = row[-1 - g + back]
                row[cells + g] = row[cells + g - back]
        if grid[FIRST_AXIS] < 2:  # with the corners, which Hancock's half step reads
            start, width = shifted(row_at(u, grid, i, 0), -margin), cells + 2 * margin
            _fill_slabs(start, rows, grid[STRIDE + 1], width, grid[PERIODIC])
    if grid[FIRST_AXIS] < 1:
        start = shifted(row_at(u, grid, 0, -GHOSTS), -margin)
        _fill_slabs(start, planes, grid[STRIDE], grid[STRIDE], grid[PERIODIC])


@kernel
def _fill_slabs(u: Floats, slabs: int, stride: int, width: int, periodic: int) -> None:
    back = (slabs if periodic else 1) * stride
    for g in range(GHOSTS):
        below, above = shifted(u, (-1 - g) * stride), shifted(u, (slabs + g) * stride)
        copy(shifted(below, back), below, width)
        copy(shifted(above, -back), above, width)
