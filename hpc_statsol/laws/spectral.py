"""Periodic Gaussian fields in any dimension, from the variances of their Fourier modes."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints
from ..parallel.group import ALONE, Group
from ..parallel.parts import part_of
from .law import Law
from .modes import direction, mode_numbers, signed, spectrum_part, squared_length, wave_vectors
from .normal import normals
from .points import Point

_KEPT_ENTRIES = 2**20  # of spectra that were used earlier; beyond it they are forgotten
_BLOCK = 2**13  # entries that are scaled at once, so that the products stay in the cache


class _Spectrum(NamedTuple):
    """For each entry of a rank's part of a spectrum: c = z · factor, with z the mode's normals."""

    numbers: Ints
    real: Array  # of the factor, which is 0 where there is no mode
    imaginary: Array
    mirrored: Any  # the entries with the conjugate of that


@dataclass(frozen=True)
class SpectralField(Law):
    """u = Σ c_k exp(2πi k·x/ℓ) over k ≠ 0, with Gaussian c_k."""

    # By the mesh on which y is drawn, the group's size and this rank; then by the halvings.
    _spectra: dict[tuple[Mesh, int, int], dict[int, _Spectrum]] = field(
        default_factory=dict, init=False
    )

    @abstractmethod
    def deviations(self, wavenumber: Array, mesh: Mesh) -> Array:
        """The standard deviation of the real and of the imaginary part of c_k, at |2πk/ℓ|."""

    def parameters(self, mesh: Mesh) -> int:
        return math.prod((n - 1) // 2 * 2 + 1 for n in mesh.cells) - 1

    def values(self, y: Array, mesh: Mesh) -> Array:
        return self.members(y, mesh, [0])[0]

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        z = normals(y).view(complex) if y.size else np.zeros((len(y), 1), complex)
        spectra = self._spectra_of(mesh, halvings, ALONE)
        return [
            _synthesise(z.take(spectrum.numbers, 1), spectrum, mesh.coarsened(k), ALONE)
            for k, spectrum in zip(halvings, spectra, strict=True)
        ]

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        def draw(numbers: Ints) -> Array:
            has_modes = y.dimension > y.skipped
            pairs = normals(y.pairs(numbers)) if has_modes else np.zeros((*numbers.shape, 2))
            return pairs.view(complex).reshape(1, *numbers.shape)

        spectra = self._spectra_of(mesh, halvings, group)
        return [
            _synthesise(draw(spectrum.numbers), spectrum, mesh.coarsened(k), group)
            for k, spectrum in zip(halvings, spectra, strict=True)
        ]

    def footprint(self, mesh: Mesh) -> Footprint:
        return Footprint(split=56)

    def _spectra_of(self, mesh: Mesh, halvings: Sequence[int], group: Group) -> list[_Spectrum]:
        """A coarse member takes the long waves of the fine one."""
        key = mesh, group.size, group.rank
        known = self._spectra.get(key, {})
        if group.reduce(not known.keys() >= set(halvings), max):
            if sum(s.real.size for k in self._spectra.values() for s in k.values()) > _KEPT_ENTRIES:
                self._spectra.clear()
            numbers = mode_numbers(mesh, spectrum_part(mesh, group))
            known |= {k: self._spectrum(numbers, mesh, mesh.coarsened(k), group) for k in halvings}
            self._spectra[key] = known
        return [known[k] for k in halvings]

    def _spectrum(self, numbers: Ints, fine: Mesh, mesh: Mesh, group: Group) -> _Spectrum:
        def on_fine(axis: int, places: range) -> Ints:
            return signed(places, mesh.cells[axis]) % fine.cells[axis]

        part = spectrum_part(mesh, group)
        if mesh != fine:
            numbers = spectrum_part(fine, group).move(numbers, part, on_fine)
        k = wave_vectors(mesh, part)
        sign = direction(mesh, k)
        wavenumber = 2 * np.pi * np.sqrt(np.where(sign, squared_length(mesh, k), 1.0))
        size = self.deviations(wavenumber, mesh) * (sign != 0)
        real, imaginary = np.ones(()), np.zeros(())
        if self.averaged:  # over the cell that starts at the node
            for entry, n in zip(k, mesh.cells, strict=True):
                turn = np.exp(1j * np.pi * (entry / n))
                damping = np.sinc(entry / n)
                real, imaginary = _product(
                    real, imaginary, damping * turn.real, damping * turn.imag
                )
        return _Spectrum(numbers, size * real, size * imaginary * sign, np.nonzero(sign < 0))


def _product(a: Array, b: Array, c: Array, d: Array) -> tuple[Array, Array]:
    """(a + ib)(c + id). numpy's own product rounds differently in its vector and scalar loops."""
    return a * c - b * d, a * d + b * c


def _scale(z: Any, spectrum: _Spectrum) -> None:
    """From the normals (sample, entries…) to the coefficients, in place."""
    rows = z.reshape(len(z), spectrum.real.size)
    real, imaginary = spectrum.real.ravel(), spectrum.imaginary.ravel()
    for start in range(0, len(real), _BLOCK):
        some = slice(start, start + _BLOCK)
        block = rows[:, some]
        block.real, block.imag = _product(block.real, block.imag, real[some], imaginary[some])
    z.imag[:, *spectrum.mirrored] *= -1


def _synthesise(z: Any, spectrum: _Spectrum, mesh: Mesh, group: Group) -> Array:
    """Axis by axis, each on whole lines, so that any split does the same transforms."""
    _scale(z, spectrum)
    part, last = spectrum_part(mesh, group), mesh.dimension - 1
    for axis, n in enumerate(mesh.cells):
        lines = part.lines(axis)
        z, part = part.move(z, lines), lines if axis < last else lines.resized(last, n)
        transform = np.fft.ifft if axis < last else np.fft.irfft
        z = transform(z, n, 1 + axis, "forward") if z.size else np.empty((1, *part.shape), z.dtype)
    return part.move(z.real, part_of(mesh.cells, group))
