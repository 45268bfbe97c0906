"""The power law that fits an energy spectrum."""

from typing import NamedTuple

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints

FITTED_WAVE_CELLS = 8  # the scheme damps waves of fewer cells


class Slope(NamedTuple):
    exponent: float  # of the energy per unit of k
    bins: Ints  # the indices of those that were fitted
    energy: Array  # of the power law, in each of them


def fit_slope(
    edges: Array, energy: Array, stderr: Array, mesh: Mesh, forced: float = 0.0
) -> Slope | None:
    """To the bins after the peak and the `forced` k that the mesh resolves, if there are three.

    The law is summed over the modes that each bin really holds: |k|^(s − d + 1) for each gives the
    density k^s. The centre of a wide bin of few modes would give another slope.
    """
    from scipy.optimize import minimize_scalar

    highest = 1 / (FITTED_WAVE_CELLS * max(mesh.spacing))
    density = np.where(edges[:-1] > 0, energy / np.diff(edges), 0)
    is_clear = ~(energy < 3 * stderr) & (energy > 1e-20 * np.abs(energy).max())
    is_used = is_clear & (edges[1:] <= highest * (1 + 1e-9) + 0.5 / max(mesh.lengths))
    bins = np.flatnonzero(
        is_used & (edges[:-1] > forced) & (np.arange(len(energy)) > density.argmax())
    )
    if len(bins) < 3:
        return None
    # The low bins of a slender domain have modes along its longest side alone.
    sides = list(mesh.lengths) if edges[bins[0]] * min(mesh.lengths) >= 1 else [max(mesh.lengths)]
    k, counts = _modes(edges[bins[-1] + 1], sides)
    slots = np.searchsorted(edges, k * (1 + 1e-12), side="right")
    if len(bins := bins[np.isin(bins + 1, slots)]) < 3:
        return None

    def law(exponent: float) -> Array:
        weights = counts * (k / k[-1]) ** (exponent - len(sides) + 1)
        return np.asarray(np.bincount(slots, weights, len(edges) + 1), float)[1:][bins]

    def misfit(exponent: float) -> Array:
        return np.log(energy[bins] / law(exponent))

    exponent = minimize_scalar(lambda s: misfit(s).var(), bounds=(-30, 5), method="bounded").x
    return Slope(float(exponent), bins, law(exponent) * np.exp(misfit(exponent).mean()))


def _modes(highest: float, sides: list[float]) -> tuple[Array, Array]:
    """The distinct |k| > 0 up to a bound, and how many modes have each."""
    waves = [np.arange(-int(highest * side), int(highest * side) + 1) / side for side in sides]
    k, counts = np.unique(np.sqrt(sum(own**2 for own in np.ix_(*waves))), return_counts=True)
    return k[1:], counts[1:].astype(float)
