"""The covariance of u at chosen points with u at every x."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..core.arguments import Points
from ..core.mesh import Array, Mesh
from ..core.result import Result, Variable
from ..display.canvas import (
    Picture,
    Pictures,
    noted,
    panels,
    profiles,
    times,
)
from ..display.maps import Map, map_figure, size_limits, where
from ..display.reading import cut, mesh_of, some, space_of, symbol_of
from ..parallel.parts import Part
from .observable import Quantity, SplitObservable
from .places import cells_of, point_coordinates, point_label, values_at


@dataclass(frozen=True, eq=False)
class Covariance(SplitObservable):
    """Cov(u(point), u(x))."""

    points: Points

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        shape = (len(self.points),)
        return (Quantity("covariance", ("point",), shape, local=True, centred=True, anchored=True),)

    def evaluate_part(self, u: Array, mesh: Mesh, part: Part) -> dict[str, Array]:
        anchors = values_at(u, self.points, mesh, part)[..., *[None] * mesh.dimension]
        field, anchor = np.broadcast_arrays(u[:, :, None], anchors)
        return {"covariance": field, self.quantities[0].anchor: anchor}

    def coordinates(self) -> dict[str, Variable]:
        return point_coordinates(self.points, "point", "point_")

    @classmethod
    def pictures(cls, result: Result, name: str) -> Pictures:
        if "y" not in result:
            yield Picture(name, (name,), partial(_curves, result))
        else:
            yield Picture(name, (name,), partial(_cuts, result))
            yield Picture("covariance_maps", (), partial(_maps, result))


def _with(result: Result, point: int) -> str:
    return f"with {symbol_of(result)}({point_label(result, 'point_', point)})"


def _place(result: Result, point: int) -> list[float]:
    return [result[f"point_{axis}"][point] for axis in space_of(result)]


def _cell(result: Result, point: int) -> list[int]:
    return list(cells_of(_place(result, point), mesh_of(result))[0].tolist())


def _curves(result: Result) -> Any:
    shown, points = times(result), some(len(result["point"]), 6)
    figure, grid = panels(1, len(shown), noted("Covariance", result))
    for axes, (time, title) in zip(grid.flat, shown, strict=True):
        curves = [((time, j), _with(result, j)) for j in points]
        profiles(axes, result, "covariance", curves, f"covariance of {symbol_of(result)}(x)")
        axes.set_title(title)
    return figure


def _cuts(result: Result) -> Any:
    """Along each axis, through the point itself."""
    points, space = some(len(result["point"]), 3), space_of(result)
    figure, grid = panels(len(points), len(space), noted("Covariance", result))
    for row, j in zip(grid, points, strict=True):
        curves = [((time, j), label) for time, label in times(result)]
        for axes, axis, position in zip(row, space, _place(result, j), strict=True):
            profiles(axes, result, "covariance", curves, "covariance", axis, _cell(result, j))
            axes.axvline(position, color="0.4", lw=0.8, ls=":")
            axes.set_title(_with(result, j))
    return figure


def _maps(result: Result) -> Any:
    """In 3-D, on the plane of the point."""

    def one(time: int, j: int) -> Map:
        values = cut(result, "covariance", [time, j], "xy", _cell(result, j))
        title = f"{_with(result, j)}\n{where(result, time, 'xy', _cell(result, j))}"
        most = size_limits(np.abs(values))[1]
        return Map(values, title, (-most, most), "RdBu_r")

    rows = [[one(time, j) for j in some(len(result["point"]), 3)] for time, _ in times(result)]
    return map_figure(result, rows, "Covariance")
