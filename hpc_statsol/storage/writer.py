"""The parallel writer: every rank writes its share, and the file appears whole or not at all."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..parallel.world import World
from . import skeleton
from .files import beside, opened, write_at, writing
from .layout import Contents

# Bytes in one write: no rank writes a crumb, and none holds much of a stored ensemble.
SMALLEST_SLAB, LARGEST_SLAB = 2**12, 2**24


class Slab(NamedTuple):
    """A part of a variable that is contiguous in the file."""

    name: str
    where: tuple[Any, ...]
    start: int  # in bytes, from the variable's first


def share(contents: Contents, rank: int, ranks: int) -> Iterator[Slab]:
    """The slabs of one rank: an unbroken stretch, with about as many bytes as any other's."""
    arrays = {name: values for name, (_, values) in contents.variables.items()}
    sizes = {name: math.prod(a.shape) * a.dtype.itemsize for name, a in arrays.items()}
    total, before = sum(sizes.values()), 0
    most = min(max(total // (2 * ranks), SMALLEST_SLAB), LARGEST_SLAB)
    for name, values in arrays.items():
        if sizes[name]:
            for where, start in _cut(values.shape, values.dtype.itemsize, most):
                if (before + start) * ranks // total == rank:
                    yield Slab(name, where, start)
        before += sizes[name]


def _cut(shape: tuple[int, ...], itemsize: int, most: int) -> Iterator[tuple[tuple[Any, ...], int]]:
    axis = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) * itemsize <= most)
    stride = math.prod(shape[axis + 1 :]) * itemsize
    for row, outer in enumerate(np.ndindex(shape[:axis])):
        for first in range(0, shape[axis], most // stride):
            last = min(first + most // stride, shape[axis])
            yield (*outer, slice(first, last)), (row * shape[axis] + first) * stride


def write(path: Path, contents: Contents, world: World) -> None:
    """Every rank must call this, with the same contents."""
    draft = world.broadcast(beside(path, os.urandom(4).hex(), "draft"))
    try:
        _write_by_offsets(path, draft, contents, world)
        world.from_root(lambda: _publish(draft, path))
    except BaseException:
        if world.is_root:
            with suppress(OSError):
                draft.unlink()
        raise


def _write_by_offsets(path: Path, draft: Path, contents: Contents, world: World) -> None:
    """Values go in first and HDF5's own structure last, so a half-written draft opens nowhere."""
    pieces: list[tuple[int, bytes]] = []

    def lay_out() -> dict[str, int]:
        bones = skeleton.build(contents)
        pieces.extend(bones.pieces)
        with writing(path), draft.open("xb") as file:
            file.truncate(bones.size)
        return bones.offsets

    def fill() -> None:
        with writing(path), opened(draft, os.O_WRONLY) as file:
            for name, where, start in share(contents, world.rank, world.size):
                values = np.ascontiguousarray(contents.variables[name].values[where])
                write_at(file, values, offsets[name] + start)

    def finish() -> None:
        with writing(path), opened(draft, os.O_WRONLY) as file:
            for offset, data in pieces:
                write_at(file, data, offset)

    offsets = world.from_root(lay_out)
    world.on_all(fill)
    world.from_root(finish)


def _publish(draft: Path, path: Path) -> None:
    with writing(path):
        draft.replace(path)
    with suppress(OSError), opened(path.parent, os.O_RDONLY):
        pass  # syncs the new name
