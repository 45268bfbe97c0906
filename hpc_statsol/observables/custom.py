"""A user's observables: functions of the cell values and midpoints."""

import warnings
from contextlib import suppress

import numpy as np

from ..core.errors import SampleError
from ..core.inputs import Inputs
from ..core.mesh import Array, Mesh
from ..core.result import Result
from ..display.canvas import Figures
from ..display.charts import plain_figure
from ..user_code.calls import UserFunction
from .observable import Observable, Quantity


class CustomObservable(Observable):
    def __init__(self, name: str, user: UserFunction, mesh: Mesh, typical: Inputs) -> None:
        """`typical` has one row of parameters, with which the function is tried."""
        self.name, self.user = name, user
        self._quantity = Quantity(name, local=_returns_field(user, mesh, typical), centred=True)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return self.user.parameter_names

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        return (self._quantity,)

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        (quantity,), x = self.quantities, _midpoints(mesh)
        shape = mesh.cells if quantity.local else ()

        def refuse(row: int, found: Array) -> None:
            raise SampleError(
                row,
                f"{self.user.name} returned the shape {found.shape}. It must always return "
                f"one number, or always an array like u, here of shape {mesh.cells}",
            )

        states = u.reshape(-1, *mesh.cells)
        values = self.user.call_each(states, x, shape, refuse, self.inputs, per_row=u.shape[1])
        return {quantity.name: values.reshape(u.shape[:2] + shape)}

    @classmethod
    def figures(cls, result: Result, name: str) -> Figures:
        yield f"custom_{name}", plain_figure(result, name)


def _midpoints(mesh: Mesh) -> tuple[Array, ...]:
    return tuple(np.meshgrid(*map(mesh.midpoints, range(mesh.dimension)), indexing="ij"))


def _returns_field(user: UserFunction, finest: Mesh, typical: Inputs) -> bool:
    """Try the function on made-up values. If it fails on them all, a real sample will say why."""
    small = Mesh(tuple(min(n, 16) for n in finest.cells), finest.extent, finest.periodic)
    for mesh, lowest in ((small, 0.1), (small, -0.9), (finest, 0.1)):
        u = np.linspace(0.9, lowest, mesh.size).reshape(mesh.cells)
        with suppress(SampleError), warnings.catch_warnings(action="ignore"):
            return user.call(0, u, *_midpoints(mesh), *user.named(typical, 0)).ndim > 0
    return False
