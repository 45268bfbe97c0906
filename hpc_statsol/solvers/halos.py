"""The ghost cells of a part of a mesh, along an axis that is cut: other ranks have their values."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.mesh import Array
from ..native.intrinsics import Reals
from ..parallel.group import Pieces
from ..parallel.parts import Part
from .boundaries import source_of
from .grid import ALONG_ROWS, GHOSTS, Grid


class _Run(NamedTuple):
    """Consecutive ghost layers of one part, and the layers of any part that they copy."""

    sender: int  # by their positions along the axis
    receiver: int
    layers: slice  # of the sender, counted from its outermost ghost layer
    ghosts: slice  # of the receiver, counted alike


def halo_pieces(
    array: Reals, grid: Grid, part: Part, axis: int, periodic: bool, depth: int
) -> tuple[Pieces, Pieces]:
    """The views of a grid's array to send and to receive, for `depth` ghost layers on each side.

    They take in the ghosts of the other axes, so that exchanging axis after axis fills the corners.
    """
    slots = part.split.slots(part.group.rank)
    cells = np.moveaxis(_with_all_ghosts(array, grid), 1 + axis, 0)

    def piece(slot: int, layers: slice) -> tuple[int, Array]:
        rank = part.split.rank_at((*slots[:axis], slot, *slots[axis + 1 :]))
        return rank, np.moveaxis(cells[layers], 0, 1 + axis)

    runs = list(_runs_near(slots[axis], part.split.cuts[axis].tolist(), periodic, depth))
    return (
        [piece(run.receiver, run.layers) for run in runs if run.sender == slots[axis]],
        [piece(run.sender, run.ghosts) for run in runs if run.receiver == slots[axis]],
    )


def _runs_near(own: int, cuts: list[int], periodic: bool, depth: int) -> Iterator[_Run]:
    """Of all parts within reach. One that is narrower than `depth` is reached across."""

    def origin(ghost: int) -> tuple[int, int]:
        source = source_of(ghost, cuts[-1], periodic)
        return bisect_right(cuts, source) - 1, source - ghost

    count = len(cuts) - 1
    for receiver in sorted({(own + step) % count for step in range(-depth, depth + 1)}):
        start, stop = cuts[receiver : receiver + 2]
        for side in (range(start - depth, start), range(stop, stop + depth)):
            for (sender, shift), run in groupby(side, origin):
                ghosts = list(run)
                first, end = ghosts[0] + GHOSTS, ghosts[-1] + 1 + GHOSTS
                layers = slice(first + shift - cuts[sender], end + shift - cuts[sender])
                yield _Run(sender, receiver, layers, slice(first - start, end - start))


def _with_all_ghosts(array: Reals, grid: Grid) -> NDArray[Any]:
    """A view (field, the mesh's axes…, any lanes). Rows touch, so whole planes need no copy."""
    strides = [grid.strides[axis] for axis in grid.axes]
    shape = [grid.cells[axis] + 2 * GHOSTS for axis in grid.axes]
    first = grid.origin - GHOSTS * sum(strides)
    if ALONG_ROWS in grid.axes:
        shape[-1] = grid.strides[1]
    else:
        shape.append(grid.strides[1])
    return array.reshape(grid.fields, -1)[:, first : first + np.prod(shape)].reshape(-1, *shape)
