"""The model of a law's or an observable's keys, derived from the fields of its dataclass."""

import dataclasses
from functools import cache, partial
from itertools import pairwise
from typing import Annotated, Any, Generic, Literal, get_args, get_origin

import numpy as np
from annotated_types import BaseMetadata, Ge, Lt
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    create_model,
    model_validator,
)

from ..core.arguments import BOX, Kind
from ..core.errors import ArgumentError
from ..core.mesh import AXES, Mesh
from .parameters import UncertainOf
from .table import Keys, plain
from .values import (
    MAX_LIST_LENGTH,
    Choice,
    Distinct,
    Expected,
    Flag,
    Integer,
    Interval,
    Item,
    Number,
    OneOrMore,
    TableOr,
    as_float,
    as_list,
    folded,
    show,
)


class EvenBins(Keys, Generic[Item]):
    """Bins of equal width."""

    low: Annotated[Item, Expected("a number")]
    high: Annotated[Number, Expected("a number")]
    count: Annotated[Integer, Ge(1), Lt(MAX_LIST_LENGTH), Expected("a whole number")]

    @model_validator(mode="after")
    def _rise(self: Any) -> Any:
        if not self.high > self.low:
            raise ArgumentError("high", f"must be above {self.low}.")
        return self


def _rising_edges(edges: list[float]) -> list[float]:
    if len(edges) < 2 or any(right < left for left, right in pairwise(edges)):
        raise ValueError("must be at least two edges, from the lowest to the highest.")
    return edges


def _as_pairs(value: Any) -> list[Any]:
    items = as_list(value)
    if not any(isinstance(item, list) for item in items):
        items = [items]
    if not all(isinstance(item, list) and len(item) == 2 for item in items):
        raise ValueError("must be a list of pairs, like [[0.1, 0.2]].")
    return items


def _axis(value: Any, info: ValidationInfo) -> str:
    axes = AXES[: _mesh(info).dimension]
    if isinstance(value, str) and folded(value) == BOX:
        cure = ", ".join(map(show, axes))
        raise ValueError(f"is only for observables.structure_function. Use {cure}.")
    return Choice(axes).pick(value)


def _axis_or_box(value: Any, info: ValidationInfo) -> str:
    return Choice([*AXES[: _mesh(info).dimension], BOX]).pick(value)


def _window(window: list[float] | None, info: ValidationInfo) -> list[float] | None:
    """None for the whole axis, so that a case is the same with and without such a window."""
    axis = info.data.get("axis", "x")
    if axis == BOX:
        if window:
            raise ValueError(
                'limits x along one axis, and axis = "box" has none. Remove it; with local = true '
                "you can integrate over any region afterwards."
            )
        return None
    start, end = _mesh(info).extent[AXES.index(axis)]
    if window and (window[0] < start or window[1] > end):
        raise ValueError(f"leaves the domain. Keep it within [{start}, {end}].")
    return None if window == [start, end] else window


def _points(leading: tuple[int, ...], value: Any, info: ValidationInfo) -> Any:
    """A list of arrays of points, each of the shape `leading`. One of them may stand alone."""
    mesh = _mesh(info)
    shape = leading if mesh.dimension == 1 else (*leading, mesh.dimension)

    def floats(part: Any) -> Any:
        return list(map(floats, as_list(part))) if isinstance(part, list) else as_float(part)

    given = np.array(floats(value), object)
    given = given[None] if given.shape == shape else given
    if given.shape[1:] != shape or any(isinstance(item, list) for item in given.flat):
        raise ValueError(f"must be a list like {np.full((1, *shape), 0.5).tolist()}.")
    points, (low, high) = given.reshape(-1, mesh.dimension), np.transpose(mesh.extent)
    if ((points < low) | (points > high)).any():
        raise ValueError("leaves the domain. Keep each point within domain.extent.")
    return given.tolist()


def _mesh(info: ValidationInfo) -> Mesh:
    assert isinstance(info.context, Mesh)
    return info.context


def _list_of_points(leading: tuple[int, ...], example: str) -> Any:
    schema = WithJsonSchema({"type": ["array", "number"]})
    return Annotated[Any, PlainValidator(partial(_points, leading)), schema, Expected(example)]


def _type_of(kind: Kind, number: Any) -> Any:
    """`number` is the type of each number in it, with its bounds."""
    match kind:
        case Kind.NUMBERS:
            return Annotated[Distinct[number], Expected("a list of numbers")]
        case Kind.PAIRS:
            example = Expected("a list of pairs, like [[0.1, 0.2]]")
            return Annotated[list[list[number]], OneOrMore(_as_pairs), example]
        case Kind.UNIFORM:
            return UncertainOf[number]  # type: ignore[misc]
        case Kind.BINS:
            example = Expected("a list of edges, or {low = -1, high = 1, count = 20}")
            edges = Annotated[Distinct[number], AfterValidator(_rising_edges)]
            return Annotated[TableOr[EvenBins[number], edges], example]  # type: ignore[misc]
        case Kind.AXIS:
            return Annotated[Literal["x", "y", "z"], BeforeValidator(_axis)]
        case Kind.AXIS_OR_BOX:
            return Annotated[Literal["x", "y", "z", "box"], BeforeValidator(_axis_or_box)]
        case Kind.WINDOW:
            return Annotated[Interval | None, AfterValidator(_window)]
        case Kind.POINTS:
            return _list_of_points((), "a list like [0.5], or [[0.5, 0.5]] in 2-D")
        case Kind.POINT_PAIRS:
            return _list_of_points((2,), "a list like [[0.2, 0.8]], with [x, y] for each in 2-D")


_SINGLE: dict[Any, Any] = {
    float: Annotated[Number, Expected("a number")],
    int: Annotated[Integer, Expected("a whole number")],
    bool: Annotated[Flag, Expected("true or false")],
}


def _key(field: dataclasses.Field[Any]) -> tuple[Any, Any]:
    """The pydantic type and field."""
    base, *marks = get_args(field.type) if get_origin(field.type) is Annotated else [field.type]
    bounds = [mark for mark in marks if isinstance(mark, BaseMetadata)]
    kind: Any = next((mark for mark in marks if isinstance(mark, Kind)), None)
    if kind:
        checked = _type_of(kind, Annotated[Number, *bounds] if bounds else Number)
    elif get_origin(base) is Literal:
        checked = Annotated[str, Choice(get_args(base)), Expected("one of its names")]
    else:
        checked = Annotated[_SINGLE[base], *bounds] if bounds else _SINGLE[base]
    if kind is Kind.UNIFORM and field.default is None:
        checked = checked | None
    default = ... if field.default is dataclasses.MISSING else plain(field.default)
    description = " ".join(mark for mark in reversed(marks) if isinstance(mark, str))
    return checked, Field(default, description=description or None)


@cache
def keys_of(piece: type, name: str = "") -> type[Keys]:
    """With a `name`, the model also has the key `law`, of that value."""
    keys: dict[str, Any] = {"law": (Annotated[str, Choice([name])], ...)} if name else {}
    keys |= {field.name: _key(field) for field in dataclasses.fields(piece)}
    return create_model(piece.__name__, __base__=Keys, __doc__=piece.__doc__, **keys)


def arguments(keys: Keys) -> dict[str, Any]:
    """For the constructor of the dataclass."""
    return {
        name: np.linspace(value.low, value.high, value.count + 1)
        if isinstance(value, EvenBins)
        else value
        for name, value in keys
        if name != "law"
    }
