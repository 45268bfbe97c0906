"""Laws with a few uniform parameters: the shock and the sine."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ..case.table import Table
from ..core.mesh import Array, Mesh
from .law import Law


class ParametricLaw(Law):
    """Each key is a fixed number, or [low, high] and then uniform; those take y in key order."""

    def __init__(self, table: Table, mesh: Mesh, averaged: bool) -> None:
        defaults = self.defaults(mesh)
        table.allow("law", "projection", *defaults)
        self._averaged = averaged
        self._ranges = [_read_range(table, key, value) for key, value in defaults.items()]

    def parameters(self, mesh: Mesh) -> int:
        return sum(low < high for low, high in self._ranges)

    def values(self, y: Array, mesh: Mesh) -> Array:
        uniform = iter(y.T)
        columns = [
            low + (high - low) * next(uniform) if low < high else np.full(len(y), low)
            for low, high in self._ranges
        ]
        return _along_first_axis(self.profiles(mesh, *(c[:, None] for c in columns)), mesh)

    @abstractmethod
    def defaults(self, mesh: Mesh) -> dict[str, Any]: ...

    @abstractmethod
    def profiles(self, mesh: Mesh, *columns: Array) -> Array: ...


def _along_first_axis(profiles: Array, mesh: Mesh) -> Array:
    """Continue (sample, x) unchanged along the other axes."""
    columns = profiles.reshape(*profiles.shape, *[1] * (mesh.dimension - 1))
    return np.ascontiguousarray(np.broadcast_to(columns, (len(profiles), *mesh.cells)))


def _read_range(table: Table, key: str, default: Any) -> tuple[float, float]:
    value = table.get(key, default, "a number, or [low, high] for a uniform one")
    if isinstance(value, list) and len(value) == 2 and value[0] == value[1]:
        value = value[0]
    if isinstance(value, list):
        low, high = table.record(key, list(table.as_interval(key, value)))
        return low, high
    number = table.record(key, table.as_number(key, value))
    return number, number


class Shock(ParametricLaw):
    """`left` where x < `position`, and `right` beyond."""

    def defaults(self, mesh: Mesh) -> dict[str, Any]:
        start, length = mesh.extent[0][0], mesh.lengths[0]
        return {"left": 1, "right": 0, "position": [start + 0.4 * length, start + 0.6 * length]}

    def profiles(self, mesh: Mesh, *columns: Array) -> Array:
        left, right, position = columns
        if not self._averaged:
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


class Sine(ParametricLaw):
    """mean + amplitude sin(2π(ξ + phase)), where ξ runs from 0 to 1."""

    def defaults(self, mesh: Mesh) -> dict[str, Any]:
        return {"mean": 0, "amplitude": 1, "phase": 0}

    def profiles(self, mesh: Mesh, *columns: Array) -> Array:
        mean, amplitude, phase = columns
        cells = mesh.cells[0]
        damping = np.sinc(1 / cells) if self._averaged else 1.0
        xi = (np.arange(cells) + 0.5) / cells
        return mean + amplitude * damping * np.sin(2 * np.pi * (xi + phase))
