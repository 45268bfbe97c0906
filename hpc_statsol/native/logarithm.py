"""A logarithm with which a loop still vectorises. With that of the C library it does not."""

import math

import numpy as np

from .intrinsics import fma
from .routine import kernel

ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which the last bits then hold
ROUNDER_BITS = 0x4338000000000000
LN_2 = math.log(2)
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD  # of √½
_TERMS = 10  # of the series, which is then exact to rounding


@kernel
def log2(x: float) -> float:
    """e + 2 artanh((m − 1)/(m + 1))/ln 2, for x = 2^e m with √½ ≤ m < √2, and 2⁻¹⁰²² ≤ x < ∞."""
    bits = np.float64(x).view(np.int64)
    e = (bits - _ROOT_HALF_BITS) >> 52
    m = np.int64(bits - (e << 52)).view(np.float64)
    s = (m - 1) / (m + 1)
    series = 1 / (2 * _TERMS + 1)
    for j in range(_TERMS - 1, -1, -1):
        series = fma(series, s * s, 1 / (2 * j + 1))
    whole = np.int64(ROUNDER_BITS + e).view(np.float64) - ROUNDER
    return fma(series * s, 2 / LN_2, whole)
