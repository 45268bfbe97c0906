"""`domain.boundary`: one value for all sides, or a table by axes and sides."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import PlainValidator, WithJsonSchema

from ..core.errors import ArgumentError
from ..core.mesh import AXES, Mesh
from ..equations.terms import Given
from .functions import SPELLING, coordinate_names, is_user_function
from .given import VALUE_SCHEMA, Compiler, number_or_function
from .table import Table
from .values import Choice, folded, nearest

Value = TypeVar("Value")

PLAIN_SIDES = ("outflow", "periodic")
_WORDS = Choice(PLAIN_SIDES, f"a prescribed state: a number, a range, a parameter, or {SPELLING}")
_ALL_WORDS = (*PLAIN_SIDES, "wall")
_KEYS = [axis + end for axis in AXES for end in ("", "_low", "_high")]
_SIDE_NAMES = {"left": "x_low", "right": "x_high", "bottom": "y_low", "top": "y_high"}


class StateTable(dict[str, Any]):
    """A table of a system's fields, and not of sides."""

    @staticmethod
    def describes(table: dict[str, Any]) -> bool:
        has_words = any(isinstance(own, dict) or own in _ALL_WORDS for own in table.values())
        return bool(table) and not has_words and table.keys().isdisjoint(_KEYS)


def _side(value: Any) -> Any:
    if isinstance(value, str) and folded(value) in _ALL_WORDS:
        return folded(value)
    return value if isinstance(value, dict) else number_or_function(value)


def _boundary(value: Any) -> Any:
    if not isinstance(value, dict) or isinstance(value, StateTable):
        return _side(value)
    sides = {}
    for key, own in value.items():
        if key not in _KEYS:
            guess = _SIDE_NAMES.get(key) or nearest(key, _KEYS)
            cure = f"Did you mean {guess}?" if guess else "Use x, x_low, x_high, y, …"
            raise ArgumentError(key, f"is not a known key. {cure}")
        try:
            sides[key] = _side(own)
        except ValueError as error:
            raise ArgumentError(key, str(error)) from None
    for axis in AXES:
        ends = [key for key in (f"{axis}_low", f"{axis}_high") if key in sides]
        periodic = [key for key in ends if sides[key] == "periodic"]
        if ends and axis in sides:
            raise ArgumentError(ends[0], f"is given by {axis} too. Give the axis, or its sides.")
        if len(periodic) == 1:
            raise ArgumentError(periodic[0], f'needs a whole axis. Write {axis} = "periodic".')
        if periodic:
            sides = {key: own for key, own in sides.items() if key not in ends} | {axis: "periodic"}
    return {key: sides[key] for key in _KEYS if key in sides}


_SIDE_SCHEMA = {"anyOf": [VALUE_SCHEMA, {"type": "object", "additionalProperties": VALUE_SCHEMA}]}
_TABLE_SCHEMA = {
    "type": "object",
    "properties": dict.fromkeys(_KEYS, _SIDE_SCHEMA),
    "additionalProperties": False,
}
Boundary = Annotated[
    Any,
    PlainValidator(_boundary),
    WithJsonSchema({"anyOf": [{"enum": list(_ALL_WORDS)}, _SIDE_SCHEMA, _TABLE_SCHEMA]}),
]

Sides = dict[tuple[int, bool], Given]


def side_entries(domain: Table, boundary: Any, mesh: Mesh) -> tuple[Table, dict[str, Any]]:
    """The values by their keys, and the table that has those keys."""
    if not isinstance(boundary, dict) or isinstance(boundary, StateTable):
        return domain, {"boundary": boundary}
    table, axes = domain.table("boundary"), AXES[: mesh.dimension]
    for key in (key for key in boundary if key[0] not in axes):
        table.refuse(key, f"names an axis that the domain lacks. It has {', '.join(axes)}.")
    return table, boundary


def side_arguments(mesh: Mesh) -> list[str]:
    return ["t", *coordinate_names(mesh)] if mesh.dimension > 1 else ["t"]


def by_side(values: dict[str, Value], mesh: Mesh) -> dict[tuple[int, bool], Value]:
    """From the keys of `side_entries` to (axis, is upper)."""
    return {
        (number, upper): values[key]
        for number, axis in enumerate(AXES[: mesh.dimension])
        for upper, end in ((False, "_low"), (True, "_high"))
        for key in values.keys() & {"boundary", axis, axis + end}
    }


def read_sides(
    domain: Table, boundary: Any, mesh: Mesh, compiler: Compiler
) -> tuple[Callable[[], Sides], Any]:
    """What makes the prescribed sides, and the boundary as a result stores it."""
    table, given = side_entries(domain, boundary, mesh)
    makers, stored = {}, dict(given)
    for key, value in given.items():
        if value == "wall":
            table.refuse(key, 'is for equation.system = "euler". For no inflow, prescribe 0.')
        if isinstance(value, dict):
            table.refuse(key, "is a state of a system. A scalar law takes one number.")
        if isinstance(value, str) and not is_user_function(value):
            if value in PLAIN_SIDES:
                continue
            if not nearest(value, compiler.sources.parameters.names):
                _require_word(table, key, value, compiler.sources.parameters.names)
        makers[key], stored[key] = compiler.given(table, key, value, side_arguments(mesh))

    def make() -> Sides:
        return by_side({key: maker() for key, maker in makers.items()}, mesh)

    return make, stored_form(stored, mesh)


def _require_word(table: Table, key: str, value: str, parameters: list[str]) -> None:
    try:
        if value not in parameters:
            _WORDS.pick(value)
    except ValueError as error:
        table.refuse(key, str(error))


def stored_form(sides: dict[str, Any], mesh: Mesh) -> Any:
    """So that a case is the same however its plain sides are spelt."""
    if "boundary" in sides:
        return sides["boundary"]
    sides = {key: value for key, value in sides.items() if value != "outflow"}
    is_periodic = sides == dict.fromkeys(AXES[: mesh.dimension], "periodic")
    return "periodic" if is_periodic else sides or "outflow"
