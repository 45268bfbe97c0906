"""The bytes of an HDF5 file other than its values, built in memory.

HDF5 copes badly with a full disk, and with a file system without locks. This way it meets neither.
"""

import io
from typing import Any, NamedTuple

import h5py

from .layout import Contents, create


class Skeleton(NamedTuple):
    offsets: dict[str, int]  # where each variable's values begin
    size: int
    pieces: list[tuple[int, bytes]]  # to be written in this order


def build(contents: Contents) -> Skeleton:
    record = _SparseFile()
    # Aligned, so that no number lies across two pages.
    with h5py.File(
        record, "w", track_order=True, alignment_threshold=1, alignment_interval=8
    ) as file:
        offsets = {name: data.id.get_offset() or 0 for name, data in create(file, contents).items()}
    return Skeleton(offsets, record.size, record.pieces)


class _SparseFile(io.RawIOBase):
    def __init__(self) -> None:
        self.pieces: list[tuple[int, bytes]] = []
        self.size = self._position = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def write(self, data: Any) -> int:
        self.pieces.append((self._position, bytes(data)))
        self.size = max(self.size, self.seek(len(data), io.SEEK_CUR))
        return len(data)

    def readinto(self, buffer: Any) -> int:
        start, block = self._position, bytearray(len(buffer))
        for offset, data in self.pieces:
            low, high = max(start, offset), min(start + len(block), offset + len(data))
            if low < high:
                block[low - start : high - start] = data[low - offset : high - offset]
        memoryview(buffer).cast("B")[:] = block
        self.seek(len(block), io.SEEK_CUR)
        return len(block)

    def truncate(self, size: int | None = None) -> int:
        self.size = self._position if size is None else size
        return self.size
