"""`domain.boundary` of a system: walls, and prescribed states as tables of primitive fields."""

from collections.abc import Callable
from typing import Any

from ..core.mesh import Mesh
from ..equations.system import Fields
from ..equations.terms import SystemTerms
from .boundary import PLAIN_SIDES, StateTable, by_side, side_arguments, side_entries, stored_form
from .given import Compiler
from .states import field_value, spelling, state_table
from .system import SystemRecipe
from .table import Table
from .values import Choice


def marking_state(domain: Table) -> Table:
    """A system's `boundary` may be one state for all sides, which is a table too."""
    boundary = domain.given.get("boundary")
    if isinstance(boundary, dict) and StateTable.describes(boundary):
        domain.given["boundary"] = StateTable(boundary)
    return domain


def read_system_sides(
    domain: Table, boundary: Any, mesh: Mesh, compiler: Compiler, system: SystemRecipe
) -> tuple[Callable[[], SystemTerms], Any]:
    """What makes the walls and the prescribed sides, and the boundary as a result stores it."""
    (table, given), fields = side_entries(domain, boundary, mesh), system.fields
    makers, stored = {}, dict(given)
    for key, value in given.items():
        if value == "wall" and not system.is_euler:
            table.refuse(key, 'is for system = "euler". Use "outflow", "periodic" or a state.')
        if isinstance(value, dict):
            own = state_table(table, key, fields)
            read = [
                compiler.given(
                    own, name, field_value(own, name, fields, functions=True), side_arguments(mesh)
                )
                for name in fields.primitive
            ]
            makers[key] = [maker for maker, _ in read]
            stored[key] = {
                name: shown for name, (_, shown) in zip(fields.primitive, read, strict=True)
            }
        elif value not in (*PLAIN_SIDES, "wall"):
            _refuse(table, key, value, fields, system.is_euler)

    def make() -> SystemTerms:
        made = {key: tuple(maker() for maker in own) for key, own in makers.items()}
        walls = by_side({key: None for key, value in given.items() if value == "wall"}, mesh)
        return SystemTerms(system.source(), by_side(made, mesh), tuple(walls))

    return make, stored_form(stored, mesh)


def _refuse(table: Table, key: str, value: Any, fields: Fields, has_walls: bool) -> None:
    state = f"a state like {spelling(fields)}, in which each may also be a function of yours"
    try:
        Choice([*PLAIN_SIDES, *["wall"] * has_walls], state).pick(value)
    except ValueError as error:
        table.refuse(key, str(error))
