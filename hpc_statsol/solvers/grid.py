"""Cell values with ghost cells, flat in memory.

Every mesh has three axes here: a mesh of fewer gets leading axes of one cell, without ghosts. A
row lies along the last axis and starts on a cache line.
"""

import numpy as np

from ..mesh import Array, Mesh
from ..native.intrinsics import Floats, Ints, shifted, vectorise
from ..native.routine import kernel

GHOSTS = 3
LINE = 8  # numbers in a cache line

# Positions in a grid's description. CELLS and STRIDE have one entry per axis.
CELLS, STRIDE, FIRST_AXIS, PERIODIC, ORIGIN, SIZE = 0, 3, 6, 7, 8, 9


def describe(mesh: Mesh) -> Ints:
    first_axis = 3 - mesh.dimension
    cells = (1,) * first_axis + mesh.cells
    ghosts = [GHOSTS * (axis >= first_axis) for axis in range(2)]
    row = -(-cells[2] // LINE) * LINE + LINE  # the gap holds the ghosts of both its neighbours
    plane = row * (cells[1] + 2 * ghosts[1])
    origin = LINE + ghosts[0] * plane + ghosts[1] * row
    size = LINE + plane * (cells[0] + 2 * ghosts[0])
    # A load stalls behind a store that lies a multiple of 4096 bytes away, so stagger buffers.
    size += (168 - size) % 512
    return np.array([*cells, plane, row, 1, first_axis, mesh.periodic, origin, size], np.int64)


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
def fill_ghosts(u: Floats, grid: Ints) -> None:
    """Wrap round, or repeat the edge cell. Filling from the inside out suits any tiny mesh."""
    planes, rows, cells = grid[CELLS], grid[CELLS + 1], grid[CELLS + 2]
    for i in range(planes):
        for j in range(rows):
            row = row_at(u, grid, i, j)
            back = cells if grid[PERIODIC] else 1
            for g in range(GHOSTS):
                row[-1 - g] = row[-1 - g + back]
                row[cells + g] = row[cells + g - back]
        if grid[FIRST_AXIS] < 2:
            _fill_slabs(row_at(u, grid, i, 0), rows, grid[STRIDE + 1], cells, grid[PERIODIC])
    if grid[FIRST_AXIS] < 1:
        _fill_slabs(u, planes, grid[STRIDE], rows * grid[STRIDE + 1], grid[PERIODIC])


@kernel
def _fill_slabs(u: Floats, slabs: int, stride: int, width: int, periodic: int) -> None:
    back = (slabs if periodic else 1) * stride
    for g in range(GHOSTS):
        below, above = shifted(u, (-1 - g) * stride), shifted(u, (slabs + g) * stride)
        copy(shifted(below, back), below, width)
        copy(shifted(above, -back), above, width)
