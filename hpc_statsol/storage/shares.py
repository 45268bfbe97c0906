"""Which bytes of a file each rank writes. No page belongs to two ranks."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..native.intrinsics import Ints
from .files import PAGE, whole_pages
from .layout import Contents, is_text

# Bytes in one read or write, so that no rank holds much of a stored ensemble.
LARGEST_SLAB = 2**22


class Slab(NamedTuple):
    """A part of a variable that is contiguous in the file."""

    name: str
    where: tuple[Any, ...]
    offset: int  # in the file
    size: int  # in bytes


def stretches(size: int, writers: int, ranks: int) -> Ints:
    """Where each rank's stretch of a file begins, and the last ends. Only `writers` have one."""
    return np.array([whole_pages(size * min(k, writers) // writers) for k in range(ranks + 1)])


def share(contents: Contents, offsets: dict[str, int], begin: int, end: int) -> Iterator[Slab]:
    """The values that lie between two offsets of a result file."""
    for name, (_, values) in contents.variables.items():
        if is_text(values):
            continue
        start, itemsize = offsets[name], values.dtype.itemsize
        first = max(0, (begin - start) // itemsize)
        stop = min(math.prod(values.shape), (end - start) // itemsize)
        while first < stop:
            where, count = _block(values.shape, first, min(stop - first, LARGEST_SLAB // itemsize))
            yield Slab(name, where, start + first * itemsize, count * itemsize)
            first += count


def _block(shape: tuple[int, ...], first: int, most: int) -> tuple[tuple[Any, ...], int]:
    """The index and length of the longest slice of one axis that starts at the flat `first`."""
    for axis, length in enumerate(shape):
        stride = math.prod(shape[axis + 1 :])
        if first % stride == 0 and stride <= most:
            *outer, low = map(int, np.unravel_index(first // stride, shape[: axis + 1]))
            high = min(low + most // stride, length)
            return (*outer, slice(low, high)), (high - low) * stride
    return (), 1  # a single number has no axis


class Allotment:
    """One rank's room for rows in a file that all ranks append to, without a word between them.

    From `start` on, the file is a sequence of rounds. In each, every rank has one block of whole
    pages, which it fills with rows in the order in which they come. Blocks grow with what has been
    filled, so a small file has little slack, and a large one has long unbroken stretches.
    """

    def __init__(self, start: int, row_bytes: int, rank: int, ranks: int) -> None:
        self._start, self._row_bytes = whole_pages(start), row_bytes
        self._rank, self._ranks = rank, ranks
        self._taken = 0  # bytes in this rank's blocks so far
        self._offset = self._free_rows = 0

    def take(self, rows: int) -> tuple[int, int]:
        """The offset of room for up to `rows` rows, and how many fit there."""
        if not self._free_rows:
            wanted = max(1, max(PAGE, self._taken // 8) // self._row_bytes)
            block = whole_pages(wanted * self._row_bytes)
            self._offset = self._start + self._ranks * self._taken + self._rank * block
            self._free_rows = block // self._row_bytes
            self._taken += block
        offset, count = self._offset, min(rows, self._free_rows)
        self._offset += count * self._row_bytes
        self._free_rows -= count
        return offset, count
