"""A uniform mesh on a box."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

AXES = ("x", "y", "z")
FILE_AXES = ("sample", "frame", "field", *AXES)  # what an axis of a file of states can be
MAX_CELLS = 2**30  # along one axis


@dataclass(frozen=True)
class Mesh:
    """Each field has one entry per axis. That of `extent` is (low, high)."""

    cells: tuple[int, ...]
    extent: tuple[tuple[float, float], ...]
    periodic: tuple[bool, ...]

    @property
    def dimension(self) -> int:
        return len(self.cells)

    @property
    def size(self) -> int:
        return math.prod(self.cells)

    @property
    def lengths(self) -> tuple[float, ...]:
        return tuple(high - low for low, high in self.extent)

    @property
    def spacing(self) -> tuple[float, ...]:
        return tuple(length / n for length, n in zip(self.lengths, self.cells, strict=True))

    @property
    def cell_volume(self) -> float:
        return math.prod(self.spacing)

    @property
    def halvings(self) -> int:
        """How often all axes can be halved."""
        return min((n & -n).bit_length() for n in self.cells) - 1

    @property
    def nested_sizes(self) -> list[int]:
        """The first-axis sizes that halving every axis reaches, coarsest first."""
        return [self.cells[0] >> k for k in range(self.halvings, -1, -1)]

    def faces(self, axis: int) -> Array:
        return np.linspace(*self.extent[axis], self.cells[axis] + 1)

    def midpoints(self, axis: int) -> Array:
        return self.extent[axis][0] + (np.arange(self.cells[axis]) + 0.5) * self.spacing[axis]

    def place_of(self, cell: Sequence[Any]) -> str:
        """Such as `x = 0.25, y = 0.5`."""
        return ", ".join(f"{AXES[k]} = {self.midpoints(k)[n]:.6g}" for k, n in enumerate(cell))

    def resized(self, first: int) -> "Mesh":
        """The mesh of the same proportions with `first` cells along the first axis."""
        return _resized(self, first)

    def coarsened(self, halvings: int = 1) -> "Mesh":
        return self.resized(self.cells[0] >> halvings)

    def about_halved(self) -> "Mesh":
        """Odd counts are rounded up, so its cells need not be unions of these."""
        return replace(self, cells=tuple(-(-n // 2) for n in self.cells))


@lru_cache(maxsize=1024)
def _resized(mesh: Mesh, first: int) -> Mesh:
    return replace(mesh, cells=tuple(n * first // mesh.cells[0] for n in mesh.cells))


def periodic_axes(boundary: Any, dimension: int) -> tuple[bool, ...]:
    """From `domain.boundary` as a result stores it: one value, or a table."""
    if isinstance(boundary, dict):
        return tuple(boundary.get(axis) == "periodic" for axis in AXES[:dimension])
    return (boundary == "periodic",) * dimension


def copy_to_finer(values: Array, cells: tuple[int, ...]) -> Array:
    """Repeat the trailing axes of `values` until they have the shape `cells`."""
    for axis, n in enumerate(cells, start=values.ndim - len(cells)):
        if values.shape[axis] != n:
            values = np.repeat(values, n // values.shape[axis], axis=axis)
    return values


def average_to_coarser(values: Array, cells: tuple[int, ...]) -> Array:
    """Average the trailing axes of `values` over blocks, until they have the shape `cells`."""
    for axis, n in enumerate(cells, start=values.ndim - len(cells)):
        if values.shape[axis] != n:
            blocks = values.reshape(*values.shape[:axis], n, -1, *values.shape[axis + 1 :])
            # numpy's order of summation is fixed only along a contiguous last axis.
            values = np.ascontiguousarray(np.moveaxis(blocks, axis + 1, -1)).mean(axis=-1)
    return values
