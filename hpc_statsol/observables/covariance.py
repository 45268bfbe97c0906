"""The covariance of u at chosen points with u at every x."""

import numpy as np

from ..case.table import Table
from ..core.mesh import Array, Mesh
from ..core.result import Variable
from .observable import Observable, Quantity
from .places import point_coordinates, read_points, values_at


class Covariance(Observable):
    def __init__(self, table: Table, mesh: Mesh) -> None:
        table.allow("points")
        self._points = read_points(table, mesh, paired=False)
        shape = (len(self._points),)
        self.quantities = (
            Quantity("covariance", ("point",), shape, local=True, centred=True, anchored=True),
        )

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        anchors = values_at(u, self._points, mesh)[..., *[None] * mesh.dimension]
        field, anchor = np.broadcast_arrays(u[:, :, None], anchors)
        return {"covariance": field, self.quantities[0].anchor: anchor}

    def coordinates(self) -> dict[str, Variable]:
        return point_coordinates(self._points, "point", "point_")
