"""Initial states from a file, each row as likely as any other."""

import hashlib
import math
from collections.abc import Sequence

import numpy as np

from ..case.table import Table
from ..errors import InputError, SampleError
from ..mesh import Array, Mesh, average_to_coarser
from ..native.intrinsics import Ints
from .law import Law

READ_ENTRIES = 2**20  # at once, before they are averaged down
HASHED_ENTRIES = 2**22  # data up to this size is hashed and checked whole
HASHED_ROWS = 16  # of larger data


class FileLaw(Law):
    def __init__(self, table: Table, mesh: Mesh, averaged: bool) -> None:
        from ..storage.user_data import open_states

        table.allow("law", "projection", "path", "dataset", "frame")
        self._path = table.locate("path", table.text("path"))
        table.record("path", str(self._path))
        dataset = table.text("dataset") if "dataset" in table else None
        frame = table.integer("frame") if "frame" in table else None
        self._states = open_states(self._path, dataset, frame, mesh.cells)
        self.rows, *shape = self._states.shape
        if any(have % want for have, want in zip(shape, mesh.cells, strict=True)):
            have, want = (" × ".join(map(str, cells)) for cells in (shape, mesh.cells))
            turned = mesh.dimension == 1 and self.rows % mesh.cells[0] == 0
            raise InputError(
                f"each row of {self._path.name} has {have} values, and domain.cells is {want}. "
                "Choose cells that divide the rows' length"
                f"{', or transpose the data if each state is a column' * turned}."
            )
        table.add_source("path", self._fingerprint)

    def parameters(self, mesh: Mesh) -> int:
        return 1

    def values(self, y: Array, mesh: Mesh) -> Array:
        rows = np.minimum((y[:, 0] * self.rows).astype(np.int64), self.rows - 1)
        distinct, inverse = np.unique(rows, return_inverse=True)
        step = max(1, READ_ENTRIES // math.prod(self._states.shape[1:]))
        values = np.empty((len(distinct), *mesh.cells))
        for first in range(0, len(distinct), step):
            try:
                states = self._read(distinct[first : first + step])
            except SampleError as error:
                raise SampleError(int(np.argmax(rows == error.row)), str(error)) from None
            values[first : first + step] = average_to_coarser(states, mesh.cells)
        return values[inverse]

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        fine = self.values(y, mesh)
        return [average_to_coarser(fine, mesh.coarsened(k).cells) for k in halvings]

    def can_draw(self, mesh: Mesh) -> bool:
        stored = self._states.shape[1:]
        return not any(have % want for have, want in zip(stored, mesh.cells, strict=True))

    def close(self) -> None:
        self._states.close()

    def _read(self, rows: Ints) -> Array:
        """An error's row is the file's."""
        try:
            states = self._states.read(rows)
        except (OSError, ValueError) as error:
            cause = (
                f"row {rows[0]} of {self._path.name}, or one soon after, cannot be read: {error}"
            )
            raise SampleError(int(rows[0]), cause) from None
        for k, *place in np.argwhere(~np.isfinite(states))[:1].tolist():
            value = str(states[k, *place]).replace("nan", "NaN")
            where = f"row {rows[k]} of {self._path.name} (counting from 0) holds {value} at {place}"
            raise SampleError(int(rows[k]), f"{where}. Mend or remove that row")
        return states

    def _fingerprint(self) -> str:
        """Of all the values if they are few; else of some rows, and of the file's size and time."""
        digest = hashlib.sha256(str(self._states.shape).encode())
        parts = [np.arange(self.rows)]
        if math.prod(self._states.shape) > HASHED_ENTRIES:
            status = self._path.stat()
            digest.update(f"{status.st_size} {status.st_mtime_ns}".encode())
            parts = list(np.unique(np.linspace(0, self.rows - 1, HASHED_ROWS).astype(int))[:, None])
        try:
            for rows in parts:
                digest.update(self._read(rows).tobytes())
        except SampleError as error:
            raise InputError(f"{error}.") from None
        finally:
            self.close()
        return digest.hexdigest()
