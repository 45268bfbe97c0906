"""Finished files without the state that it takes to extend them."""

import math
from pathlib import Path

from ..core.result import Result, unread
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


def state_bytes(path: Path, result: Result) -> int:
    """About how much of the result's file `drop_state` would save."""
    arrays = (unread(result, name) for name in result)
    return path.stat().st_size - sum(math.prod(a.shape) * a.dtype.itemsize for a in arrays)
