"""How corrections and variances decay from level to level."""

from typing import NamedTuple

import numpy as np

from ..core.mesh import Array
from .level_statistics import LevelStatistics

# The variance of log₂ of a level's figure about a pure power law, even with many samples.
MISFIT = 0.02
_TINY = 1e-300
NO_PRIOR = (0.0, 1e3)


class Decay(NamedTuple):
    """Per component: the figures halve `rate` times per level."""

    rate: Array
    stderr: Array


def fit_decay(values: Array, scatter: Array, prior: tuple[float, float] = NO_PRIOR) -> Decay:
    """Weighted least squares on log₂ values (level, component), whose variances are `scatter`.

    `prior`, a rate and its standard deviation, decides where the values say little.
    """
    weights = np.where(values > 0, 1 / (scatter + MISFIT), 0)
    levels, logs = np.arange(len(values))[:, None], np.log2(np.where(values > 0, values, 1))
    offsets = levels - (weights * levels).sum(axis=0) / (weights.sum(axis=0) + _TINY)
    precision = (weights * offsets**2).sum(axis=0) + prior[1] ** -2
    rate = (prior[0] * prior[1] ** -2 - (weights * offsets * logs).sum(axis=0)) / precision
    return Decay(rate, precision**-0.5)


def variance_decay(stats: LevelStatistics, prior: tuple[float, float] = NO_PRIOR) -> Decay:
    """β of V_l ∝ 2^(−βl)."""
    # Few samples hide a heavy tail, so a level is trusted no more than those below it.
    kurtosis = np.maximum.accumulate(np.nan_to_num(stats.kurtosis[1:], nan=3.0), axis=0)
    scatter = np.maximum(kurtosis - 1, 2) / stats.samples[1:, None] / np.log(2) ** 2
    return fit_decay(stats.variance[1:], scatter, prior)


def without_noise(sizes: Array, error2: Array) -> tuple[Array, Array]:
    """The norms of corrections without their sampling noise, and the scatter of their log₂."""
    size2 = np.maximum(sizes**2 - error2, error2 / 4)
    return np.sqrt(size2), error2 / (size2 + _TINY) / np.log(2) ** 2


def bias_decay(stats: LevelStatistics) -> Decay:
    """α of |correction| ∝ 2^(−αl), from the last four levels."""
    sizes, scatter = without_noise(stats.correction[1:], np.nan_to_num(stats.error2[1:]))
    return fit_decay(sizes[-4:], scatter[-4:])
