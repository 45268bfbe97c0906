"""Large statistics, which stay in their file until they are used."""

import os
import weakref
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..core.errors import InputError
from .files import read_at


class HeldFile:
    """It stays open, and so readable when a later run replaces it or a script deletes it."""

    def __init__(self, path: Path) -> None:
        self._path, self._descriptor = path, os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)
        self._identity = self._stat()

    def _stat(self) -> tuple[int, int]:
        status = os.fstat(self._descriptor)
        return status.st_size, status.st_mtime_ns

    def read(self, name: str, where: Any) -> Any:
        try:
            if self._stat() != self._identity:
                raise OSError("it has been written over")
            with h5py.File(_Cursor(self._descriptor), "r") as file:
                return file[name][where]
        except (OSError, KeyError) as error:
            problem = f"cannot read {name} from {self._path} any more: {error}"
            raise InputError(f"{problem}. Load the file again.") from None


class _Cursor:
    """What h5py asks of a file. Its position is its own, so threads and forks do not disturb it."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._position = descriptor, 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, os.fstat(self._descriptor).st_size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        read_at(self._descriptor, buffer, self._position)
        self._position += len(buffer)
        return len(buffer)

    def read(self, size: int) -> bytes:
        self.readinto(buffer := bytearray(size))
        return bytes(buffer)


class HeldArray:
    """Indexing reads what it needs. Used whole, it is read once and kept, like any array."""

    def __init__(self, file: HeldFile, name: str, shape: tuple[int, ...], dtype: Any) -> None:
        self._file, self._name, self.shape, self.dtype = file, name, shape, dtype
        self._whole: Any = None

    def __getitem__(self, where: Any) -> Any:
        return self._file.read(self._name, where) if self._whole is None else self._whole[where]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        if self._whole is None:
            self._whole = self[...]
        return np.array(self._whole, dtype) if copy else np.asarray(self._whole, dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets the values, since it cannot have the open file."""
        return np.asarray, (self[...],)
