"""Fractional Brownian motion, by one of three generators."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from annotated_types import Ge, Gt, Lt

from ..core.arguments import OptionalUniform, Uniform
from ..core.errors import ArgumentError
from ..core.mesh import Array, Mesh
from .law import Law
from .paths import GENERATORS, Paths
from .spectral import SpectralField
from .uncertain_keys import RandomField


@dataclass(frozen=True)
class FractionalBrownian(RandomField):
    """Gaussian data whose increments over a lag h have a variance of the order scale² h^2H."""

    hurst: Annotated[float, Gt(0), Lt(1), "H, which is 0.5 for Brownian motion."] = 0.5
    scale: Annotated[Uniform, Ge(0), "A factor on all values."] = 1.0
    generator: Annotated[
        Literal["midpoint", "exact", "spectral"],
        "The first two make paths in 1-D. The last is periodic, and the default in 2-D and 3-D.",
    ] = "midpoint"
    bridge: Annotated[bool, "Whether both ends of a path are pinned to 0."] = False
    mean: Annotated[OptionalUniform, "It is added to all values."] = None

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

    def centred(self, scale: float) -> Law:
        if self.generator == "spectral":
            return PowerLawField(self.hurst, scale, projection=self.projection)
        generator = GENERATORS[self.generator]
        return Paths(generator, self.hurst, scale, self.bridge, projection=self.projection)


@dataclass(frozen=True)
class PowerLawField(SpectralField):
    """Var c_k = scale² |2πk/ℓ|^−(2H+d) / volume."""

    hurst: float
    scale: float

    def deviations(self, wavenumber: Array, mesh: Mesh) -> Array:
        size = self.scale * wavenumber ** -(self.hurst + mesh.dimension / 2)
        return size / math.sqrt(2 * math.prod(mesh.lengths))
