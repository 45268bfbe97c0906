"""Laws with a few uniform parameters: the shock and the sine."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ..core.arguments import Uniform
from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..parallel.group import Group
from ..parallel.parts import part_of
from .law import Law
from .points import Point


class ParametricLaw(Law):
    """Each key is a fixed number, or [low, high] and then uniform; those take y in key order."""

    @cached_property
    def _ranges(self) -> list[tuple[float, float]]:
        own = [getattr(self, field.name) for field in fields(self) if field.name != "projection"]
        return [(ends[0], ends[-1]) for ends in (np.ravel(value).astype(float) for value in own)]

    def parameters(self, mesh: Mesh) -> int:
        return sum(low < high for low, high in self._ranges)

    def values(self, y: Array, mesh: Mesh) -> Array:
        return np.ascontiguousarray(self._view(y, mesh))

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        meshes = map(mesh.coarsened, halvings)
        return [part_of(m.cells, group).cut_from(self._view(y.whole(), m)).copy() for m in meshes]

    def footprint(self, mesh: Mesh) -> Footprint:
        return Footprint(split=8) if mesh.dimension > 1 else Footprint(whole=40)

    def _view(self, y: Array, mesh: Mesh) -> Array:
        uniform = iter(y.T)
        columns = [
            low + (high - low) * next(uniform) if low < high else np.full(len(y), low)
            for low, high in self._ranges
        ]
        return _along_first_axis(self.profiles(mesh, *(c[:, None] for c in columns)), mesh)

    @abstractmethod
    def profiles(self, mesh: Mesh, *columns: Array) -> Array:
        """(sample, x), from one column of values for each field."""


def _along_first_axis(profiles: Array, mesh: Mesh) -> Array:
    """Continue (sample, x) unchanged along the other axes, as a view."""
    columns = profiles.reshape(*profiles.shape, *[1] * (mesh.dimension - 1))
    return np.broadcast_to(columns, (len(profiles), *mesh.cells))


@dataclass(frozen=True)
class Shock(ParametricLaw):
    """`left` where x < `position`, and `right` beyond."""

    left: Uniform = 1.0
    right: Uniform = 0.0
    position: Uniform = (0.4, 0.6)

    @classmethod
    def defaults(cls, mesh: Mesh) -> dict[str, Any]:
        start, length = mesh.extent[0][0], mesh.lengths[0]
        return {"position": [start + 0.4 * length, start + 0.6 * length]}

    def profiles(self, mesh: Mesh, *columns: Array) -> Array:
        left, right, position = columns
        if not self.averaged:
            return np.where(mesh.midpoints(0) < position, left, right)
        jump = (position - mesh.extent[0][0]) / mesh.lengths[0] * mesh.cells[0]
        share = np.clip(jump - np.arange(mesh.cells[0]), 0, 1)
        return np.where(share == 1, left, right + share * (left - right))

    def warnings(self, mesh: Mesh) -> list[str]:
        (start, end), (low, high) = mesh.extent[0], self._ranges[-1]
        if start <= low and high <= end:
            return []
        inside = max(min(high, end) - max(low, start), 0) / (high - low) if low < high else 0
        return [
            f"the jump lies outside the domain in {1 - inside:.0%} of the samples, whose data is "
            f"then constant. Keep initial.position within [{start:g}, {end:g}]."
        ]


@dataclass(frozen=True)
class Sine(ParametricLaw):
    """mean + amplitude sin(2π(ξ + phase)), where ξ runs from 0 to 1."""

    mean: Uniform = 0.0
    amplitude: Uniform = 1.0
    phase: Uniform = 0.0

    def profiles(self, mesh: Mesh, *columns: Array) -> Array:
        mean, amplitude, phase = columns
        cells = mesh.cells[0]
        damping = np.sinc(1 / cells) if self.averaged else 1.0
        xi = (np.arange(cells) + 0.5) / cells
        return mean + amplitude * damping * np.sin(2 * np.pi * (xi + phase))
