"""The formats of users' arrays: .npy, .npz, HDF5, MATLAB and CSV. The content decides which."""

import zipfile
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..errors import InputError
from .csv_data import read_csv

# A compressed MATLAB file spreads a row over many chunks, which would be unpacked again and again.
CHUNK_CACHE_BYTES = 2**27 + 2**24


class Container(ABC):
    """The real arrays of a file. One without a name is called ""."""

    shapes: dict[str, tuple[int, ...]]

    def __init__(self, path: Path) -> None:
        self._path = path

    @abstractmethod
    def read(self, name: str, where: tuple[Any, ...]) -> Any:
        """`where` has one entry for each axis."""

    def close(self) -> None:  # noqa: B027
        """Let go of the file. A later read opens it again."""

    def describe(self, name: str) -> str:
        return f"{name or 'the array'} in {self._path.name}, of shape {self.shapes[name]},"


def _is_real(array: Any) -> bool:
    return getattr(array, "shape", None) is not None and array.dtype.kind in "biuf"


class _Npy(Container):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        array = self._map()
        if not _is_real(array):
            raise ValueError(f"it holds {array.dtype}, and not real numbers")
        self.shapes = {"": array.shape}

    def _map(self) -> Any:
        # Mapped anew for each read, so that the pages of earlier rows leave this process.
        return np.load(self._path, mmap_mode="r", allow_pickle=False)

    def read(self, name: str, where: tuple[Any, ...]) -> Any:
        return self._map()[where]


class _Hdf5(Container):
    def __init__(self, path: Path, *, reversed_axes: bool) -> None:
        super().__init__(path)
        self._order, self.shapes = -1 if reversed_axes else 1, {}
        self._file: h5py.File | None = None
        self._dataset: Any = None

        def visit(name: str, item: Any) -> None:
            if isinstance(item, h5py.Dataset) and _is_real(item) and not name.startswith("#"):
                self.shapes[name] = item.shape[:: self._order]

        with self._open() as file:
            file.visititems(visit)

    def _open(self) -> h5py.File:
        cache = {"rdcc_nbytes": CHUNK_CACHE_BYTES, "rdcc_nslots": 100_003, "rdcc_w0": 0}
        try:
            return h5py.File(self._path, "r", locking=False, **cache)
        except OSError:  # this process already has the file open, with a lock
            return h5py.File(self._path, "r", **cache)

    def read(self, name: str, where: tuple[Any, ...]) -> Any:
        if self._file is None:
            self._file = self._open()
            self._dataset = self._file[name]  # the chunk cache lives as long as this does
        values = self._dataset[where[:: self._order]]
        return values.T if self._order < 0 else values

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
        self._file = self._dataset = None


class _InMemory(Container):
    def __init__(self, path: Path, arrays: dict[str, Any]) -> None:
        super().__init__(path)
        self._arrays = {name: array for name, array in arrays.items() if _is_real(array)}
        self.shapes = {name: array.shape for name, array in self._arrays.items()}

    def read(self, name: str, where: tuple[Any, ...]) -> Any:
        return self._arrays[name][where]


def _read_npz(path: Path) -> dict[str, Any]:
    arrays = {}
    with np.load(path, allow_pickle=False) as archive:
        if "[Content_Types].xml" in archive.files or "mimetype" in archive.files:
            raise ValueError("it is a spreadsheet; save it as CSV")
        for name in archive.files:
            try:
                arrays[name] = archive[name]
            except ValueError:  # pickled objects are never loaded
                continue
    return arrays


def _read_matlab(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    return {name: v for name, v in loadmat(path).items() if isinstance(v, np.ndarray)}


def open_container(path: Path, cells: tuple[int, ...]) -> Container:
    try:
        with path.open("rb") as file:
            start = file.read(16)
        if start.startswith(b"\x93NUMPY"):
            return _Npy(path)
        if h5py.is_hdf5(path):
            return _Hdf5(path, reversed_axes=start.startswith(b"MATLAB") or path.suffix == ".mat")
        if start.startswith(b"MATLAB") or path.suffix == ".mat":
            return _InMemory(path, _read_matlab(path))
        if start.startswith(b"PK") or zipfile.is_zipfile(path):
            return _InMemory(path, _read_npz(path))
        if path.suffix in (".npy", ".npz", ".h5", ".hdf5"):
            raise ValueError("its content is not what its name says")
        return _InMemory(path, {"": read_csv(path, cells[-1])})
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"cannot read {path.name}: {str(error)[:200].rstrip('.')}. Give a whole .npy, .npz, "
            "HDF5, .mat or CSV file of real numbers."
        ) from None
