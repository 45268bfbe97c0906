"""The `[equation]` table: one equation for each axis."""

from ..case.table import Table
from ..mesh import Mesh
from .builtin import EQUATIONS
from .waves import Equation


def read_equations(table: Table, mesh: Mesh) -> tuple[Equation, ...]:
    table.allow("flux")
    given = table.as_list("flux", table.peek("flux", "burgers"))
    if len(given) not in (1, mesh.dimension):
        table.refuse("flux", f"must be one flux, or one for each of the {mesh.dimension} axes.")
    names = [table.as_choice("flux", flux, EQUATIONS) for flux in given]
    table.record("flux", names[0] if len(set(names)) == 1 else names)
    return tuple(EQUATIONS[name] for name in names) * (mesh.dimension // len(names))
