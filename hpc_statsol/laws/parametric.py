"""Laws with a few uncertain numbers: a constant, the shock and the sine."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..core.arguments import Uniform
from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..parallel.group import Group
from ..parallel.parts import part_of
from .points import Point
from .uncertain_keys import UncertainKeys


class ParametricLaw(UncertainKeys):
    """It varies along x alone, and each of its keys may be uncertain."""

    is_known_within_cells = False  # whether it has `at`

    def uncertain(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self) if field.name != "projection"]

    def parameters(self, mesh: Mesh) -> int:
        return self.ranges.dimension

    def values(self, y: Array, mesh: Mesh) -> Array:
        return np.ascontiguousarray(self._view(y, mesh))

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        meshes = map(mesh.coarsened, halvings)
        return [part_of(m.cells, group).cut_from(self._view(y.whole(), m)).copy() for m in meshes]

    def footprint(self, mesh: Mesh) -> Footprint:
        fields = math.prod(self.leading)
        return Footprint(split=8 * fields) if mesh.dimension > 1 else Footprint(whole=40 * fields)

    def _view(self, y: Array, mesh: Mesh) -> Array:
        return _along_first_axis(self.profiles(mesh, *(c[:, None] for c in self.columns(y))), mesh)

    @abstractmethod
    def profiles(self, mesh: Mesh, *columns: Array) -> Array:
        """(sample, x), from one column of values for each field."""

    def jumps(self, *columns: Array) -> list[Array]:
        """Where the profile has one."""
        return []


def _along_first_axis(profiles: Array, mesh: Mesh) -> Array:
    """Continue (sample, …, x) unchanged along the other axes, as a view."""
    columns = profiles.reshape(*profiles.shape, *[1] * (mesh.dimension - 1))
    return np.broadcast_to(columns, (*profiles.shape[:-1], *mesh.cells))


@dataclass(frozen=True)
class Constant(ParametricLaw):
    """The same value everywhere."""

    value: Uniform = 0.0

    def profiles(self, mesh: Mesh, *columns: Array) -> Array:
        return np.repeat(columns[0], mesh.cells[0], axis=1)


@dataclass(frozen=True)
class Shock(ParametricLaw):
    """`left` where x < `position`, and `right` beyond."""

    left: Uniform = 1.0
    right: Uniform = 0.0
    position: Uniform = (0.4, 0.6)
    is_known_within_cells = True

    @classmethod
    def defaults(cls, mesh: Mesh) -> dict[str, Any]:
        start, length = mesh.extent[0][0], mesh.lengths[0]
        return {"position": [start + 0.4 * length, start + 0.6 * length]}

    def profiles(self, mesh: Mesh, *columns: Array) -> Array:
        left, right, position = columns
        if not self.averaged:
            return self.at(mesh.midpoints(0), mesh, *columns)
        jump = (position - mesh.extent[0][0]) / mesh.lengths[0] * mesh.cells[0]
        share = np.clip(jump - np.arange(mesh.cells[0]), 0, 1)
        return np.where(share == 1, left, right + share * (left - right))

    def at(self, x: Array, mesh: Mesh, *columns: Array) -> Array:
        left, right, position = columns
        return np.where(x < position, left, right)

    def jumps(self, *columns: Array) -> list[Array]:
        return [columns[-1]]

    def warnings(self, mesh: Mesh) -> list[str]:
        if isinstance(self.position, str):
            return []
        (start, end), (low, high) = mesh.extent[0], np.ravel(self.position)[[0, -1]]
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
    is_known_within_cells = True

    def at(self, x: Array, mesh: Mesh, *columns: Array) -> Array:
        mean, amplitude, phase = columns
        xi = (x - mesh.extent[0][0]) / mesh.lengths[0]
        return mean + amplitude * np.sin(2 * np.pi * (xi + phase))

    def profiles(self, mesh: Mesh, *columns: Array) -> Array:
        mean, amplitude, phase = columns
        cells = mesh.cells[0]
        damping = np.sinc(1 / cells) if self.averaged else 1.0
        xi = (np.arange(cells) + 0.5) / cells
        return mean + amplitude * damping * np.sin(2 * np.pi * (xi + phase))
