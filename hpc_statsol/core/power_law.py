"""Straight lines on logarithmic axes."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class PowerLaw(NamedTuple):
    """y = factor · x^exponent."""

    exponent: float
    factor: float
    stderr: float  # of the exponent, from the scatter about the line; NaN for two points


def fit_power_law(x: ArrayLike, y: ArrayLike) -> PowerLaw:
    """By least squares in the logarithms."""
    log_x, log_y = np.log(x), np.log(y)
    exponent, offset = np.polyfit(log_x, log_y, 1)
    scatter = np.var(log_y - exponent * log_x) / (len(log_x) - 2 or math.nan)
    return PowerLaw(float(exponent), math.exp(offset), math.sqrt(scatter / np.var(log_x)))
