"""Variables of which each rank owns some cells, and how they reach the ranks that write them.

A file holds such a variable as rows of all cells, so a rank's values lie in short runs all over it.
But a rank writes one long stretch of whole pages, which is what file systems want. So the ranks
send each other their runs, a window of each stretch at a time.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..native.intrinsics import Ints
from ..parallel.parts import Part
from ..parallel.splits import Split, piece_of, place_of
from ..parallel.world import World
from .files import PAGE
from .layout import Contents
from .shares import Slab, share

WINDOW = 256 * PAGE


@lru_cache(maxsize=64)
def _first_cells(split: Split) -> Ints:
    """Of each part of a consecutive split, in C order; and then the number of cells."""
    starts = np.ravel_multi_index(np.ix_(*(cuts[:-1] for cuts in split.cuts)), split.cells)
    return np.append(starts, math.prod(split.cells))


def own_stretch(part: Part) -> range:
    first = _first_cells(part.split)[part.group.rank :]
    return range(*first[:2]) if part.size else range(0)


@dataclass(frozen=True)
class Spread:
    """`own` has this rank's cells of each row, and `shape` is that of the whole variable."""

    own: Any
    part: Part
    shape: tuple[int, ...]

    @property
    def dtype(self) -> Any:
        return self.own.dtype

    def gather_all(self) -> Any:
        """The whole variable, on every rank."""
        whole, group = np.empty(self.shape, self.dtype), self.part.group
        places = (place_of(self.part.split.box(rank)) for rank in range(group.size))
        sends = [(rank, self.own) for rank in range(group.size)]
        group.exchange(sends, [(rank, piece_of(whole, place)) for rank, place in enumerate(places)])
        return whole

    def pieces(self, ends: Ints) -> tuple[Any, list[tuple[int, Any]], list[tuple[int, Any]]]:
        """Rank k wants the flat entries from `ends[0, k]` to `ends[1, k]`.

        Returns the room for those of this rank, and what to send and to receive.
        """
        cells, own, rank = math.prod(self.part.cells), own_stretch(self.part), self.part.group.rank
        # The end of a row, some whole rows, and the start of another: each is a rectangle.
        whole_from = np.minimum(-(-ends[0] // cells) * cells, ends[1])
        cuts = np.stack(
            [ends[0], whole_from, np.maximum(ends[1] // cells * cells, whole_from), ends[1]]
        )
        local = cuts // cells * len(own) + np.clip(cuts % cells - own.start, 0, len(own))
        sends = [
            (int(other), self._flat[local[k, other] : local[k + 1, other]])
            for k, other in np.argwhere(local[:-1] < local[1:])
        ]
        first, receives = int(cuts[0, rank]), []
        room = np.empty(cuts[3, rank] - first, self.dtype)
        for start, stop in zip(cuts[:-1, rank], cuts[1:, rank], strict=True):
            if width := min(stop - start, cells):
                rectangle = room[start - first : stop - first].reshape(-1, width)
                columns = np.clip(_first_cells(self.part.split) - start % cells, 0, width)
                owners = np.flatnonzero(np.diff(columns)).tolist()
                receives += [(k, rectangle[:, columns[k] : columns[k + 1]]) for k in owners]
        # What stays here is copied, and so must have the shape of its place.
        kept = (piece.shape for other, piece in receives if other == rank)
        sends = [(k, piece.reshape(next(kept)) if k == rank else piece) for k, piece in sends]
        return room, sends, receives

    @cached_property
    def _flat(self) -> Any:
        return self.own.reshape(-1)


class ShareToWrite:
    """This rank's slabs of a file with their values, where rank k writes from `ends[k]` on."""

    def __init__(self, contents: Contents, offsets: dict[str, int], ends: Ints, world: World):
        self._contents, self._offsets, self._world = contents, offsets, world
        starts = range(0, int(np.diff(ends).max()), WINDOW)
        self._windows = (
            np.minimum(np.add.outer((k, k + WINDOW), ends[:-1]), ends[1:]) for k in starts
        )

    def __iter__(self) -> Iterator[tuple[Slab, Any]]:
        for windows in self._windows:
            collected, (begin, end) = self._collect(windows), windows[:, self._world.rank].tolist()
            for slab in share(self._contents, self._offsets, begin, end):
                values = self._contents.variables[slab.name].values
                if isinstance(values, Spread):
                    first = slab.offset - max(begin, self._offsets[slab.name])
                    found = collected[slab.name].view(np.uint8)[first : first + slab.size]
                    shape = np.broadcast_to(0, values.shape)[slab.where].shape
                    yield slab, found.view(values.dtype).reshape(shape)
                else:
                    yield slab, np.ascontiguousarray(values[slab.where])

    def serve_the_rest(self) -> None:
        """A rank that writes no more, even after an error, must still send the others its parts."""
        for windows in self._windows:
            self._collect(windows)

    def _collect(self, windows: Ints) -> dict[str, Any]:
        collected, sends, receives = {}, list[Any](), list[Any]()
        with self._world.all_or_nothing():
            for name, (_, values) in self._contents.variables.items():
                if isinstance(values, Spread):
                    ends = (windows - self._offsets[name]) // values.dtype.itemsize
                    collected[name], *pieces = values.pieces(ends.clip(0, math.prod(values.shape)))
                    sends, receives = sends + pieces[0], receives + pieces[1]
            self._world.owners.exchange(sends, receives)
        return collected
