"""The energy spectrum: ½ Σ |û_k|² over the modes with edge ≤ |k| < next edge.

û is the discrete Fourier transform of the cell values over their number, so all modes together hold
half the mean of u². k counts waves per unit length.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from annotated_types import Ge

from ..core.arguments import Bins
from ..core.mesh import Array, Mesh
from ..core.result import Result, Variable
from ..display.canvas import (
    BARS,
    Figures,
    finish,
    logarithmic_x,
    noted,
    panels,
    times,
)
from ..display.charts import density_points
from ..native.intrinsics import Ints
from .bins import centres
from .observable import Observable, Quantity, Statistic


@dataclass(frozen=True, eq=False)
class EnergySpectrum(Observable):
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
    def _modes(self) -> dict[Mesh, tuple[Ints, Array]]:
        return {}

    def _classify(self, mesh: Mesh) -> tuple[Ints, Array]:
        """Each stored mode's slot, 0 below the edges, and its weight: most stand for ±k."""
        if mesh not in self._modes:
            k = [np.minimum(np.arange(n), n - np.arange(n)) for n in mesh.cells]
            k[-1] = k[-1][: mesh.cells[-1] // 2 + 1]
            squares = sum((g / side) ** 2 for g, side in zip(np.ix_(*k), mesh.lengths, strict=True))
            slots = np.searchsorted(self._edges, np.sqrt(squares) * (1 + 1e-12), side="right")
            weights = np.where(2 * k[-1] % mesh.cells[-1] == 0, 0.5, 1.0)
            self._modes[mesh] = slots.ravel(), weights
        return self._modes[mesh]

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        slots, weights = self._classify(mesh)
        modes = np.fft.rfftn(u, axes=range(2, u.ndim), norm="forward")
        energy = (modes.real**2 + modes.imag**2) * weights
        rows, count = len(u) * u.shape[1], len(self._edges) + 1
        places = (count * np.arange(rows)[:, None] + slots).ravel()
        binned = np.bincount(places, energy.ravel(), rows * count).reshape(*u.shape[:2], count)
        return {"energy_spectrum": np.asarray(binned[..., 1:-1], float)}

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
    def figures(cls, result: Result, name: str) -> Figures:
        figure, ((axes,),) = panels(1, 1, noted("Energy spectrum", result, BARS))
        widths = result["wavenumber_high"] - result["wavenumber_low"]
        drawn = [
            density_points(axes, result, "energy_spectrum", (time,), widths, label)
            for time, label in times(result, 6)
        ]
        if any(drawn):
            axes.set_yscale("log")
            logarithmic_x(axes)
        finish(axes, "k, in waves per unit length", "energy per unit of k")
        yield "energy_spectrum", figure


def _nyquist(mesh: Mesh) -> float:
    return 0.5 / max(mesh.spacing)
