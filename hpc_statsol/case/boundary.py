"""`domain.boundary`: one value for all sides, or a table by axes and sides."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from ..core.errors import ArgumentError
from ..core.mesh import AXES, Mesh
from ..equations.terms import Given
from .functions import SPELLING, coordinate_names, is_user_function
from .given import VALUE_SCHEMA, Compiler, number_or_function
from .table import Table
from .values import Choice, folded, nearest

_WORDS = Choice(
    ["outflow", "periodic"], f"a prescribed state: a number, a range, a parameter, or {SPELLING}"
)
_KEYS = [axis + end for axis in AXES for end in ("", "_low", "_high")]
_SIDE_NAMES = {"left": "x_low", "right": "x_high", "bottom": "y_low", "top": "y_high"}


def _side(value: Any) -> Any:
    is_word = isinstance(value, str) and folded(value) in _WORDS.options
    return _WORDS.pick(value) if is_word else number_or_function(value)


def _boundary(value: Any) -> Any:
    if not isinstance(value, dict):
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


_TABLE_SCHEMA = {
    "type": "object",
    "properties": dict.fromkeys(_KEYS, VALUE_SCHEMA),
    "additionalProperties": False,
}
Boundary = Annotated[
    Any,
    PlainValidator(_boundary),
    WithJsonSchema({"anyOf": [{"enum": list(_WORDS.options)}, VALUE_SCHEMA, _TABLE_SCHEMA]}),
]

Sides = dict[tuple[int, bool], Given]


def read_sides(
    domain: Table, boundary: Any, mesh: Mesh, compiler: Compiler
) -> tuple[Callable[[], Sides], Any]:
    """What makes the prescribed sides, and the boundary as a result stores it."""
    is_table, axes = isinstance(boundary, dict), AXES[: mesh.dimension]
    table, given = (
        (domain.table("boundary"), boundary) if is_table else (domain, {"boundary": boundary})
    )
    arguments = ["t", *coordinate_names(mesh)] if mesh.dimension > 1 else ["t"]
    makers, stored = {}, {}
    for key, value in given.items():
        if is_table and key[0] not in axes:
            table.refuse(key, f"names an axis that the domain lacks. It has {', '.join(axes)}.")
        stored[key] = value
        if isinstance(value, str) and not is_user_function(value):
            if value in _WORDS.options:
                continue
            if not nearest(value, compiler.sources.parameters.names):
                _require_word(table, key, value, compiler.sources.parameters.names)
        makers[key], stored[key] = compiler.given(table, key, value, arguments)

    def make() -> Sides:
        made = {key: maker() for key, maker in makers.items()}
        return {
            (number, upper): made[key]
            for number, axis in enumerate(axes)
            for upper, end in ((False, "_low"), (True, "_high"))
            for key in made.keys() & {"boundary", axis, axis + end}
        }

    return make, _shortest(stored, axes) if is_table else stored["boundary"]


def _require_word(table: Table, key: str, value: str, parameters: list[str]) -> None:
    try:
        if value not in parameters:
            _WORDS.pick(value)
    except ValueError as error:
        table.refuse(key, str(error))


def _shortest(sides: dict[str, Any], axes: tuple[str, ...]) -> Any:
    """So that a case is the same however its plain sides are spelt."""
    sides = {key: value for key, value in sides.items() if value != "outflow"}
    return "periodic" if sides == dict.fromkeys(axes, "periodic") else sides or "outflow"
