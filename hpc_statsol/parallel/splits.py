"""How a mesh is cut into boxes, one per rank, and which cells go where between two such cuts."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise, product
from typing import Any

import numpy as np

from ..native.intrinsics import Ints

Cells = tuple[int, ...]
Box = tuple[range, ...]
# Where a piece lies in a box: on each axis a slice or, if it has gaps, its indices.
Place = tuple[Any, ...]

# What a cut costs each part, in layers of cells. Along the last axis it also shortens the rows.
_LAYERS_PER_CUT, _LAYERS_PER_LAST_CUT = 4, 32
_FEWEST_USED = 0.9  # of the ranks that could have a part


@dataclass(frozen=True)
class Split:
    """`counts` parts along each axis, numbered in C order. Any further rank has an empty box."""

    cells: Cells
    counts: Cells

    @property
    def parts(self) -> int:
        return math.prod(self.counts)

    @cached_property
    def cuts(self) -> tuple[Ints, ...]:
        """On each axis, where the parts begin, and where the last one ends."""
        pairs = zip(self.cells, self.counts, strict=True)
        return tuple(n * np.arange(count + 1) // count for n, count in pairs)

    @property
    def largest(self) -> Cells:
        return tuple(-(-n // count) for n, count in zip(self.cells, self.counts, strict=True))

    def slots(self, rank: int) -> Cells:
        """The part's position among those along each axis."""
        return tuple(map(int, np.unravel_index(rank, self.counts)))

    def rank_at(self, slots: Sequence[int]) -> int:
        rank = 0
        for slot, count in zip(slots, self.counts, strict=True):
            rank = rank * count + slot
        return rank

    def box(self, rank: int) -> Box:
        if self.parts == 1 and rank == 0:
            return tuple(map(range, self.cells))
        if rank >= self.parts:
            return (range(0),) * len(self.cells)
        return tuple(range(*c[k : k + 2]) for c, k in zip(self.cuts, self.slots(rank), strict=True))


@lru_cache(maxsize=4096)
def compact_split(cells: Cells, ranks: int, whole_axis: int | None = None) -> Split:
    """Parts with little surface, for nearly all `ranks`. `whole_axis` is not cut."""
    most = tuple(1 if axis == whole_axis else n for axis, n in enumerate(cells))
    splits = [Split(cells, counts) for counts in _ways_to_cut(most, ranks)]
    used = max(split.parts for split in splits)
    layers = [_LAYERS_PER_CUT] * (len(cells) - 1) + [_LAYERS_PER_LAST_CUT]

    def cost(split: Split) -> int:
        sides = zip(split.largest, split.counts, layers, strict=True)
        return math.prod(n + (more if count > 1 else 0) for n, count, more in sides)

    return min((split for split in splits if split.parts >= _FEWEST_USED * used), key=cost)


def _ways_to_cut(most: Cells, ranks: int) -> Iterator[Cells]:
    """Those that leave no room for another cut, with the most cuts on the first axis first."""
    if len(most) == 1:
        yield (min(most[0], ranks),)
        return
    few = range(1, math.isqrt(ranks) + 1)
    for count in sorted({min(most[0], n) for k in few for n in (k, ranks // k)}, reverse=True):
        yield from ((count, *rest) for rest in _ways_to_cut(most[1:], ranks // count))


def consecutive_split(cells: Cells, ranks: int) -> Split:
    """Each part is one stretch of the cells in C order, as a file holds them."""
    counts = []
    for n in cells:
        counts.append(min(n, ranks))
        ranks = max(1, ranks // n)
    return Split(cells, tuple(counts))


# From an axis and some cells of the target along it, the source's cells that they take, rising.
Wanted = Callable[[int, range], Ints]


def same_cells(axis: int, cells: range) -> Ints:
    return np.arange(cells.start, cells.stop)


@dataclass(frozen=True)
class Holders:
    """As `Wanted`: the cell of a coarse mesh that holds each cell of a fine one, maybe repeated."""

    coarse: Cells
    fine: Cells

    def __call__(self, axis: int, cells: range) -> Ints:
        return same_cells(axis, cells) * self.coarse[axis] // self.fine[axis]


@dataclass(frozen=True)
class Spanned:
    """As `Wanted`: all cells from the first to the last of those that `some` names."""

    some: Wanted

    def __call__(self, axis: int, cells: range) -> Ints:
        named = self.some(axis, cells)
        return np.arange(named[0], named[-1] + 1) if len(named) else named


@lru_cache(maxsize=256)
def outgoing(
    source: Split, rank: int, target: Split, wanted: Wanted = same_cells
) -> list[tuple[int, Place]]:
    """The pieces of a rank's box in `source`, each with the rank of `target` that wants it."""
    by_axis: list[list[tuple[int, Any]]] = []
    for axis, own in enumerate(source.box(rank)):
        by_axis.append([])
        for slot, ends in enumerate(pairwise(target.cuts[axis].tolist())):
            cells = wanted(axis, range(*ends))
            low, high = cells.searchsorted((own.start, own.stop)).tolist()
            if low < high:
                by_axis[-1].append((slot, as_index(cells[low:high] - own.start)))
    return _combined(by_axis, target)


@lru_cache(maxsize=256)
def incoming(
    source: Split, target: Split, rank: int, wanted: Wanted = same_cells
) -> list[tuple[int, Place]]:
    """The pieces of what a rank of `target` wants, each with the rank of `source` that has it."""
    by_axis = []
    for axis, own in enumerate(target.box(rank)):
        ends = wanted(axis, own).searchsorted(source.cuts[axis]).tolist()
        by_axis.append([(k, slice(a, b)) for k, (a, b) in enumerate(pairwise(ends)) if a < b])
    return _combined(by_axis, source)


def as_index(cells: Ints) -> Any:
    """A slice in place of rising `cells`, if they have no gap."""
    if not len(cells):
        return slice(0)
    first, last = int(cells[0]), int(cells[-1])
    return slice(first, last + 1) if last - first + 1 == len(cells) else cells


def _combined(by_axis: list[list[tuple[int, Any]]], split: Split) -> list[tuple[int, Place]]:
    pieces = (zip(*piece, strict=True) for piece in product(*by_axis))
    return [(split.rank_at(slots), place) for slots, place in pieces]


def place_of(box: Box) -> Place:
    """In the whole mesh."""
    return tuple(slice(cells.start, cells.stop) for cells in box)


def piece_of(values: Any, place: Place) -> Any:
    """`place` is on the last axes. Slices give a view."""
    values = values[..., *(index if isinstance(index, slice) else slice(None) for index in place)]
    for axis, index in enumerate(place, start=-len(place)):
        if not isinstance(index, slice):
            values = values.take(index, axis)
    return values
