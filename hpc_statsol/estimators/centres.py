"""The values about which quantities are summed.

Squares about a value far from the samples would cancel their variance away. That value may be 0,
for data with a large mean, but also any centre that is taken from another time or place. So a pilot
on a small mesh gives a centre for each time and block of cells: the value nearest to 0 that the
first sample has there and in the neighbouring blocks. Such a centre is never much worse than none.
"""

from dataclasses import replace

import numpy as np

from ..core.mesh import Array, Mesh
from ..parallel.parts import Part

# By quantity: (time, shape…, blocks…), or in a file of format 1 a single number.
Centres = dict[str, Array]

_PILOT_CELLS = {1: 64, 2: 32, 3: 8}  # per axis, by dimension


def pilot_mesh(mesh: Mesh) -> Mesh:
    return replace(mesh, cells=tuple(min(n, _PILOT_CELLS[mesh.dimension]) for n in mesh.cells))


def _blocks_of(cells: int, blocks: int) -> np.ndarray:
    """The block of each cell."""
    return np.arange(cells) * blocks // cells


def _reduce_blocks(operation: np.ufunc, values: Array, blocks: tuple[int, ...]) -> Array:
    for axis, count in enumerate(blocks, start=values.ndim - len(blocks)):
        starts = np.searchsorted(_blocks_of(values.shape[axis], count), range(count))
        values = operation.reduceat(values, starts, axis)
    return values


def block_averages(values: Array, blocks: tuple[int, ...]) -> Array:
    """Of the trailing axes. Unlike `average_to_coarser`, the blocks need not divide the cells."""
    sizes = _reduce_blocks(np.add, np.ones(values.shape[-len(blocks) :]), blocks)
    return _reduce_blocks(np.add, values, blocks) / sizes


def on_cells(values: Array, part: Part) -> Array:
    """Give each cell of a part the value of its block. A single number stays one."""
    if values.ndim:
        for axis, (count, own) in enumerate(zip(part.cells, part.box, strict=True), -len(part.box)):
            values = values.take(_blocks_of(count, values.shape[axis])[own.start : own.stop], axis)
    return values


def find_centre(observed: Array, blocks: tuple[int, ...]) -> Array:
    """From the pilot's (sample, time, shape…, cells…). Only a field has `blocks`."""
    bounds = []
    for extreme in (np.minimum, np.maximum):
        bound = _reduce_blocks(extreme, extreme.reduce(observed), blocks)
        for axis, count in enumerate(blocks, start=bound.ndim - len(blocks)):
            near = [bound.take(np.arange(count) + step, axis, mode="wrap") for step in (-1, 0, 1)]
            bound = extreme.reduce(near)
        bounds.append(bound)
    return np.clip(0.0, *bounds)


def centre_on(centres: Centres, name: str, part: Part) -> Array:
    """What is taken off the array `name`."""
    return on_cells(centres.get(name, np.zeros(())), part)
