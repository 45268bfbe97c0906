"""The energy spectrum: ½ Σ |û_k|² over the modes with edge ≤ |k| < next edge.

û is the discrete Fourier transform of the cell values over their number, so all modes together hold
half the mean of u². k counts waves per unit length.
"""

import numpy as np

from ..case.table import Table
from ..core.mesh import Array, Mesh
from ..core.result import Variable
from ..native.intrinsics import Ints
from .observable import Observable, Quantity, Statistic
from .places import centres, read_edges


class EnergySpectrum(Observable):
    def __init__(self, table: Table, mesh: Mesh) -> None:
        table.allow("bins")
        self._edges = read_edges(table, at_least=0)
        shape = (len(self._edges) - 1,)
        self.quantities = (Quantity("energy_spectrum", ("wavenumber",), shape, probability=False),)
        self._modes: dict[Mesh, tuple[Ints, Array]] = {}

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


def _nyquist(mesh: Mesh) -> float:
    return 0.5 / max(mesh.spacing)
