"""The covariance of u at chosen points with u at every x."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arguments import Points
from ..core.mesh import Array, Mesh
from ..core.result import Result, Variable
from ..display.canvas import (
    Figures,
    noted,
    panels,
    profiles,
    times,
)
from ..display.reading import some, symbol_of
from ..parallel.parts import Part
from .observable import Quantity, SplitObservable
from .places import point_coordinates, point_label, values_at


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
    def figures(cls, result: Result, name: str) -> Figures:
        shown, points = times(result), some(len(result["point"]), 6)
        u = symbol_of(result)
        figure, grid = panels(1, len(shown), noted("Covariance", result))
        for axes, (time, title) in zip(grid.flat, shown, strict=True):
            curves = [((time, j), f"with {u}({point_label(result, 'point_', j)})") for j in points]
            profiles(axes, result, "covariance", curves, f"covariance of {u}(x)")
            axes.set_title(title)
        yield "covariance", figure
