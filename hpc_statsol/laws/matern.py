"""The periodic Gaussian field with Matérn's spectral density, in any dimension."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from ..core.arguments import Uniform
from ..core.mesh import Array, Mesh
from ..parallel.group import Group
from .law import Law
from .normal import normals
from .points import Point
from .spectral import SpectralField
from .uncertain_keys import RandomField


@dataclass(frozen=True, kw_only=True)
class Matern(RandomField):
    """A periodic Gaussian field with Matérn's covariance."""

    mean: Uniform = 0.0
    scale: Annotated[Uniform, Ge(0), "The standard deviation."] = 1.0
    length: Annotated[float, Ge(1e-100), "ℓ, the correlation length."]
    smoothness: Annotated[float, Ge(0.01), Le(1000), "ν: ½ is as rough as Brownian motion."] = 1.5

    @property
    def hurst_exponent(self) -> float:
        return self.smoothness

    def centred(self, scale: float) -> Law:
        return _CentredMatern(scale, self.length, self.smoothness, projection=self.projection)


@dataclass(frozen=True)
class _CentredMatern(SpectralField):
    """Var c_k = scale² w_k / Σ w_k, with w_k = (1 + |2πk/L|² ℓ²/2ν)^−(ν + d/2) on a box L.

    The sum is over all k, also those beyond the mesh. The mode k = 0 takes the first coordinate.
    """

    scale: float
    length: float
    smoothness: float

    def deviations(self, wavenumber: Array, mesh: Mesh) -> Array:
        power = self.smoothness + mesh.dimension / 2
        weight = (1 + (wavenumber * self.length) ** 2 / (2 * self.smoothness)) ** (-power / 2)
        return self._deviation_of_mean(mesh) / math.sqrt(2) * weight

    def _deviation_of_mean(self, mesh: Mesh) -> float:
        return self.scale * math.exp(-_log_weights(self.length, self.smoothness, mesh.lengths) / 2)

    def parameters(self, mesh: Mesh) -> int:
        return 1 + super().parameters(mesh)

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        return self._with_mean(super().members(y[:, 1:], mesh, halvings), y[:, :1], mesh)

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        waves = super().split_members(y.after(1), mesh, halvings, group)
        return self._with_mean(waves, y.leading(1), mesh)

    def _with_mean(self, waves: list[Array], y: Array, mesh: Mesh) -> list[Array]:
        mean = self._deviation_of_mean(mesh) * normals(y).reshape(-1, *[1] * mesh.dimension)
        return [mean + member for member in waves]


@lru_cache(maxsize=64)
def _log_weights(length: float, smoothness: float, sides: tuple[float, ...]) -> float:
    """log Σ w_k, which converges too slowly to be summed as it stands.

    (1 + q)^−p = ∫ s^p e^(−s) e^(−sq) d(log s) / Γ(p), and the sum of e^(−sq) is a product over the
    axes. The trapezoid rule in log s is exact to rounding.
    """
    power = smoothness + len(sides) / 2
    log_rates = [2 * math.log(2 * math.pi * length / L) - math.log(2 * smoothness) for L in sides]
    step = 0.1 / math.sqrt(power)
    first = min(-max(log_rates), 0.0) - 40 / smoothness - 2
    log_s = first + step * np.arange((math.log(2 * power + 80) - first) // step)
    terms = power * log_s - np.exp(log_s) + sum(_log_theta(log_s + rate) for rate in log_rates)
    return float(np.logaddexp.reduce(terms)) + math.log(step) - math.lgamma(power)


def _log_theta(log_tau: Array) -> Array:
    """log Σ_k e^(−τk²). For τ < π, Poisson's formula gives √(π/τ) Σ_k e^(−π²k²/τ)."""
    excess = log_tau - math.log(math.pi)
    rate = math.pi * np.exp(np.minimum(np.abs(excess), 3.0))
    series = 1 + 2 * sum(np.exp(-np.minimum(rate * k * k, 100.0)) for k in range(1, 5))
    return np.log(series) - np.minimum(excess, 0) / 2
