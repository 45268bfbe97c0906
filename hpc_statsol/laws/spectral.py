"""The periodic Gaussian field that is as rough as fractional Brownian motion, in any dimension."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints
from .law import Law
from .normal import normals


@lru_cache(maxsize=32)
def _modes(mesh: Mesh) -> Ints:
    """One of each pair ±k with |k| < N/2 on every axis, as (axis, mode), longest waves first."""
    reach = [(n - 1) // 2 for n in mesh.cells]
    k = np.mgrid[tuple(slice(-r, r + 1) for r in reversed(reach))].reshape(mesh.dimension, -1)
    k = k[::-1, k.shape[1] // 2 + 1 :]  # the half whose last non-zero entry is positive
    return k[:, np.argsort(((k.T / mesh.lengths) ** 2).sum(axis=1), kind="stable")]


@dataclass(frozen=True)
class SpectralField(Law):
    """u = Σ c_k exp(2πi k·x/ℓ), with Var c_k = scale² |2πk/ℓ|^−(2H+d) / volume, and c₀ = 0."""

    hurst: float
    scale: float
    _factors: dict[Mesh, Array] = field(default_factory=dict, init=False)

    def parameters(self, mesh: Mesh) -> int:
        return math.prod((n - 1) // 2 * 2 + 1 for n in mesh.cells) - 1

    def values(self, y: Array, mesh: Mesh) -> Array:
        return self._synthesise(normals(y).view(complex), mesh)

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        z, members = normals(y).view(complex), []
        for coarse in map(mesh.coarsened, halvings):
            low = z if coarse == mesh else z[:, (2 * np.abs(_modes(mesh).T) < coarse.cells).all(1)]
            members.append(self._synthesise(low, coarse))
        return members

    def _factor(self, mesh: Mesh) -> Array:
        if mesh not in self._factors:
            k = _modes(mesh).T
            wavenumber = 2 * np.pi * np.linalg.norm(k / mesh.lengths, axis=1)
            factor = self.scale * wavenumber ** -(self.hurst + mesh.dimension / 2)
            factor /= math.sqrt(2 * math.prod(mesh.lengths))
            if self.averaged:  # over the cell that starts at the node
                turns = k / mesh.cells
                factor = factor * (np.sinc(turns) * np.exp(1j * np.pi * turns)).prod(axis=1)
            self._factors[mesh] = factor
        return self._factors[mesh]

    def _synthesise(self, z: Array, mesh: Mesh) -> Array:
        k, factor = _modes(mesh), self._factor(mesh)
        # numpy's complex product rounds differently in its vector and scalar loops.
        c = z.real * factor.real - z.imag * factor.imag
        c = c + 1j * (z.real * factor.imag + z.imag * factor.real)
        spectrum = np.zeros((len(z), *mesh.cells[:-1], mesh.cells[-1] // 2 + 1), complex)
        spectrum[:, *k] = c
        spectrum[:, *-k[:, k[-1] == 0]] = c[:, k[-1] == 0].conj()
        return np.fft.irfftn(spectrum, mesh.cells, range(1, spectrum.ndim), norm="forward")
