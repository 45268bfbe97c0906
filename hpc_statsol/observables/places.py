"""Chosen points. A point is a number in 1-D, and else a sequence of its coordinates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.mesh import AXES, Array, Mesh
from ..core.result import Result, Variable
from ..native.intrinsics import Ints
from ..parallel.parts import Part


def point_coordinates(
    points: Sequence[Any], axis: str, prefix: str, suffix: str = ""
) -> dict[str, Variable]:
    columns = np.array(points, float).reshape(len(points), -1).T
    return {
        f"{prefix}{n}{suffix}": Variable((axis,), c) for n, c in zip(AXES, columns, strict=False)
    }


def point_label(result: Result, prefix: str, index: int, suffix: str = "") -> str:
    names = [f"{prefix}{axis}{suffix}" for axis in AXES]
    return ", ".join(f"{result[name][index]:.9g}" for name in names if name in result)


def cells_of(points: Sequence[Any], mesh: Mesh) -> Ints:
    """(point, axis): the cell that holds each point, or that starts at it."""
    offsets = np.reshape(points, (-1, mesh.dimension)) - np.array(mesh.extent)[:, 0]
    cells = np.floor(offsets / mesh.lengths * mesh.cells + 1e-9).astype(np.int64)
    return np.minimum(cells, np.subtract(mesh.cells, 1))


def values_at(u: Array, points: Sequence[Any], mesh: Mesh, part: Part) -> Array:
    """(sample, time, point): the value of each point's cell."""
    cells = cells_of(points, mesh) - [own.start for own in part.box]
    is_here = ((cells >= 0) & (cells < part.shape)).all(axis=1)
    values = np.full((*u.shape[:2], len(cells)), -np.inf)
    values[:, :, is_here] = u[:, :, *cells[is_here].T]
    return part.group.reduce(values, np.maximum)
