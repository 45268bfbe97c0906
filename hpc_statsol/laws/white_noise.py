"""White noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge

from ..core.mesh import Array, Mesh, average_to_coarser
from .law import Law
from .normal import normals


@dataclass(frozen=True)
class WhiteNoise(Law):
    """Independent cell values of variance scale²/(cell volume). It has no point values."""

    scale: Annotated[float, Ge(0), "A factor on all values."] = 1.0

    def parameters(self, mesh: Mesh) -> int:
        return mesh.size

    def values(self, y: Array, mesh: Mesh) -> Array:
        return (normals(y) * (self.scale / math.sqrt(mesh.cell_volume))).reshape(-1, *mesh.cells)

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
