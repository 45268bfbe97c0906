"""A user's file of initial states as a run sees it: its rows, how it was read, and its hash."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..core.errors import InputError, SampleError
from ..core.mesh import Array, Mesh
from ..core.text import listing, plural
from ..native.intrinsics import Ints
from .given_array import GivenArray
from .states import States
from .user_data import open_states

HASHED_ENTRIES = 2**22  # data up to this size is hashed and checked whole
HASHED_ROWS = 16  # of larger data


class DataFile:
    """`fields` are the conserved fields of a system. A scalar law has none."""

    def __init__(
        self,
        source: Path | GivenArray,
        dataset: str | None,
        frame: int | None,
        axes: Sequence[str] | None,
        mesh: Mesh,
        fields: tuple[str, ...] = (),
    ) -> None:
        self.states = open_states(source, dataset, frame, axes, mesh, fields)
        self.shape, self.rows_at_once = self.states.shape, self.states.rows_at_once

    def read(self, rows: Ints) -> Array:
        """(row, field, cells…), or (row, cells…) for a scalar law."""
        return self.states.read(rows)

    def notes(self, mesh: Mesh) -> list[str]:
        states, remarks = self.states, self.states.remarks
        source = f"{listing(states.arrays)} in {states.file}" if states.name else states.file
        have, want = (" × ".join(map(str, cells)) for cells in (states.shape[1:], mesh.cells))
        clauses = [
            f"Read {plural(self.shape[0], 'sample')} of {have} cells from {source}, with the axes "
            f"({states.spelt_axes()})"
        ]
        if states.fields:
            way = "name" if states.is_by_name else "position"
            clauses.append(f"took {listing(states.fields)} by {way}")
        if states.frame is not None:
            clauses.append(f"took frame {states.frame}")
        if remarks.dropped:
            clauses.append(f"dropped {listing(remarks.dropped)}")
        clauses += remarks.done
        if have != want:
            clauses.append(f"averaged down to {want} cells")
        return ["; ".join(clauses) + "."]

    def warnings(self) -> list[str]:
        return list(self.states.remarks.warnings)

    def change_since_format_1(self) -> str | None:
        if self.states.fields:  # that format knew no systems
            return None
        if changes := self.states.remarks.changes:
            return changes[0]
        with _before_the_run(self.states):
            differs = self.states.differs_from_stored()
        return (
            f"it read {self.states.file} without its fill value or _Unsigned" if differs else None
        )

    def close(self) -> None:
        self.states.close()


class DataHash:
    """Of all the values if they are few; else of some rows, and of the files' sizes and times."""

    def __init__(self, states: States) -> None:
        self.states = states

    def __call__(self) -> str:
        return self._digest(with_linked_files=True)

    def format_1(self) -> str:
        """It differs only for a large dataset whose values lie in other files."""
        return self._digest(with_linked_files=False)

    def _digest(self, *, with_linked_files: bool) -> str:
        states, container = self.states, self.states.container
        digest = hashlib.sha256(str((*states.shape, *states.fields)).encode())
        parts = [np.arange(states.shape[0])]
        with _before_the_run(states):
            is_large = states.shape[0] * states.row_entries > HASHED_ENTRIES
            if is_large and isinstance(container, GivenArray):
                digest.update(container.digest.encode())
                parts = list(states.spread_rows(HASHED_ROWS))
            elif is_large:
                arrays = states.arrays if with_linked_files else []
                linked = [path for name in arrays for path in container.linked_files(name)]
                for status in (path.stat() for path in (container.path, *linked)):
                    digest.update(f"{status.st_size} {status.st_mtime_ns}".encode())
                parts = list(states.spread_rows(HASHED_ROWS))
            for rows in parts:
                digest.update(states.read(rows).tobytes())
        return digest.hexdigest()


@contextmanager
def _before_the_run(states: States) -> Iterator[None]:
    """A bad row is then bad input, and not a failed sample."""
    try:
        yield
    except SampleError as error:
        raise InputError(f"{error}.") from None
    finally:
        states.close()
