"""The samples of an unfinished ensemble: rows, each appended by the rank that computed it.

They stand outside the result file, so that a checkpoint need not copy them. The checkpoint holds
their index: the place and the checksum of each row.
"""

import math
import os
import threading
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import RunError
from ..core.mesh import Array
from ..native.intrinsics import Ints
from ..parallel.world import World
from .files import beside, opened, read_at, reading, sync, write_at, writing
from .shares import LARGEST_SLAB, Allotment

MISSING = -1  # the place of a row that was never written, or is known to be damaged
Checksums = np.ndarray[Any, np.dtype[np.uint32]]


class DamagedRowError(RunError):
    """A row that was asked for is missing, or fails its checksum."""


def row_checksums(first: int, rows: Array) -> Checksums:
    """The CRC-32 of each row's bytes, with the row's index as the starting value."""
    # For tiny rows, making an array of each would cost far more than its checksum.
    size = rows[0].nbytes
    pieces = rows.reshape(-1).view(f"V{size}").tolist() if size < 2**12 else rows
    checksums = map(zlib.crc32, pieces, range(first, first + len(rows)))
    return np.fromiter(checksums, np.uint32, len(rows))


@dataclass
class RowIndex:
    """By row, its offset in the samples file and its checksum. Rows past the end are missing."""

    places: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    checksums: Checksums = field(default_factory=lambda: np.empty(0, np.uint32))

    def grow_to(self, count: int) -> None:
        if (more := count - len(self.places)) > 0:
            self.places = np.pad(self.places, (0, more), constant_values=MISSING)
            self.checksums = np.pad(self.checksums, (0, more))


class _Entry(NamedTuple):
    """Consecutive rows that lie side by side in the file."""

    first: int
    offset: int
    checksums: Checksums


class SampleFile:
    """Every rank must call `open`, `settle`, `find_damage` and `forget` alike."""

    dtype = np.dtype("<f8")

    def __init__(self, result: Path, tag: str, shape: tuple[int, ...], world: World) -> None:
        self.path, self.tag, self.shape = beside(result, tag, "samples"), tag, shape
        self.row_bytes = math.prod(shape[1:]) * self.dtype.itemsize
        self.index, self._world = RowIndex(), world
        self._unsettled: list[_Entry] = []
        self._file: int | None = None
        self._lock = threading.Lock()  # the computing thread writes while the main one settles
        self._row_in_hand: tuple[int, Array] | None = None

    def open(self) -> None:
        """Create the file, or go on at its end: what it holds is never written over."""

        def find_end() -> int:
            with writing(self.path), opened(self.path, os.O_WRONLY | os.O_CREAT) as file:
                return os.fstat(file).st_size

        world = self._world
        self._room = Allotment(world.from_root(find_end), self.row_bytes, world.rank, world.size)

    def write(self, first: int, rows: Array, checksums: Checksums | None = None) -> None:
        """Append rows. Copied ones bring their `checksums`, so that damage stays visible."""
        rows = np.ascontiguousarray(rows, self.dtype)
        checksums = row_checksums(first, rows) if checksums is None else checksums
        with self._lock, writing(self.path):
            if self._file is None:
                self._file = os.open(self.path, os.O_WRONLY)
            while len(rows):
                offset, count = self._room.take(len(rows))
                write_at(self._file, rows[:count], offset)
                self._unsettled.append(_Entry(first, offset, checksums[:count]))
                first, rows, checksums = first + count, rows[count:], checksums[count:]

    def vouch_for(self, first: int, rows: Array) -> None:
        """Give checksums to rows that are in the file already, at the places of format 1."""
        self._unsettled.append(_Entry(first, first * self.row_bytes, row_checksums(first, rows)))

    def settle(self) -> None:
        """Bring every rank's rows to the disk, and then into every rank's index."""

        def flush() -> list[_Entry]:
            with self._lock:
                file, entries = self._file, self._unsettled
                self._file, self._unsettled = None, []
            if file is not None:
                with writing(self.path):
                    try:
                        sync(file)
                    finally:  # a node with the file open for writing may trust its stale cache
                        os.close(file)
            return entries

        self._row_in_hand = None
        entries = list(chain(*self._world.gather_all(self._world.on_all(flush))))
        self.index.grow_to(max((e.first + len(e.checksums) for e in entries), default=0))
        for first, offset, checksums in entries:
            rows = slice(first, first + len(checksums))
            self.index.places[rows] = offset + self.row_bytes * np.arange(len(checksums))
            self.index.checksums[rows] = checksums

    def close(self) -> None:
        with self._lock:
            file, self._file = self._file, None
        if file is not None:
            with suppress(OSError):  # no file counts on the rows that are not settled
                os.close(file)

    def own_part(self, rows: list[range]) -> list[range]:
        """This rank's part of `rows`, in pieces that are small enough to hold."""
        step = max(1, LARGEST_SLAB // self.row_bytes)
        pieces = [part[k : k + step] for part in rows for k in range(0, len(part), step)]
        return pieces[self._world.rank :: self._world.size]

    def present(self) -> list[range]:
        """The rows that have a place."""
        has_place = self.index.places[: self.shape[0]] >= 0
        ends = np.flatnonzero(np.diff(has_place, prepend=False, append=False)).tolist()
        return list(map(range, ends[::2], ends[1::2]))

    def find_damage(self) -> None:
        """Read every row, and count those as missing that fail their checksums."""

        def check() -> list[Ints]:
            parts = self.own_part(self.present())
            return [part.start + np.flatnonzero(~self._read(part)[1]) for part in parts]

        for damaged in chain(*self._world.gather_all(self._world.on_all(check))):
            self.index.places[damaged] = MISSING

    def forget(self) -> None:
        """Count all rows as missing."""
        self.index = RowIndex()

    def _read(self, wanted: range) -> tuple[Array, Any]:
        """The rows, and whether each is intact."""
        self.index.grow_to(wanted.stop)
        places = self.index.places[wanted.start : wanted.stop]
        rows = np.empty((len(wanted), *self.shape[1:]), self.dtype)
        jumps = np.flatnonzero(np.diff(places) != self.row_bytes) + 1
        with writing(self.path), reading(self.path) as file:
            for low, high in pairwise([0, *jumps, len(wanted)]):
                if places[low] >= 0:
                    read_at(file, rows[low:high], int(places[low]))
        expected = self.index.checksums[wanted.start : wanted.stop]
        return rows, (places >= 0) & (row_checksums(wanted.start, rows) == expected)

    def _intact(self, wanted: range) -> Array:
        rows, intact = self._read(wanted)
        if not intact.all():
            raise DamagedRowError(
                f"rows of {self.path} are damaged again and again: the file system does not return "
                "what was written. Check its free space and health, and run again to resume."
            )
        return rows

    def __getitem__(self, where: tuple[Any, ...]) -> Array:
        """Read a slab: whole-number indices, and then one slice. Only intact rows come out."""
        sample, *inner = where
        if not inner:
            return self._intact(range(sample.start, sample.stop))
        # A row is checked as a whole, and a large one is asked for in many slabs.
        if self._row_in_hand is None or self._row_in_hand[0] != sample:
            self._row_in_hand = sample, self._intact(range(sample, sample + 1))[0]
        return self._row_in_hand[1][tuple(inner)]
