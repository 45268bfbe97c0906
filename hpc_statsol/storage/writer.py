"""The parallel writer: every rank writes its share, and the file appears whole or not at all."""

import errno
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import h5py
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


Filling = Iterator[tuple[Slab, Any]]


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
    draft = beside(path, os.urandom(4).hex(), "draft")
    through_mpio = world.size > 1 and h5py.get_config().mpi
    structure: list[tuple[int, bytes]] = []

    def write_structure() -> None:
        with opened(draft, os.O_WRONLY) as file:
            for offset, data in structure:
                write_at(file, data, offset)

    def lay_out() -> tuple[Path, dict[str, int]]:
        bones = skeleton.build(contents)
        structure.extend(bones.pieces)
        with writing(path):
            with draft.open("xb") as file:
                file.truncate(bones.size)
            if through_mpio:
                write_structure()
        return draft, bones.offsets

    def fill() -> None:
        slabs = (
            (slab, np.ascontiguousarray(contents.variables[slab.name].values[slab.where]))
            for slab in share(contents, world.rank, world.size)
        )
        with writing(path):
            if through_mpio:
                _fill_through_mpio(draft, slabs, world)
            else:
                _fill_at_offsets(draft, slabs, offsets)

    def publish() -> None:
        with writing(path):
            if not through_mpio:  # last where possible, so that a half-written draft opens nowhere
                write_structure()
            draft.replace(path)
        with suppress(OSError), opened(path.parent, os.O_RDONLY):
            pass  # syncs the new name

    try:
        draft, offsets = world.from_root(lay_out)
        world.on_all(fill)
        world.from_root(publish)
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise


def _fill_at_offsets(draft: Path, slabs: Filling, offsets: dict[str, int]) -> None:
    with opened(draft, os.O_WRONLY) as file:
        for slab, values in slabs:
            write_at(file, values, offsets[slab.name] + slab.start)


def _fill_through_mpio(draft: Path, slabs: Filling, world: World) -> None:
    with h5py.File(draft, "r+", driver="mpio", comm=world.comm) as file:
        for slab, values in slabs:
            file[slab.name][slab.where] = values
            # MPI-IO may report a write to a full disk as done.
            if file[slab.name][slab.where].tobytes() != values.tobytes():
                raise OSError(errno.ENOSPC, "the values did not reach the disk")
    with opened(draft, os.O_WRONLY):
        pass  # syncs
