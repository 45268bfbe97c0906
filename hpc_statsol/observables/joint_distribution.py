"""The joint distribution of u at two points."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..core.arguments import Bins, PointPairs
from ..core.mesh import Array, Mesh
from ..core.result import Result, Variable
from ..display.canvas import (
    Picture,
    Pictures,
    bias_label,
    panels,
    times,
)
from ..display.charts import probability_map
from ..display.reading import bias_of, some, symbol_of
from ..parallel.parts import Part, whole
from .bins import at_most, atom_on_edge, bin_coordinates, histogram_warnings, upper_limits
from .observable import Quantity, SplitObservable, Statistic
from .places import point_coordinates, point_label, values_at


@dataclass(frozen=True, eq=False)
class JointDistribution(SplitObservable):
    """P(u(x₁) ≤ edge₁ and u(x₂) ≤ edge₂), and the histogram."""

    points: PointPairs
    bins: Bins

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        pairs, n = len(self.points), len(self.bins)
        edges, bins = ("joint", "value1", "value2"), ("joint", "value1_bin", "value2_bin")
        event = partial(Quantity, probability=True, indicator=True)
        return (
            event("joint_distribution", edges, (pairs, n, n)),
            event("joint_histogram", bins, (pairs, n - 1, n - 1)),
        )

    @cached_property
    def _edges(self) -> Array:
        return np.array(self.bins, float)

    def _side(self, k: int) -> list[Any]:
        """Point k of each pair."""
        return [pair[k] for pair in self.points]

    def evaluate_part(self, u: Array, mesh: Mesh, part: Part) -> dict[str, Array]:
        sides = (values_at(u, self._side(k), mesh, part) for k in (0, 1))
        a, b = (at_most(values, upper_limits(self._edges), axis=3) for values in sides)
        below = a[..., :, None] & b[..., None, :]
        return {"joint_distribution": below, "joint_histogram": np.diff(np.diff(below), axis=-2)}

    def coordinates(self) -> dict[str, Variable]:
        coordinates: dict[str, Variable] = {}
        for k in (0, 1):
            coordinates |= bin_coordinates(f"value{k + 1}", self._edges)
            coordinates |= point_coordinates(self._side(k), "joint", "joint_", str(k + 1))
        return coordinates

    def change_since_format_1(self, u: Array, mesh: Mesh) -> str | None:
        values = values_at(u, self._side(0) + self._side(1), mesh, whole(mesh.cells))
        return atom_on_edge(values, self._edges)

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        return histogram_warnings("joint_distribution", statistics["joint_histogram"], (2, 3))

    @classmethod
    def pictures(cls, result: Result, name: str) -> Pictures:
        yield Picture(name, (name, "joint_histogram"), partial(_figure, result))


def _figure(result: Result) -> Any:
    shown, pairs = times(result), some(len(result["joint"]), 3)
    u = symbol_of(result)
    figure, grid = panels(len(shown), len(pairs), f"The joint distribution of {u} at two points")
    for row, (time, title) in zip(grid, shown, strict=True):
        for axes, j in zip(row, pairs, strict=True):
            probability_map(
                axes, result["value1"], result["value2"], result["joint_histogram"][time, j].T
            )
            first, second = (f"{u}({point_label(result, 'joint_', j, k)})" for k in "12")
            bias = bias_label(bias_of(result, "joint_histogram")[time, j], field=False)
            axes.set(xlabel=first, ylabel=second, title=f"{title}; {bias}")
    return figure
