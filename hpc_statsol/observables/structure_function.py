"""Structure functions S_p(h) = |u(x + h) − u(x)|^p."""

import math

import numpy as np

from ..case.table import Table
from ..core.mesh import Mesh
from ..core.result import Variable
from ..native.intrinsics import Floats, vectorise
from ..native.routine import kernel
from .increments import IncrementObservable, make_increments


@kernel
def _add_power(
    u: Floats, ahead: Floats, _: Floats, out: Floats, cells: int, share: float, p: float
) -> None:
    vectorise()
    if p in (1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0):  # a general power costs as much as ten steps
        once, twice, four_times = int(p) & 1, int(p) & 2, int(p) & 4
        for i in range(cells):
            size = abs(ahead[i] - u[i])
            square = size * size
            power = (size if once else 1.0) * (square if twice else 1.0)
            out[i] += share * power * (square * square if four_times else 1.0)
    else:
        for i in range(cells):
            out[i] += share * math.pow(abs(ahead[i] - u[i]), p)


class StructureFunction(IncrementObservable):
    routine = make_increments(_add_power)

    def __init__(self, table: Table, mesh: Mesh) -> None:
        table.allow("p", "h", "local", "window", "axis")
        self._p, self._h = table.numbers("p", [1, 2, 3], above=0), table.numbers("h", at_least=0)
        axes = {"p": len(self._p), "h": len(self._h)}
        super().__init__("structure_function", axes, table, mesh, local=table.flag("local", False))

    def entries(self) -> list[tuple[float, float, float]]:
        return [(h, h, p) for p in self._p for h in self._h]

    def degree(self) -> Floats:
        return np.array(self._p)[:, None]

    def coordinates(self) -> dict[str, Variable]:
        return {"p": Variable(("p",), np.array(self._p)), "h": Variable(("h",), np.array(self._h))}
