"""A user's observables: functions of the cell values and midpoints."""

import re
import warnings
from contextlib import suppress

import numpy as np

from ..case.functions import before_calling, read_function
from ..case.table import Table
from ..core.errors import SampleError
from ..core.mesh import Array, Mesh
from ..user_code.calls import UserFunction
from .observable import Observable, Quantity


class CustomObservable(Observable):
    def __init__(self, name: str, user: UserFunction, mesh: Mesh) -> None:
        self._user = user
        self.quantities = (Quantity(name, local=_returns_field(user, mesh), centred=True),)

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        (quantity,), x = self.quantities, _midpoints(mesh)
        shape = mesh.cells if quantity.local else ()

        def refuse(row: int, found: Array) -> None:
            raise SampleError(
                row,
                f"{self._user.name} returned the shape {found.shape}. It must always return "
                f"one number, or always an array like u, here of shape {mesh.cells}",
            )

        states = u.reshape(-1, *mesh.cells)
        values = self._user.call_each(states, x, shape, refuse, per_row=u.shape[1])
        return {quantity.name: values.reshape(u.shape[:2] + shape)}


def _midpoints(mesh: Mesh) -> tuple[Array, ...]:
    return tuple(np.meshgrid(*map(mesh.midpoints, range(mesh.dimension)), indexing="ij"))


def _returns_field(user: UserFunction, finest: Mesh) -> bool:
    """Try the function on made-up values. If it fails on them all, a real sample will say why."""
    small = Mesh(tuple(min(n, 16) for n in finest.cells), finest.extent, finest.periodic)
    for mesh, lowest in ((small, 0.1), (small, -0.9), (finest, 0.1)):
        u = np.linspace(0.9, lowest, mesh.size).reshape(mesh.cells)
        with suppress(SampleError), warnings.catch_warnings(action="ignore"):
            return user.call(0, u, *_midpoints(mesh)).ndim > 0
    return False


def read_custom(table: Table, mesh: Mesh, taken: set[str]) -> list[Observable]:
    observables: list[Observable] = []
    points = ["x"] if mesh.dimension == 1 else [f"x{k + 1}" for k in range(mesh.dimension)]
    for name in sorted(table.names(), key=str):
        if not re.fullmatch(r"[^\W\d][\w-]*", str(name)):
            table.refuse(name, "needs a name of letters, digits and _, starting with a letter.")
        if name in taken or name.startswith("level_") or name.endswith("_stderr"):
            table.refuse(name, "has a name that the result file uses. Choose another.")
        user = read_function(table, name, table.peek(name), ["u", *points])
        table.record(name, user.name)
        before_calling(table)
        observables.append(CustomObservable(name, user, mesh))
    return observables
