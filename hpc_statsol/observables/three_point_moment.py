"""The three-point moment (u(x) − u(x + h₁)) (u(x) − u(x + h₂))²."""

import numpy as np

from ..case.table import Table
from ..core.mesh import Mesh
from ..core.result import Variable
from ..native.intrinsics import Floats, vectorise
from ..native.routine import kernel
from .increments import IncrementObservable, make_increments


@kernel
def _add_product(
    u: Floats, first: Floats, second: Floats, out: Floats, cells: int, share: float, _: float
) -> None:
    vectorise()
    for i in range(cells):
        out[i] += share * (u[i] - first[i]) * (u[i] - second[i]) ** 2


class ThreePointMoment(IncrementObservable):
    routine = make_increments(_add_product)

    def __init__(self, table: Table, mesh: Mesh) -> None:
        table.allow("h", "local", "window", "axis")
        self._pairs = table.pairs("h", at_least=0)
        axes = {"pair": len(self._pairs)}
        super().__init__("three_point_moment", axes, table, mesh, local=table.flag("local", False))

    def entries(self) -> list[tuple[float, float, float]]:
        return [(h1, h2, 0.0) for h1, h2 in self._pairs]

    def degree(self) -> Floats:
        return np.array(3.0)

    def coordinates(self) -> dict[str, Variable]:
        h1, h2 = np.array(self._pairs).T
        return {"h1": Variable(("pair",), h1), "h2": Variable(("pair",), h2)}
