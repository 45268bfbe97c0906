"""Paths of fractional Brownian motion in 1-D."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.mesh import Array, Mesh
from .circulant import exact_paths
from .displacement import displaced_paths
from .law import Law
from .normal import normals


class Generator(NamedTuple):
    normals: Callable[[int], int]  # how many a path for so many cells takes
    paths: Callable[[Array, float], Array]  # from normals and H, the nodes of paths on [0, 1]


GENERATORS = {
    "midpoint": Generator(lambda cells: 1 << (cells - 1).bit_length(), displaced_paths),
    "exact": Generator(lambda cells: 2 * cells, exact_paths),
}


@dataclass(frozen=True)
class Paths(Law):
    """Piecewise linear paths. The coarse member takes every other node of the fine one."""

    generator: Generator
    hurst: float
    scale: float
    bridge: bool

    def parameters(self, mesh: Mesh) -> int:
        return self.generator.normals(mesh.cells[0])

    def values(self, y: Array, mesh: Mesh) -> Array:
        return self._project(self._nodes(y), mesh)

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        nodes = self._nodes(y)
        return [self._project(nodes[:, :: 2**k], mesh.coarsened(k)) for k in halvings]

    def _nodes(self, y: Array) -> Array:
        nodes = self.generator.paths(normals(y), self.hurst)
        if self.bridge:
            nodes -= nodes[:, -1:] * np.linspace(0, 1, nodes.shape[1])
        return nodes

    def _project(self, nodes: Array, mesh: Mesh) -> Array:
        project = average_path if self.averaged else sample_path
        values, factor = project(nodes, mesh.cells[0]), self.scale * mesh.lengths[0] ** self.hurst
        return np.ascontiguousarray(values) if factor == 1 else values * factor


def _path_at(nodes: Array, ticks: Array, ticks_per_piece: int) -> Array:
    piece = np.minimum(ticks // ticks_per_piece, nodes.shape[1] - 2).astype(np.int64)
    theta = (ticks - piece * ticks_per_piece) / ticks_per_piece
    return (1 - theta) * nodes[:, piece] + theta * nodes[:, piece + 1]


def sample_path(nodes: Array, cells: int) -> Array:
    """The piecewise linear path through `nodes`, at the left end of each of `cells` cells."""
    pieces = nodes.shape[1] - 1
    if pieces == cells:
        return nodes[:, :-1]
    return _path_at(nodes, np.arange(cells, dtype=float) * pieces, cells)


def average_path(nodes: Array, cells: int) -> Array:
    """The exact averages of the piecewise linear path through `nodes`, over `cells` cells."""
    pieces = nodes.shape[1] - 1
    if pieces == cells:
        sums = nodes[:, :-1] + nodes[:, 1:]
        return np.multiply(sums, 0.5, out=sums)
    # In units of 1/(pieces · cells), every node and every face is a whole number.
    faces = np.arange(cells + 1) * float(pieces)
    ticks = np.union1d(faces, np.arange(pieces + 1) * float(cells))
    areas = _path_at(nodes, 0.5 * (ticks[:-1] + ticks[1:]), cells) * np.diff(ticks)
    return np.add.reduceat(areas, np.searchsorted(ticks, faces[:-1]), axis=1) / pieces
