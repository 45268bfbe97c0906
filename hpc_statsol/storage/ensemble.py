"""The samples of an unfinished ensemble: bare rows, each written by the rank that computed it.

They stand outside the result file, so that a checkpoint need not copy them.
"""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, RunError
from ..mesh import Array
from ..parallel.world import World
from .files import sync, write_at, writing
from .reader import StoredArray, open_result
from .writer import LARGEST_SLAB


class SampleFile:
    dtype = np.dtype("<f8")

    def __init__(self, path: Path, shape: tuple[int, ...]) -> None:
        self._path, self.shape = path, shape
        self._row_bytes = math.prod(shape[1:]) * self.dtype.itemsize
        self._file = -1

    def take_over(self, result: Path, done: list[range], world: World) -> None:
        """Open the file, with the rows `done` in it: already, or copied from a finished result."""

        def find_rows() -> int:
            if not done:
                return 0
            with open_result(result) as file:
                if "ensemble" in file:
                    return len(file["ensemble"])
            size = self._path.stat().st_size if self._path.exists() else 0
            if size < done[-1].stop * self._row_bytes:
                raise InputError(
                    f"{result} is a checkpoint whose samples are in {self._path.name}, which is "
                    "missing or cut short. Put it back, or start again with --overwrite."
                )
            return 0

        def open_and_copy() -> None:
            with writing(self._path):
                self._file = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
            step = max(1, LARGEST_SLAB // self._row_bytes)
            for first in range(0, rows, step)[world.rank :: world.size]:
                self.write(first, StoredArray(result, "ensemble", self.shape)[first : first + step])

        rows = world.from_root(find_rows)
        world.on_all(open_and_copy)

    def write(self, first: int, rows: Array) -> None:
        with writing(self._path):
            write_at(self._file, np.ascontiguousarray(rows, self.dtype), first * self._row_bytes)

    def sync(self) -> None:
        with writing(self._path):
            sync(self._file)

    def close(self) -> None:
        if self._file >= 0:
            os.close(self._file)
            self._file = -1

    def __getitem__(self, where: tuple[Any, ...]) -> Array:
        """Read a slab: whole-number indices, and then one slice."""
        *outer, part = where
        corner = [*outer, part.start] + [0] * (len(self.shape) - len(where))
        shape = (part.stop - part.start, *self.shape[len(where) :])
        start = int(np.ravel_multi_index(corner, self.shape)) * self.dtype.itemsize
        # Opening anew is what makes a network file system show other nodes' writes.
        values = np.fromfile(self._path, self.dtype, math.prod(shape), offset=start)
        if values.size < math.prod(shape):
            raise RunError(f"{self._path} is cut short. Start again with --overwrite.")
        return values.reshape(shape)
