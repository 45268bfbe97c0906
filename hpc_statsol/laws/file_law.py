"""Initial states from a file, each row as likely as any other."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..core.errors import SampleError
from ..core.mesh import Array, Mesh, average_to_coarser
from ..native.intrinsics import Ints
from .law import Law


class StateList(Protocol):
    """storage/data_file.py has the one that reads files. The last four methods are a Law's."""

    shape: tuple[int, ...]  # (row, cells…)
    rows_at_once: int  # that may be in memory

    def read(self, rows: Ints) -> Array:
        """`rows` rise. A SampleError names a row of the list."""

    def notes(self, mesh: Mesh) -> list[str]: ...
    def warnings(self) -> list[str]: ...
    def change_since_format_1(self) -> str | None: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class FileLaw(Law):
    """y picks a row, which is averaged down to the mesh."""

    states: StateList
    fields: int = 0  # of a system

    @property
    def leading(self) -> tuple[int, ...]:
        return (self.fields,) if self.fields else ()

    @property
    def rows(self) -> int:
        return self.states.shape[0]

    def parameters(self, mesh: Mesh) -> int:
        return 1

    def values(self, y: Array, mesh: Mesh) -> Array:
        rows = np.minimum((y[:, 0] * self.rows).astype(np.int64), self.rows - 1)
        distinct, inverse = np.unique(rows, return_inverse=True)
        step = self.states.rows_at_once
        values = np.empty((len(distinct), *self.leading, *mesh.cells))
        for first in range(0, len(distinct), step):
            try:
                states = self.states.read(distinct[first : first + step])
            except SampleError as error:
                raise SampleError(int(np.argmax(rows == error.row)), str(error)) from None
            values[first : first + step] = average_to_coarser(states, mesh.cells)
        return values[inverse]

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        fine = self.values(y, mesh)
        return [average_to_coarser(fine, mesh.coarsened(k).cells) for k in halvings]

    def can_draw(self, mesh: Mesh) -> bool:
        stored = self.states.shape[1:]
        return not any(have % want for have, want in zip(stored, mesh.cells, strict=True))

    def notes(self, mesh: Mesh) -> list[str]:
        return self.states.notes(mesh)

    def warnings(self, mesh: Mesh) -> list[str]:
        return self.states.warnings()

    def change_since_format_1(self) -> str | None:
        return self.states.change_since_format_1()

    def close(self) -> None:
        self.states.close()
