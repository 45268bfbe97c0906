"""White noise."""

import math
from collections.abc import Sequence

from ..case.table import Table
from ..core.mesh import Array, Mesh, average_to_coarser
from .law import Law
from .normal import normals


class WhiteNoise(Law):
    """Independent cell values of variance scale²/(cell volume). It has no point values."""

    def __init__(self, table: Table, mesh: Mesh, averaged: bool) -> None:
        table.allow("law", "projection", "scale")
        self._scale = table.number("scale", 1, at_least=0)

    def parameters(self, mesh: Mesh) -> int:
        return mesh.size

    def values(self, y: Array, mesh: Mesh) -> Array:
        return (normals(y) * (self._scale / math.sqrt(mesh.cell_volume))).reshape(-1, *mesh.cells)

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        fine = self.values(y, mesh)
        return [average_to_coarser(fine, mesh.coarsened(k).cells) for k in halvings]

    def warnings(self, mesh: Mesh) -> list[str]:
        if mesh.periodic:
            return []
        return [
            "white noise with outflow boundaries has no limit as the mesh is refined: the edge "
            'cell flows in, and grows without bound. Use domain.boundary = "periodic".'
        ]
