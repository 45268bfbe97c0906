"""A user's function of y and x."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.errors import SampleError
from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..parallel.group import Group
from ..parallel.parts import part_of, whole
from ..parallel.splits import Box, Split, piece_of, place_of
from ..user_code.calls import UserFunction
from .law import Law
from .points import Point

GAUSS_POINTS = 3  # per cell and axis: sixth order, which is above any scheme's
_TRIAL_CELLS = {1: 509, 2: 23, 3: 7}  # per axis, by dimension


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
        return self._values_in(whole(mesh.cells).box, y, mesh)

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        """The function sees one part at a time only if its value at x depends on no other x."""
        if not group.broadcast(group.is_first and self._is_pointwise(y.whole(), mesh)):
            return super().split_members(y, mesh, halvings, group)

        def on_part(coarse: Mesh) -> Array:
            part = part_of(coarse.cells, group)
            if not part.size:
                return np.empty((1, *part.shape))
            values, corner = (
                self._values_in(box, y.whole(), coarse)
                for box in (part.box, tuple(cells[:1] for cells in part.box))
            )
            if values.flat[0] != corner.item():
                raise SampleError(0, "its values depend on how many points it is given")
            return values

        try:
            return group.on_all(lambda: [on_part(mesh.coarsened(k)) for k in halvings])
        except SampleError:  # it may work on whole meshes alone, and else fails there too
            return super().split_members(y, mesh, halvings, group)

    def footprint(self, mesh: Mesh) -> Footprint:
        points = len(self._rule[0]) ** mesh.dimension
        size = 8 * points * (2 * mesh.dimension + 4)  # x, its copy, and a few arrays of values
        return Footprint(split=size)

    def _is_pointwise(self, y: Array, mesh: Mesh) -> bool:
        """Whether, on a small mesh, its parts get the very bits of the whole."""
        small = replace(mesh, cells=tuple(min(n, _TRIAL_CELLS[mesh.dimension]) for n in mesh.cells))
        split = Split(small.cells, tuple(min(n, 2) for n in small.cells))
        with suppress(SampleError):
            expected = self.values(y, small)
            return all(
                np.array_equal(self._values_in(box, y, small), piece_of(expected, place_of(box)))
                for box in map(split.box, range(split.parts))
            )
        return False

    def _values_in(self, box: Box, y: Array, mesh: Mesh) -> Array:
        lines = [
            (mesh.midpoints(axis)[cells.start : cells.stop, None] + dx * self._rule[0]).ravel()
            for axis, (cells, dx) in enumerate(zip(box, mesh.spacing, strict=True))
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
