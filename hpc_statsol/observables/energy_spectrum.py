"""The energy spectrum: ½ Σ |û_k|² over the modes with edge ≤ |k| < next edge.

û is the discrete Fourier transform of the cell values over their number, so all modes together hold
half the mean of u². k counts waves per unit length.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge

from ..core.arguments import Bins
from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..core.result import Result, Variable
from ..display.canvas import (
    BARS,
    Picture,
    Pictures,
    finish,
    logarithmic_x,
    noted,
    panels,
    times,
)
from ..display.charts import density_points
from ..display.noise import rounding_of
from ..display.reading import mesh_of, settings_of
from ..native.intrinsics import Ints
from ..parallel.parts import Part
from ..parallel.splits import Box
from .bins import centres
from .lags import sum_of_lines
from .observable import Quantity, SplitObservable, Statistic
from .spectrum_slope import fit_slope


@dataclass(frozen=True, eq=False)
class EnergySpectrum(SplitObservable):
    """The energy in each bin of wavenumbers."""

    bins: Annotated[Bins, Ge(0), "In waves per unit length."]

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        shape = (len(self.bins) - 1,)
        return (Quantity("energy_spectrum", ("wavenumber",), shape, probability=False),)

    @cached_property
    def _edges(self) -> Array:
        return np.array(self.bins, float)

    @cached_property
    def _modes(self) -> dict[tuple[Mesh, Box], tuple[Ints, Array]]:
        return {}

    def _classify(self, mesh: Mesh, box: Box) -> tuple[Ints, Array]:
        """Each stored mode's slot, 0 below the edges, and its weight: most stand for ±k."""
        if (mesh, box) not in self._modes:
            places = [np.arange(cells.start, cells.stop) for cells in box]
            k = [np.minimum(own, n - own) for own, n in zip(places, mesh.cells, strict=True)]
            squares = sum((g / side) ** 2 for g, side in zip(np.ix_(*k), mesh.lengths, strict=True))
            slots = np.searchsorted(self._edges, np.sqrt(squares) * (1 + 1e-12), side="right")
            weights = np.where(2 * k[-1] % mesh.cells[-1] == 0, 0.5, 1.0)
            for other in [key for key in self._modes if key[0] == mesh]:  # of an earlier group
                del self._modes[other]
            self._modes[mesh, box] = slots, weights
        return self._modes[mesh, box]

    def evaluate_part(self, u: Array, mesh: Mesh, part: Part) -> dict[str, Array]:
        """Each line along the first axis is binned alone, so that the split changes no sum."""
        modes, lines = _transform(u, part)
        slots, weights = self._classify(mesh, lines.box)
        energy = (modes.real**2 + modes.imag**2) * weights
        shape, count = (*u.shape[:2], *lines.resized(0, 1).shape), len(self._edges) + 1
        places = count * np.arange(math.prod(shape)).reshape(shape) + slots
        binned = np.bincount(places.ravel(), energy.ravel(), math.prod(shape) * count)
        by_line = np.asarray(binned, float).reshape(*shape, count)[..., 1:-1]
        return {"energy_spectrum": sum_of_lines(by_line, lines, 0)}

    def footprint(self, mesh: Mesh) -> Footprint:
        return Footprint(split=32)

    def coordinates(self) -> dict[str, Variable]:
        columns = {"": centres(self._edges), "_low": self._edges[:-1], "_high": self._edges[1:]}
        return {f"wavenumber{end}": Variable(("wavenumber",), c) for end, c in columns.items()}

    def resolution(self, mesh: Mesh) -> Array:
        """Of each bin's longest wave. One of just two cells cannot be told from its alias."""
        return (1 - 1e-9) * 2 * _nyquist(mesh) / np.maximum(self._edges[:-1], 1e-100)

    def degree(self) -> Array:
        return np.array(2.0)

    def amend_bias(self, value: Array, bias: Array, mesh: Mesh) -> Array:
        """Coarser meshes lack the waves of under four cells, and so say nothing of them.

        There the bin before is continued as k⁻², the spectrum of shocks and of Brownian motion.
        """
        value, bias = (part.reshape(-1, len(self._edges) - 1).copy() for part in (value, bias))
        shares = -np.diff(1 / np.maximum(self._edges, 0.5 / max(mesh.lengths)))
        for k in np.flatnonzero(self._edges[:-1] >= _nyquist(mesh) / 2):
            if k > 0 and shares[k - 1] > 0:
                expected = (value[:, k - 1] + bias[:, k - 1] / 2) * shares[k] / shares[k - 1]
                bias[:, k] = np.maximum(np.abs(expected - value[:, k]), value[:, k] / 3)
        return bias.ravel()

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        if self._edges[-2] < _nyquist(mesh):
            return []
        return [
            f"a mesh of {mesh.cells[0]} cells holds wavenumbers up to {_nyquist(mesh):g}, so the "
            "energy spectrum's bins from there on are empty or too low. Use a finer mesh or, "
            'under a tolerance, sampling.target = "energy_spectrum".'
        ]

    @classmethod
    def pictures(cls, result: Result, name: str) -> Pictures:
        yield Picture(name, (name,), partial(_figure, result))


def _figure(result: Result) -> Any:
    figure, ((axes,),) = panels(1, 1, noted("Energy spectrum", result, BARS))
    edges = np.append(result["wavenumber_low"], result["wavenumber_high"][-1])
    widths, drawn, mesh = np.diff(edges), [], mesh_of(result)
    forced = settings_of(result).get("forcing", {}).get("modes", 0) / min(mesh.lengths)
    for time, label in times(result, 6):
        energy, stderr = result["energy_spectrum"][time], result["energy_spectrum_stderr"][time]
        stderr = np.fmax(stderr, rounding_of(result) ** 2)
        if slope := fit_slope(edges, energy, stderr, mesh, forced):
            low, high = edges[slope.bins[0]], edges[slope.bins[-1] + 1]
            label += f": slope {slope.exponent:.2f}, for k from {low:.4g} to {high:.4g}"
        drawn.append(density_points(axes, result, "energy_spectrum", (time,), widths, label, "o"))
        if slope:
            colour = axes.containers[-1][0].get_color()
            fitted = slope.energy / widths[slope.bins]
            axes.plot(result["wavenumber"][slope.bins], fitted, color=colour, lw=1)
    if any(drawn):
        axes.set_yscale("log")
        logarithmic_x(axes)
    finish(axes, "k, in waves per unit length", "energy per unit of k")
    return figure


def _transform(u: Any, part: Part) -> tuple[Any, Part]:
    """numpy's `rfftn`, axis by axis on whole lines. It ends on lines along the first axis."""
    last = len(part.cells) - 1
    for axis in range(last, -1, -1):
        lines, n = part.lines(axis), part.cells[axis]
        u, part = part.move(u, lines), lines if axis < last else lines.resized(last, n // 2 + 1)
        transform = np.fft.fft if axis < last else np.fft.rfft
        u = transform(u, n, 2 + axis, "forward") if u.size else u.astype(complex)
    return u, part


def _nyquist(mesh: Mesh) -> float:
    return 0.5 / max(mesh.spacing)
