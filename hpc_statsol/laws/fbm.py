"""Fractional Brownian motion."""

import numpy as np

from ..case.table import Table
from ..mesh import Array, Mesh
from .displacement import displaced_paths
from .law import Law, along_first_axis
from .normal import normals


class MidpointFbm(Law):
    """The paper's construction. A mesh uses the first normals, so coarse and fine share nodes."""

    def __init__(self, hurst: float, scale: float, averaged: bool) -> None:
        self._hurst, self._scale, self._averaged = hurst, scale, averaged

    def parameters(self, mesh: Mesh) -> int:
        return 1 << (mesh.cells[0] - 1).bit_length()

    def values(self, y: Array, mesh: Mesh) -> Array:
        return self._project(displaced_paths(normals(y), self._hurst), mesh)

    def pair(self, y: Array, mesh: Mesh) -> tuple[Array, Array]:
        nodes = displaced_paths(normals(y), self._hurst)
        return self._project(nodes, mesh), self._project(nodes[:, ::2], mesh.coarsened())

    def _project(self, nodes: Array, mesh: Mesh) -> Array:
        project = average_path if self._averaged else sample_path
        profiles = project(nodes, mesh.cells[0])
        return along_first_axis(profiles * (self._scale * mesh.lengths[0] ** self._hurst), mesh)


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
        return 0.5 * (nodes[:, :-1] + nodes[:, 1:])
    # In units of 1/(pieces · cells), every node and every face is a whole number.
    faces = np.arange(cells + 1) * float(pieces)
    ticks = np.union1d(faces, np.arange(pieces + 1) * float(cells))
    areas = _path_at(nodes, 0.5 * (ticks[:-1] + ticks[1:]), cells) * np.diff(ticks)
    return np.add.reduceat(areas, np.searchsorted(ticks, faces[:-1]), axis=1) / pieces


def read_fbm(table: Table, mesh: Mesh, averaged: bool) -> Law:
    table.allow("law", "projection", "hurst", "scale", "generator")
    hurst, scale = (
        table.number("hurst", 0.5, above=0, below=1),
        table.number("scale", 1, at_least=0),
    )
    table.choice("generator", ["midpoint"], "midpoint")
    return MidpointFbm(hurst, scale, averaged)
