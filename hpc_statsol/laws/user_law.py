"""A user's function of y and x."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.errors import SampleError
from ..core.mesh import Array, Mesh
from ..user_code.calls import UserFunction
from .law import Law

GAUSS_POINTS = 3  # per cell and axis: sixth order, which is above any scheme's


@dataclass(frozen=True)
class UserLaw(Law):
    """u₀ = user(y, x), with `dimension` numbers in y. Cell averages are by Gauss's rule."""

    user: UserFunction
    dimension: int

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        """The nodes and weights on [−½, ½]."""
        nodes, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS if self.averaged else 1)
        return nodes / 2, weights / 2

    def parameters(self, mesh: Mesh) -> int:
        return self.dimension

    def values(self, y: Array, mesh: Mesh) -> Array:
        lines = [
            (mesh.midpoints(axis)[:, None] + dx * self._rule[0]).ravel()
            for axis, dx in enumerate(mesh.spacing)
        ]
        x = np.meshgrid(*lines, indexing="ij")

        def check(row: int, found: Array) -> None:
            if found.shape:  # one number stands for all x
                shapes = f"the shape {found.shape} for x of shape {x[0].shape}"
                raise SampleError(row, f"{self.user.name} returned {shapes}. Give one value per x")

        values = self.user.call_each(y, x, x[0].shape, check)
        for axis in range(1, values.ndim):
            values = self._average(values, axis)
        return values

    def _average(self, values: Array, axis: int) -> Array:
        """About the middle point, so that a constant stays exactly what it is."""
        weights = self._rule[1]
        count = len(weights)
        points = [values[(slice(None),) * axis + (slice(k, None, count),)] for k in range(count)]
        middle = points[count // 2]
        return middle + sum(w * (v - middle) for w, v in zip(weights, points, strict=True))
