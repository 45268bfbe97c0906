"""Warnings about estimates, in plain words."""

import numpy as np

from .estimates import Statistic


def negative_variance(variance: Statistic) -> list[str]:
    negative = variance.value < 0
    if not negative.any():
        return []
    lowest = np.unravel_index(np.nanargmin(variance.value), variance.value.shape)
    stderr = variance.stderr[lowest]
    return [
        f"the variance is negative in {negative.sum()} of {negative.size} values, down to "
        f"{variance.value[lowest]:.2g}{f' ± {stderr:.1g}' if np.isfinite(stderr) else ''}. MLMC "
        "subtracts levels, so this can happen where the variance is near zero; it is stored as "
        "it is, and more samples shrink it."
    ]
