"""White noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge

from ..core.arguments import OptionalUniform, Uniform
from ..core.memory import Footprint
from ..core.mesh import Array, Mesh, average_to_coarser
from ..parallel.group import Group
from ..parallel.parts import part_of
from .law import Law
from .normal import normals
from .points import Point
from .uncertain_keys import RandomField


@dataclass(frozen=True)
class WhiteNoise(RandomField):
    """Independent cell values of variance scale²/(cell volume). It has no point values."""

    scale: Annotated[Uniform, Ge(0), "A factor on all values."] = 1.0
    mean: Annotated[OptionalUniform, "It is added to all values."] = None

    def centred(self, scale: float) -> Law:
        return _CentredNoise(scale)

    def warnings(self, mesh: Mesh) -> list[str]:
        if all(mesh.periodic):
            return []
        return [
            "white noise with outflow boundaries has no limit as the mesh is refined: the edge "
            'cell flows in, and grows without bound. Use domain.boundary = "periodic".'
        ]


@dataclass(frozen=True)
class _CentredNoise(Law):
    scale: float

    def parameters(self, mesh: Mesh) -> int:
        return mesh.size

    def values(self, y: Array, mesh: Mesh) -> Array:
        return self._noise(y, mesh).reshape(-1, *mesh.cells)

    def _noise(self, y: Array, mesh: Mesh) -> Array:
        return normals(y) * (self.scale / math.sqrt(mesh.cell_volume))

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        fine = self.values(y, mesh)
        return [average_to_coarser(fine, mesh.coarsened(k).cells) for k in halvings]

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        """Each rank draws the fine cells that lie under its part of each mesh."""
        members = []
        for k in halvings:
            part = part_of(mesh.coarsened(k).cells, group)
            under = (np.arange(cells.start << k, cells.stop << k) for cells in part.box)
            places = np.ravel_multi_index(np.ix_(*under), mesh.cells)
            members.append(average_to_coarser(self._noise(y.at(places), mesh)[None], part.shape))
        return members

    def footprint(self, mesh: Mesh) -> Footprint:
        return Footprint(split=48)
