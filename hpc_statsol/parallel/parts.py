"""One rank's part of a mesh. Arrays on it have the axes (…, cells of the part…)."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.mesh import Array, copy_to_finer
from .exact_sums import ExactSums
from .group import ALONE, Group
from .splits import (
    Box,
    Cells,
    Holders,
    Spanned,
    Split,
    Wanted,
    as_index,
    compact_split,
    incoming,
    outgoing,
    piece_of,
    place_of,
    same_cells,
)


@dataclass(frozen=True)
class Part:
    """Every rank of the group must make the same calls, even one whose part is empty.

    No result depends on the split, to the last bit.
    """

    group: Group
    split: Split

    @property
    def cells(self) -> Cells:
        """Of the whole mesh."""
        return self.split.cells

    @cached_property
    def box(self) -> Box:
        return self.split.box(self.group.rank)

    @cached_property
    def shape(self) -> Cells:
        return tuple(map(len, self.box))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_shared(self) -> bool:
        return self.group.size > 1

    def leading_shape(self, values: NDArray[Any]) -> Cells:
        return values.shape[: values.ndim - len(self.cells)]

    def lines(self, axis: int) -> "Part":
        """A part of the same mesh that has whole lines along `axis`."""
        if self.split.counts[axis] == 1:
            return self
        return Part(self.group, compact_split(self.cells, self.group.size, axis))

    def resized(self, axis: int, length: int) -> "Part":
        """The same lines, where `axis` is whole and now has another length."""
        cells = (*self.cells[:axis], length, *self.cells[axis + 1 :])
        return Part(self.group, Split(cells, self.split.counts))

    def all_on_first(self) -> "Part":
        return Part(self.group, Split(self.cells, (1,) * len(self.cells)))

    def cut_from(self, whole: Array) -> Array:
        return np.asarray(piece_of(whole, place_of(self.box)))

    def move(self, values: NDArray[Any], to: "Part", wanted: Wanted = same_cells) -> NDArray[Any]:
        """The values of the cells that the part `to` has, or of those that it names as `wanted`."""
        if wanted is same_cells and to == self:
            return values
        cells = [wanted(axis, own) for axis, own in enumerate(to.box)]
        if not self.is_shared:
            return np.asarray(piece_of(values, tuple(map(as_index, cells))))
        moved = np.empty(self.leading_shape(values) + tuple(map(len, cells)), values.dtype)
        sends = outgoing(self.split, self.group.rank, to.split, wanted)
        receives = incoming(self.split, to.split, self.group.rank, wanted)
        self.group.exchange(
            [(rank, piece_of(values, place)) for rank, place in sends],
            [(rank, piece_of(moved, place)) for rank, place in receives],
        )
        return moved

    def take(self, values: Array, to: "Part", source_of: Wanted) -> Array:
        """Each cell of `to` gets the value of the cell that `source_of` names, maybe repeated."""
        found = self.move(values, to, Spanned(source_of))
        for axis, own in enumerate(to.box):
            sources = source_of(axis, own)
            if found.shape[axis - len(to.box)] != len(sources):
                found = found.take(sources - sources[0], axis - len(to.box))
        return found

    def refine(self, values: Array, to: "Part") -> Array:
        """Each cell of a finer mesh gets the value of the cell that holds it."""
        if not to.is_shared:
            return copy_to_finer(values, to.cells)

        return self.take(values, to, Holders(self.cells, to.cells))

    def gather(self, values: Array) -> Array:
        """The whole array on the first rank, and an empty one on the others."""
        return self.move(values, self.all_on_first())

    def scatter(self, whole: Array | None, leading: Cells) -> Array:
        """This part of the array (leading…, cells…) that the first rank alone has."""
        first = self.all_on_first()
        return first.move(np.empty(leading + first.shape) if whole is None else whole, self)

    def sum(self, values: Array) -> Array:
        """Over all cells, for each entry of the leading axes. Every rank gets it."""
        leading = self.leading_shape(values)
        if math.prod(self.cells) == 1:
            return self.group.broadcast(values).reshape(leading)
        rows = values.reshape(math.prod(leading), self.size)
        beyond = np.zeros(len(rows))  # infinities and NaN, whose sum does not depend on their order
        if not (finite := np.isfinite(rows)).all():
            beyond, rows = np.where(finite, 0, rows).sum(axis=1), np.where(finite, rows, 0)
        sums, beyond = self.group.reduce((ExactSums.of_rows(rows), beyond), _add_sums)
        return np.asarray(sums.totals()[0] + beyond).reshape(leading)

    def max(self, values: NDArray[Any]) -> Array:
        """Over all cells, like `sum`. It passes over NaN."""
        space = tuple(range(values.ndim - len(self.cells), values.ndim))
        own = np.fmax.reduce(np.asarray(values, float), space, initial=-np.inf)
        return np.asarray(self.group.reduce(own, np.fmax))

    def count(self, marked: NDArray[np.bool_]) -> int:
        """Over all cells and all leading axes."""
        return self.group.reduce(int(marked.sum()), int.__add__)

    def whole_size(self, values: NDArray[Any]) -> int:
        return math.prod(self.leading_shape(values) + self.cells)


def _add_sums(first: Any, second: Any) -> tuple[ExactSums, Array]:
    first[0].absorb(second[0])
    with np.errstate(invalid="ignore"):
        return first[0], first[1] + second[1]


@lru_cache(maxsize=256)
def whole(cells: Cells) -> Part:
    """All of a mesh, on a rank that is alone with it. What is no field has `cells = ()`."""
    return Part(ALONE, Split(cells, (1,) * len(cells)))


def part_of(cells: Cells, group: Group) -> Part:
    """The part on which a rank of the group solves a sample."""
    return Part(group, compact_split(cells, group.size)) if group.size > 1 else whole(cells)
