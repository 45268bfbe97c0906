"""Chosen points, and bins, as a case gives them."""

from itertools import pairwise
from typing import Any

import numpy as np

from ..case.table import MAX_LIST_LENGTH, REQUIRED, Table
from ..core.mesh import AXES, Array, Mesh
from ..core.result import Variable


def read_edges(table: Table, **bounds: float) -> Array:
    """`bins` is a list of rising edges, or {low, high, count} for bins of equal width."""
    given = table.get("bins", REQUIRED, "a list of edges, or {low = -1, high = 1, count = 20}")
    if isinstance(given, dict):
        even = table.table("bins")
        even.allow("low", "high", "count")
        low = even.number("low", **bounds)
        high, count = (
            even.number("high", above=low),
            even.integer("count", at_least=1, below=MAX_LIST_LENGTH),
        )
        return np.linspace(low, high, count + 1)
    edges = table.numbers("bins", **bounds)
    if len(edges) < 2 or any(right < left for left, right in pairwise(edges)):
        table.refuse("bins", "must be at least two edges, from the lowest to the highest.")
    return np.array(edges)


def centres(edges: Array) -> Array:
    return (edges[:-1] + edges[1:]) / 2


def read_points(table: Table, mesh: Mesh, *, paired: bool) -> Array:
    """(point, axis), or (pair, 2, axis). A lone point or pair stands for a list of one."""
    shape = (2,) * paired + (mesh.dimension,) * (mesh.dimension > 1)
    example = np.full((1, *shape), 0.5).tolist()

    def checked(value: Any) -> Any:
        if isinstance(value, list):
            return [checked(item) for item in table.as_list("points", value)]
        return table.as_number("points", value)

    given = np.array(checked(table.get("points", REQUIRED, f"a list like {example}")), object)
    given = given[None] if given.shape == shape else given
    if given.shape[1:] != shape or any(isinstance(item, list) for item in given.flat):
        table.refuse("points", f"must be a list like {example}.")
    points = np.reshape(
        table.record("points", given.tolist()), (-1, *shape[:paired], mesh.dimension)
    )
    low, high = np.transpose(mesh.extent)
    if ((points < low) | (points > high)).any():
        table.refuse("points", "leaves the domain. Keep each point within domain.extent.")
    return points


def point_coordinates(
    points: Array, axis: str, prefix: str, suffix: str = ""
) -> dict[str, Variable]:
    return {
        f"{prefix}{n}{suffix}": Variable((axis,), c) for n, c in zip(AXES, points.T, strict=False)
    }


def values_at(u: Array, points: Array, mesh: Mesh) -> Array:
    """(sample, time, point): the value of the cell that holds each point, or that starts at it."""
    low = np.array(mesh.extent)[:, 0]
    cells = np.floor((points - low) / mesh.lengths * mesh.cells + 1e-9).astype(int)
    return u[:, :, *np.minimum(cells, np.subtract(mesh.cells, 1)).T]
