"""Opening result files. Nothing in one is ever run."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..core.errors import InputError, StatsolError
from ..core.mesh import AXES
from ..core.result import Result, Variable
from .conventions import Encoding
from .held import HeldArray, HeldFile

FORMAT_VERSION = 2
ON_DEMAND = 2**21  # numbers in a variable, beyond which it is read only when it is used
_SIGNATURE = b"\x89HDF"


@contextmanager
def open_hdf5(path: Path) -> Iterator[h5py.File]:
    """Read through a Python file, which takes no HDF5 lock and so meets no one else's."""
    with path.open("rb", buffering=0) as raw, h5py.File(raw, "r") as file:
        yield file


@contextmanager
def open_result(path: Path) -> Iterator[h5py.File]:
    """Whatever is missing or malformed inside the block is reported as damage to the file."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Name a result of hpc_statsol.")
        with path.open("rb") as raw:
            signature = raw.read(len(_SIGNATURE))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    foreign = f"{path} is not a result of hpc_statsol"
    if signature != _SIGNATURE:
        raise InputError(f"{foreign}: it is {'not HDF5' if signature else 'empty'}.")
    try:
        with open_hdf5(path) as file:
            if not {"format_version", "case", "complete"} <= set(file.attrs):
                raise InputError(f"{foreign}: it is HDF5, but holds something else.")
            if file.attrs["format_version"] not in range(1, FORMAT_VERSION + 1):
                raise InputError(
                    f"{path} has format {file.attrs['format_version']}, and this version reads "
                    f"formats up to {FORMAT_VERSION}. Upgrade hpc_statsol."
                )
            yield file
    except (StatsolError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path} is truncated or damaged ({str(error)[:120]}). Copy it again from its source."
        ) from None


class StoredArray:
    """A dataset too large to load unasked. Each indexing reads only what it needs."""

    def __init__(self, path: Path, name: str, shape: tuple[int, ...]) -> None:
        self._path, self._name, self.shape = path.absolute(), name, shape
        self.dtype = np.dtype(float)
        self._identity = self._stat()

    def _stat(self) -> tuple[int, int] | None:
        status = self._path.stat() if self._path.exists() else None
        return status and (status.st_size, status.st_mtime_ns)

    def __getitem__(self, where: Any) -> Any:
        if self._stat() != self._identity:
            raise InputError(f"{self._path} has changed since it was loaded. Load it again.")
        with open_result(self._path) as file:
            return file[self._name][where]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.asarray(self[...], dtype)


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result file. Large variables and a stored ensemble are read only when they are used.

    Args:
        path: A result or a checkpoint, of this version or of an earlier one.

    Example:
        >>> import hpc_statsol
        >>> case = {"domain": {"cells": 64}, "initial": {"law": "shock"}, "time": {"outputs": 0.2}}
        >>> _ = hpc_statsol.run(case, output="shock.h5")
        >>> hpc_statsol.load("shock.h5")["level_cells"]
        array([16, 32, 64])
    """
    variables, attrs = read_variables(Path(path))
    if attrs["format_version"] == 1:
        variables = variables | _unknown_biases(variables)
    return Result(variables, attrs)


def read_variables(path: Path) -> tuple[dict[str, Variable], dict[str, Any]]:
    """Those outside the state, and the attributes, just as the file has them."""
    held, variables = cache(lambda: HeldFile(path)), {}

    def values_of(name: str, data: Any) -> Any:
        if name == "ensemble":
            return StoredArray(path, name, data.shape)
        if h5py.check_string_dtype(data.dtype):
            return data.asstr()[...].astype(str)
        # Only a variable that a user has added with netCDF4 can be packed or masked.
        if data.dtype.kind in "iuf":
            fill = {"_FillValue": data.fillvalue} if data.fillvalue else {}
            if not (encoding := Encoding(fill | dict(data.attrs))).is_plain:
                return encoding.decode(np.asarray(data[...]))
        if math.prod(data.shape) > ON_DEMAND:
            return HeldArray(held(), name, data.shape, data.dtype)
        return data[...]

    with open_result(path) as file:
        for name, data in file.items():
            if isinstance(data, h5py.Dataset) and not _is_bare_dimension(data):
                is_axis = h5py.h5ds.is_scale(data.id)  # h5py 3.7 lacks the attribute for it
                axes = (name,) if is_axis else tuple(d[0].name[1:] for d in data.dims)
                variables[name] = Variable(axes, values_of(name, data))
        for axes, values in list(variables.values()):
            for axis, size in zip(axes, values.shape, strict=True):
                variables.setdefault(axis, Variable((axis,), np.arange(size)))
        attrs = {key: _plain(value) for key, value in file.attrs.items()}
        if missing := {"level_cells", "level_samples", "level_work"} - set(variables):
            raise KeyError(f"no {missing.pop()}")
    return variables, attrs


def _is_bare_dimension(data: h5py.Dataset) -> bool:
    """One that a user has added with netCDF4, and that has no values."""
    return str(_plain(data.attrs.get("NAME"))).startswith("This is a netCDF dimension but not")


def _plain(attribute: Any) -> Any:
    """netCDF's library writes text as bytes."""
    value = attribute.item() if isinstance(attribute, np.generic) else attribute
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _unknown_biases(variables: dict[str, Variable]) -> dict[str, Variable]:
    biases = {}
    for name, (axes, values) in variables.items():
        if f"{name}_stderr" in variables and f"{name}_bias" not in variables:
            kept = tuple(axis for axis in axes if axis not in AXES)
            biases[f"{name}_bias"] = Variable(kept, np.full(values.shape[: len(kept)], np.nan))
    return biases
