"""Finished files without the state that it takes to extend them."""

import math
import os
from pathlib import Path

import h5py
import numpy as np

from ..core.errors import InputError
from ..core.result import Result, require_run, unread, variables_of
from ..display.reading import statistic_names
from ..parallel.world import World
from .layout import Contents
from .reader import open_result, read_variables
from .writer import write


def drop_state(path: Path, world: World) -> None:
    """Write the file anew, since HDF5 gives no space back. Every rank must call this."""

    def has_state() -> bool:
        with open_result(path) as file:
            return "state" in file

    if world.from_root(has_state):
        variables, attrs = world.on_all(lambda: read_variables(path))
        write(path, Contents(variables, {"/": attrs}), world)


def save(result: Result, file: str | os.PathLike[str], *, overwrite: bool) -> None:
    path = Path(os.path.realpath(file))
    require_run(result)
    if not result.attrs["complete"]:
        raise InputError("only the finished result of a run can be saved. Run its case to the end.")
    if path.is_dir() or not path.parent.is_dir():
        cause = "it is a folder" if path.is_dir() else "its folder does not exist"
        raise InputError(f"cannot write {file}: {cause}. Name another file.")
    if path.exists() and path.stat().st_size:
        try:
            with open_result(path) as stored:
                is_same = _holds(stored, result)
                loss = "a run that can be resumed or extended" if "state" in stored else ""
        except InputError:
            is_same, loss = False, "something other than a result"
        if is_same:
            return
        if loss and not overwrite:
            raise InputError(f"{file} holds {loss}. Name another file, or pass overwrite=True.")
    write(path, Contents(variables_of(result), {"/": result.attrs}), World())


def _holds(file: h5py.File, result: Result) -> bool:
    """Then nothing need be written, and the file keeps its state."""
    if set(file.attrs) != set(result.attrs) or not set(result) <= set(file):
        return False
    return all(str(file.attrs[key]) == str(value) for key, value in result.attrs.items()) and all(
        np.array_equal(file[name][...], result[name], equal_nan=True)
        for name in statistic_names(result)
    )


def state_bytes(path: Path, result: Result) -> int:
    """About how much of the result's file `drop_state` would save."""
    arrays = (unread(result, name) for name in result)
    return path.stat().st_size - sum(math.prod(a.shape) * a.dtype.itemsize for a in arrays)
