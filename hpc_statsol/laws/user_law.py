"""A user's function of y and x."""

import numpy as np

from ..case.functions import read_function
from ..case.table import Table
from ..core.errors import SampleError
from ..core.mesh import Array, Mesh
from .law import Law

GAUSS_POINTS = 3  # per cell and axis: sixth order, which is above any scheme's


class UserLaw(Law):
    def __init__(self, table: Table, mesh: Mesh, averaged: bool) -> None:
        table.allow("law", "projection", "parameters")
        points = ["x"] if mesh.dimension == 1 else [f"x{k + 1}" for k in range(mesh.dimension)]
        self._user = read_function(table, "law", table.peek("law"), ["y", *points])
        table.record("law", self._user.name)
        self._parameters = table.integer("parameters", at_least=0, at_most=2**24)
        nodes, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS if averaged else 1)
        self._nodes, self._weights = nodes / 2, weights / 2

    def parameters(self, mesh: Mesh) -> int:
        return self._parameters

    def values(self, y: Array, mesh: Mesh) -> Array:
        lines = [
            (mesh.midpoints(axis)[:, None] + dx * self._nodes).ravel()
            for axis, dx in enumerate(mesh.spacing)
        ]
        x = np.meshgrid(*lines, indexing="ij")

        def check(row: int, found: Array) -> None:
            if found.shape:  # one number stands for all x
                shapes = f"the shape {found.shape} for x of shape {x[0].shape}"
                raise SampleError(row, f"{self._user.name} returned {shapes}. Give one value per x")

        values = self._user.call_each(y, x, x[0].shape, check)
        for axis in range(1, values.ndim):
            values = self._average(values, axis)
        return values

    def _average(self, values: Array, axis: int) -> Array:
        """About the middle point, so that a constant stays exactly what it is."""
        count = len(self._nodes)
        points = [values[(slice(None),) * axis + (slice(k, None, count),)] for k in range(count)]
        middle = points[count // 2]
        return middle + sum(w * (v - middle) for w, v in zip(self._weights, points, strict=True))
