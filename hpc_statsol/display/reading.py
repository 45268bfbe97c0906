"""What tables and plots ask of a result."""

import math
import tomllib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..core.mesh import AXES, Array, Mesh, periodic_axes
from ..core.result import Result, unread

_PIECE = 2**21  # numbers


def settings_of(result: Result) -> dict[str, Any]:
    return tomllib.loads(result.attrs["case"])


def mesh_of(result: Result) -> Mesh:
    domain = settings_of(result)["domain"]
    extent = tuple(map(tuple, np.reshape(domain["extent"], (-1, 2)).tolist()))
    cells = tuple(len(result[axis]) for axis in AXES[: len(extent)])
    return Mesh(cells, extent, periodic_axes(domain["boundary"], len(cells)))


def symbol_of(result: Result) -> str:
    """u, or the field of a system that this is a view of."""
    return str(result.attrs.get("field", "u"))


def statistic_names(result: Result) -> list[str]:
    return [name for name in result if f"{name}_stderr" in result]


def bias_of(result: Result, name: str) -> Array:
    """A statistic's bias, which is NaN if an observable of the user's has taken its name."""
    if f"{name}_bias" in result and f"{name}_bias_stderr" not in result:
        return result[f"{name}_bias"]
    return np.full([len(result[axis]) for axis in result.axes(name) if axis not in AXES], np.nan)


def pieces(result: Result, name: str, index: tuple[int, ...] = ()) -> Iterator[tuple[int, Array]]:
    """A field at `index` of its leading axes, in slices along x, each with its first cell."""
    field, x = unread(result, name), result.axes(name).index("x")
    step = max(1, _PIECE * field.shape[x] // math.prod(field.shape[len(index) :]))
    for first in range(0, field.shape[x], step):
        yield first, field[*index, *[slice(None)] * (x - len(index)), first : first + step]


def space_of(result: Result) -> list[str]:
    return [axis for axis in AXES if axis in result]


def centre_of(result: Result) -> tuple[int, ...]:
    """The cell in the middle of the domain."""
    return tuple(len(result[axis]) // 2 for axis in space_of(result))


def cut(
    result: Result,
    name: str,
    index: Sequence[Any],
    along: str = "x",
    through: Sequence[int] | None = None,
) -> Array:
    """Of a field at `index`, the line or the plane along some axes, like "xy", through a cell."""
    cell = zip(space_of(result), through or centre_of(result), strict=True)
    where = (slice(None) if axis in along else k for axis, k in cell)
    return np.asarray(unread(result, name)[*index, *where])


def place_of(result: Result, cell: Sequence[int], but: str) -> str:
    """Where a cut lies, such as `z = 0.5`."""
    others = [(axis, k) for axis, k in zip(space_of(result), cell, strict=True) if axis not in but]
    return ", ".join(f"{axis} = {position(result, axis, k, 3)}" for axis, k in others)


def position(result: Result, axis: str, cell: int, digits: int) -> str:
    """A cell's midpoint, with more digits where the domain lies far from 0."""
    length, x = mesh_of(result).lengths[AXES.index(axis)], result[axis][cell]
    return f"{x:.{digits + math.ceil(math.log10(max(1, abs(x) / length)))}g}"


def example_count(result: Result) -> int:
    """A user's observable may have taken the name."""
    return len(result["draw"]) if "draw" in result and result.axes("draw") == ("draw",) else 0


def some(count: int, most: int) -> list[int]:
    """At most `most` indices, spread evenly, with the last among them."""
    return sorted({int(i) for i in np.linspace(count - 1, 0, min(count, most)).round()})
