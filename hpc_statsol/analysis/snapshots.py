"""The samples of a stored ensemble at one time, and of one field if it has several."""

from dataclasses import dataclass
from typing import Any

from ..core.mesh import Array


@dataclass(frozen=True)
class Snapshots:
    """Nothing is read until it is asked for."""

    ensemble: (
        Any  # (sample, time, cells…) or (sample, time, field, cells…), maybe still in its file
    )
    index: tuple[int, ...]  # on the axes between the samples and the cells

    @property
    def count(self) -> int:
        return int(self.ensemble.shape[0])

    @property
    def cells(self) -> tuple[int, ...]:
        return tuple(self.ensemble.shape[1 + len(self.index) :])

    def read(self, samples: slice, *cells: slice) -> Array:
        """As (sample, cells…)."""
        return self.ensemble[samples, *self.index, *cells]
