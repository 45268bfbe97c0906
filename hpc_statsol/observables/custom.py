"""A user's observables: functions of the cell values and midpoints."""

import warnings
from contextlib import suppress
from functools import partial
from typing import Self

import numpy as np

from ..core.errors import SampleError
from ..core.inputs import Inputs
from ..core.mesh import Array, Mesh
from ..core.result import Result
from ..display.canvas import Picture, Pictures
from ..display.charts import plain_figure
from ..equations.system import Fields
from ..user_code.calls import UserFunction
from ..user_code.system_calls import taking_fields
from .observable import Observable, Quantity


class CustomObservable(Observable):
    """Of a system it gets all fields at once, so its statistic has no axis of fields."""

    def __init__(
        self,
        name: str,
        user: UserFunction,
        mesh: Mesh,
        typical: Inputs,
        fields: Fields | None = None,
    ) -> None:
        """`typical` has one row of parameters, with which the function is tried."""
        self.name, self.user, self._fields = name, user, fields
        if fields:
            taking_fields(user, fields.names)
        local = _returns_field(user, mesh, typical, (len(fields.names),) if fields else ())
        self._quantity = Quantity(name, local=local, centred=True, per_field=False)

    def given(self, inputs: Inputs) -> Self:
        """Even without a parameter of its own, since the pressure depends on γ."""
        return self.with_inputs(inputs) if self._fields else super().given(inputs)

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

        if self._fields:
            u = self._fields.select(self._fields.names, u, 2, self.inputs)
        states = u.reshape(-1, *u.shape[2:])
        values = self.user.call_each(states, x, shape, refuse, self.inputs, per_row=u.shape[1])
        return {quantity.name: values.reshape(u.shape[:2] + shape)}

    @classmethod
    def pictures(cls, result: Result, name: str) -> Pictures:
        yield Picture(f"custom_{name}", (name,), partial(plain_figure, result, name))


def _midpoints(mesh: Mesh) -> tuple[Array, ...]:
    return tuple(np.meshgrid(*map(mesh.midpoints, range(mesh.dimension)), indexing="ij"))


def _returns_field(
    user: UserFunction, finest: Mesh, typical: Inputs, fields: tuple[int, ...]
) -> bool:
    """Try the function on made-up values. If it fails on them all, a real sample will say why."""
    small = Mesh(tuple(min(n, 16) for n in finest.cells), finest.extent, finest.periodic)
    for mesh, lowest in ((small, 0.1), (small, -0.9), (finest, 0.1)):
        u = np.linspace(0.9, lowest, mesh.size).reshape(mesh.cells) * np.ones(fields + mesh.cells)
        with suppress(SampleError), warnings.catch_warnings(action="ignore"):
            return user.call(0, u, *_midpoints(mesh), *user.named(typical, 0)).ndim > 0
    return False
