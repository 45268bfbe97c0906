"""Random kicks. At t = interval, 2·interval, …, u gains scale · √interval · g(x).

Each g is a new periodic Gaussian field of variance 1, with equal shares in the Fourier modes
0 < |k| ≤ `modes`. It is Σ z_k Π_axes φ_k(x) / √(number of modes), with standard normals z_k and the
real basis φ₀ = 1, φ_k = √2 cos 2πkξ and φ₋ₖ = √2 sin 2πkξ, where ξ runs from 0 to 1.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from ..core.inputs import Inputs
from ..core.mesh import Array
from ..parallel.parts import Part

SAME_TIME = 1e-9  # of the interval: a kick so near an output time comes at that time


@dataclass(frozen=True)
class Forcing:
    interval: float
    scale: int  # the number of that parameter
    modes: int
    dimension: int

    @cached_property
    def _is_mode(self) -> NDArray[np.bool_]:
        """For each k in the box from −modes to modes."""
        k = np.ix_(*[np.arange(-self.modes, self.modes + 1)] * self.dimension)
        squares = np.asarray(sum(entry**2 for entry in k))
        return (squares > 0) & (squares <= self.modes**2)

    @property
    def normals(self) -> int:
        """Of one kick."""
        return int(self._is_mode.sum())

    def count(self, end: float) -> int:
        """The kicks up to that time."""
        return math.floor(end / self.interval + SAME_TIME)

    def kick(self, number: int, inputs: Inputs, part: Part) -> Array:
        """The cell averages (sample, cells…), with the same bits on any part."""
        assert inputs.kicks is not None
        size = inputs.values[:, self.scale, None] * math.sqrt(self.interval / self.normals)
        field = np.zeros((len(size), *self._is_mode.shape))
        field[:, self._is_mode] = size * inputs.kicks[:, number]
        for cells, own in zip(part.cells, part.box, strict=True):
            # The first axis of modes becomes a last axis of cells. BLAS would add in any order.
            basis = _basis(self.modes, cells)[:, own.start : own.stop]
            total = field[:, 0, ..., None] * basis[0]
            for k in range(1, len(basis)):
                total += field[:, k, ..., None] * basis[k]
            field = total
        return field


@lru_cache(maxsize=64)
def _basis(modes: int, cells: int) -> Array:
    """The cell averages of φ_k, as (k, cell)."""
    k = np.arange(-modes, modes + 1)[:, None]
    angle = 2 * np.pi * np.abs(k) * (np.arange(cells) + 0.5) / cells
    waves = math.sqrt(2) * np.where(k > 0, np.cos(angle), np.sin(angle))
    return np.where(k == 0, 1.0, np.sinc(k / cells) * waves)
