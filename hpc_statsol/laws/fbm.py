"""Fractional Brownian motion, by one of three generators."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

from annotated_types import Ge, Gt, Lt

from ..core.errors import ArgumentError
from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..parallel.group import Group
from .law import Law
from .paths import GENERATORS, Paths
from .points import Point
from .spectral import SpectralField


@dataclass(frozen=True)
class FractionalBrownian(Law):
    """Gaussian data whose increments over a lag h have a variance of the order scale² h^2H."""

    hurst: Annotated[float, Gt(0), Lt(1), "H, which is 0.5 for Brownian motion."] = 0.5
    scale: Annotated[float, Ge(0), "A factor on all values."] = 1.0
    generator: Annotated[
        Literal["midpoint", "exact", "spectral"],
        "The first two make paths in 1-D. The last is periodic, and the default in 2-D and 3-D.",
    ] = "midpoint"
    bridge: Annotated[bool, "Whether both ends of a path are pinned to 0."] = False

    @classmethod
    def defaults(cls, mesh: Mesh) -> dict[str, Any]:
        return {"generator": "spectral"} if mesh.dimension > 1 else {}

    def check(self, mesh: Mesh) -> None:
        if self.generator == "spectral" and self.bridge:
            problem = 'does not go with "spectral", which is periodic. Remove it.'
            raise ArgumentError("bridge", problem)
        if self.generator != "spectral" and mesh.dimension > 1:
            raise ArgumentError("generator", 'makes paths in 1-D only. Use generator = "spectral".')

    @property
    def hurst_exponent(self) -> float:
        return self.hurst

    @cached_property
    def _law(self) -> Law:
        if self.generator == "spectral":
            return SpectralField(self.hurst, self.scale, projection=self.projection)
        generator = GENERATORS[self.generator]
        return Paths(generator, self.hurst, self.scale, self.bridge, projection=self.projection)

    def parameters(self, mesh: Mesh) -> int:
        return self._law.parameters(mesh)

    def values(self, y: Array, mesh: Mesh) -> Array:
        return self._law.values(y, mesh)

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        return self._law.members(y, mesh, halvings)

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        return self._law.split_members(y, mesh, halvings, group)

    def footprint(self, mesh: Mesh) -> Footprint:
        return self._law.footprint(mesh)
