"""What tables and plots ask of a result."""

import math
import tomllib
from collections.abc import Iterator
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


def some(count: int, most: int) -> list[int]:
    """At most `most` indices, spread evenly, with the last among them."""
    return sorted({int(i) for i in np.linspace(count - 1, 0, min(count, most)).round()})
