"""Initial states from a file, each row as likely as any other."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from ..case.table import Table
from ..core.errors import InputError, SampleError
from ..core.mesh import Array, Mesh, average_to_coarser
from ..core.text import listing, plural
from .law import Law

if TYPE_CHECKING:
    from ..storage.states import States

HASHED_ENTRIES = 2**22  # data up to this size is hashed and checked whole
HASHED_ROWS = 16  # of larger data


class FileLaw(Law):
    def __init__(self, table: Table, mesh: Mesh, averaged: bool) -> None:
        from ..storage.user_data import open_states

        table.allow("law", "projection", "path", "dataset", "frame", "axes")
        self._path = table.locate("path", table.text("path"))
        table.record("path", str(self._path))
        dataset = table.text("dataset") if "dataset" in table else None
        frame = table.integer("frame") if "frame" in table else None
        axes = _read_axes(table) if "axes" in table else None
        self._states = open_states(self._path, dataset, frame, axes, mesh)
        self.rows = self._states.shape[0]
        table.add_source("path", DataHash(self._states))

    def parameters(self, mesh: Mesh) -> int:
        return 1

    def values(self, y: Array, mesh: Mesh) -> Array:
        rows = np.minimum((y[:, 0] * self.rows).astype(np.int64), self.rows - 1)
        distinct, inverse = np.unique(rows, return_inverse=True)
        step = self._states.rows_at_once
        values = np.empty((len(distinct), *mesh.cells))
        for first in range(0, len(distinct), step):
            try:
                states = self._states.read(distinct[first : first + step])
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

    def notes(self, mesh: Mesh) -> list[str]:
        states, remarks = self._states, self._states.remarks
        source = f"{states.name} in {states.file}" if states.name else states.file
        have, want = (" × ".join(map(str, cells)) for cells in (states.shape[1:], mesh.cells))
        clauses = [
            f"Read {plural(self.rows, 'sample')} of {have} cells from {source}, with the axes "
            f"({states.spelt_axes()})"
        ]
        if states.frame is not None:
            clauses.append(f"took frame {states.frame}")
        if remarks.dropped:
            clauses.append(f"dropped {listing(remarks.dropped)}")
        clauses += remarks.done
        if have != want:
            clauses.append(f"averaged down to {want} cells")
        return ["; ".join(clauses) + "."]

    def warnings(self, mesh: Mesh) -> list[str]:
        return list(self._states.remarks.warnings)

    def change_since_format_1(self) -> str | None:
        if changes := self._states.remarks.changes:
            return changes[0]
        with _before_the_run(self._states):
            differs = self._states.differs_from_stored()
        return f"it read {self._path.name} without its fill value or _Unsigned" if differs else None

    def close(self) -> None:
        self._states.close()


class DataHash:
    """Of all the values if they are few; else of some rows, and of the files' sizes and times."""

    def __init__(self, states: "States") -> None:
        self._states = states

    def __call__(self) -> str:
        return self._digest(with_linked_files=True)

    def format_1(self) -> str:
        """It differs only for a large dataset whose values lie in other files."""
        return self._digest(with_linked_files=False)

    def _digest(self, *, with_linked_files: bool) -> str:
        states, container = self._states, self._states.container
        digest = hashlib.sha256(str(states.shape).encode())
        parts = [np.arange(states.shape[0])]
        with _before_the_run(states):
            if math.prod(states.shape) > HASHED_ENTRIES:
                linked = container.linked_files(states.name) if with_linked_files else []
                for status in (path.stat() for path in (container.path, *linked)):
                    digest.update(f"{status.st_size} {status.st_mtime_ns}".encode())
                parts = list(states.spread_rows(HASHED_ROWS))
            for rows in parts:
                digest.update(states.read(rows).tobytes())
        return digest.hexdigest()


@contextmanager
def _before_the_run(states: "States") -> Iterator[None]:
    """A bad row is then bad input, and not a failed sample."""
    try:
        yield
    except SampleError as error:
        raise InputError(f"{error}.") from None
    finally:
        states.close()


def _read_axes(table: Table) -> list[str]:
    from ..storage.axes import ROLES

    given = table.peek("axes")
    if isinstance(given, str):  # as in --set initial.axes=x,sample
        given = given.strip("[]()").replace(",", " ").split()
    axes = [table.as_choice("axes", name, ROLES) for name in table.as_list("axes", given)]
    if len(set(axes)) < len(axes):
        table.refuse("axes", "names an axis twice. Give each axis of the file a name of its own.")
    return table.record("axes", axes)
