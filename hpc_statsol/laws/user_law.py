"""A user's function of y and x."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from ..core.errors import InputError, SampleError
from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..parallel.group import Group
from ..parallel.parts import part_of, whole
from ..parallel.splits import Box, Place, Split, piece_of, place_of
from ..user_code.calls import UserFunction
from ..user_code.repeats import agree
from .law import Law
from .points import Point

GAUSS_POINTS = 3  # per cell and axis: sixth order, which is above any scheme's
# Cells per axis, by dimension. Changing those of a tile may change the last bits of samples.
_TILE, _TRIAL = {1: 2**15, 2: 128, 3: 16}, {1: 509, 2: 23, 3: 7}


@dataclass(frozen=True)
class UserLaw(Law):
    """u₀ = user(y, x), with `dimension` numbers in y. Cell averages are by Gauss's rule.

    The function gets all points at once, since it may look at them all, and no trial can rule that
    out. If it is declared `pointwise`, it gets a tile at a time. The tiles depend on the mesh
    alone, so that no split changes what the function is given.
    """

    user: UserFunction
    dimension: int
    pointwise: bool = False

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        """The nodes and weights on [−½, ½]."""
        nodes, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS if self.averaged else 1)
        return nodes / 2, weights / 2

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return self.user.parameter_names

    def parameters(self, mesh: Mesh) -> int:
        return self.dimension

    def values(self, y: Array, mesh: Mesh) -> Array:
        evaluate = self._by_tiles if self.pointwise else self._values_in
        return evaluate(whole(mesh.cells).box, y, mesh)

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        if not self.pointwise:
            return super().split_members(y, mesh, halvings, group)
        meshes = list(map(mesh.coarsened, halvings))
        boxes = [part_of(coarse.cells, group).box for coarse in meshes]
        return group.on_all(
            lambda: list(map(self._by_tiles, boxes, [y.whole()] * len(boxes), meshes))
        )

    def footprint(self, mesh: Mesh) -> Footprint:
        if self.pointwise:
            return Footprint(split=16)
        points = len(self._rule[0]) ** mesh.dimension
        return Footprint(whole=8 * points * (2 * mesh.dimension + 3))  # x, its copy, and values

    def _by_tiles(self, box: Box, y: Array, mesh: Mesh) -> Array:
        edge, values = _TILE[mesh.dimension], np.empty((len(y), *self.leading, *map(len, box)))
        if max(mesh.cells) > edge:
            self._require_pointwise(y[:1], mesh)
        starts = (range(own.start - own.start % edge, own.stop, edge) for own in box)
        for corner in product(*starts):
            tile = tuple(
                range(k, min(k + edge, n)) for k, n in zip(corner, mesh.cells, strict=True)
            )
            piece_of(values, _overlap(box, tile))[...] = piece_of(
                self._values_in(tile, y, mesh), _overlap(tile, box)
            )
        return values

    def _require_pointwise(self, y: Array, mesh: Mesh) -> None:
        """It catches most false declarations: on a small mesh, parts must agree with the whole."""
        small = replace(mesh, cells=tuple(min(n, _TRIAL[mesh.dimension]) for n in mesh.cells))
        split = Split(small.cells, tuple(min(n, 3) for n in small.cells))
        expected, found = (
            self._values_in(whole(small.cells).box, y, small),
            np.empty((1, *self.leading, *small.cells)),
        )
        for box in map(split.box, range(split.parts)):
            piece_of(found, place_of(box))[...] = self._values_in(box, y, small)
        if not agree(expected, found):
            raise InputError(
                f"initial.pointwise is true, but the value of {self.user.name} at a point depends "
                "on the other points that it is given. Remove initial.pointwise."
            )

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

        shape = self.leading + x[0].shape
        values = self.user.call_each(y, x, shape, check, self.inputs, where=(mesh, box))
        values = self._averaged_form(values)
        for axis in range(values.ndim - mesh.dimension, values.ndim):
            values = self._average(values, axis)
        return values

    def _averaged_form(self, values: Array) -> Array:
        return values

    def _average(self, values: Array, axis: int) -> Array:
        """About the middle point, so that a constant stays exactly what it is."""
        weights = self._rule[1]
        count = len(weights)
        points = [values[(slice(None),) * axis + (slice(k, None, count),)] for k in range(count)]
        middle = points[count // 2]
        return middle + sum(w * (v - middle) for w, v in zip(weights, points, strict=True))


def _overlap(box: Box, other: Box) -> Place:
    """The place in `box` of the cells that both have."""
    pairs = zip(box, other, strict=True)
    return tuple(slice(max(b.start - a.start, 0), b.stop - a.start) for a, b in pairs)
