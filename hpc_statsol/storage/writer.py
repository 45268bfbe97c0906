"""The parallel writer: every rank writes its share, and the file appears whole or not at all."""

import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..core.errors import RunError
from ..parallel.world import World
from . import skeleton
from .files import beside, opened, read_at, reading, write_at, writing
from .layout import Contents
from .shares import Slab, share, stretches
from .spread import ShareToWrite

Filling = Iterator[tuple[Slab, Any]]


class ReadBackError(RunError):
    """A file does not hold what was written to it, although no call failed."""


def write(path: Path, contents: Contents, world: World) -> None:
    """Every rank must call this, with the same contents but for its parts of what is `Spread`."""
    try:
        _write_together(path, contents, world)
    except ReadBackError:
        # The file system may mix up several writers; or the disk is full, which MPI-IO can conceal.
        _write_together(path, contents, world, alone=True)


def _write_together(path: Path, contents: Contents, world: World, *, alone: bool = False) -> None:
    """Rank 0 `alone` may write, while the others only send it their parts."""
    draft = beside(path, os.urandom(4).hex(), "draft")
    through_mpio = world.size > 1 and not alone and h5py.get_config().mpi
    structure: list[tuple[int, bytes]] = []
    checksum = 0  # of all that this rank writes

    def write_structure() -> None:
        """It lies in all ranks' pages, so no other rank may have the file open."""
        with writing(path), opened(draft, os.O_WRONLY) as file:
            for offset, data in structure:
                write_at(file, data, offset)

    def lay_out() -> tuple[Path, dict[str, int], int]:
        bones = skeleton.build(contents)
        structure.extend(bones.pieces)
        with writing(path), draft.open("xb") as file:
            file.truncate(bones.size)
        if through_mpio:
            write_structure()
        return draft, bones.offsets, bones.size

    def own_values() -> Filling:
        nonlocal checksum
        for slab, values in slabs:
            checksum = zlib.crc32(values.data, checksum)
            yield slab, values

    def fill() -> None:
        with writing(path):
            try:
                if through_mpio:
                    _fill_through_mpio(draft, own_values(), slabs.serve_the_rest, world)
                elif ends[world.rank] < ends[world.rank + 1]:
                    _fill_at_offsets(draft, own_values())
            finally:
                slabs.serve_the_rest()

    def read_back() -> None:
        # A distant rank is likely on another node, so its share is not in this node's cache.
        other = world.rank if alone else (world.rank + world.size // 2) % world.size
        with writing(path):
            found = _checksum(draft, share(contents, offsets, *ends[other : other + 2].tolist()))
        if found != checksums[other]:
            raise ReadBackError(
                f"cannot write {path}: the file system does not return what was written. Check "
                "its free space and health, and run again; any earlier checkpoint is unharmed."
            )

    def publish() -> None:
        with writing(path):
            draft.replace(path)
        with suppress(OSError), opened(path.parent, os.O_RDONLY):
            pass  # syncs the new name

    try:
        draft, offsets, size = world.from_root(lay_out)
        ends = stretches(size, 1 if alone else world.size, world.size)
        slabs = ShareToWrite(contents, offsets, ends, world)
        world.on_all(fill)
        if not through_mpio:  # last where possible, so that a half-written draft opens nowhere
            world.from_root(write_structure)
        checksums = world.gather_all(checksum)
        world.on_all(read_back)
        world.from_root(publish)
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise


def _fill_at_offsets(draft: Path, slabs: Filling) -> None:
    with opened(draft, os.O_WRONLY) as file:
        for slab, values in slabs:
            write_at(file, values, slab.offset)


def _fill_through_mpio(
    draft: Path, slabs: Filling, finish: Callable[[], None], world: World
) -> None:
    with h5py.File(draft, "r+", driver="mpio", comm=world.comm) as file:
        try:
            for slab, values in slabs:
                file[slab.name][slab.where] = values
        finally:  # before the file closes, which waits for all ranks
            finish()
    with opened(draft, os.O_WRONLY):
        pass  # syncs


def _checksum(path: Path, slabs: Iterable[Slab]) -> int:
    checksum = 0
    with reading(path) as file:
        for slab in slabs:
            found = np.empty(slab.size, np.uint8)
            read_at(file, found, slab.offset)
            checksum = zlib.crc32(found.data, checksum)
    return checksum
