"""Real powers of many numbers, in loops that vectorise. The C library's `pow` does not."""

import math

import numpy as np

from ..native.intrinsics import Floats, add_in_lanes, fma, vectorise
from ..native.routine import kernel

_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which the last bits then hold
_ROUNDER_BITS = 0x4338000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD  # of √½
_SMALLEST = 2.0**-1022  # the solver too takes less than this for 0
_LN_2 = math.log(2)
_EXP_TERMS, _LOG_TERMS = 13, 10  # of the series, which are then exact to rounding
_LAST_EXP_FACTOR = 1 / math.factorial(_EXP_TERMS)


@kernel
def needs_logarithm(p: float) -> bool:
    """Otherwise x^p is a product of some of √x, x, x² and x⁴."""
    return p >= 8 or 2 * p != int(2 * min(p, 8.0))


@kernel
def take_logarithms(sizes: Floats, logarithms: Floats, count: int) -> None:
    """log₂ x = e + 2 artanh((m − 1)/(m + 1))/ln 2, for x = 2^e m with √½ ≤ m < √2."""
    vectorise()
    for i in range(count):
        x = sizes[i]
        bits = np.float64(x).view(np.int64)
        e = (bits - _ROOT_HALF_BITS) >> 52
        m = np.int64(bits - (e << 52)).view(np.float64)
        s = (m - 1) / (m + 1)
        series = 1 / (2 * _LOG_TERMS + 1)
        for j in range(_LOG_TERMS - 1, -1, -1):
            series = fma(series, s * s, 1 / (2 * j + 1))
        whole = np.int64(_ROUNDER_BITS + e).view(np.float64) - _ROUNDER
        found = fma(series * s, 2 / _LN_2, whole) if x < math.inf else x
        logarithms[i] = -math.inf if x < _SMALLEST else found


@kernel
def _two_to_the(y: float) -> float:
    """2^n exp(r ln 2), for y = n + r with |r| ≤ ½."""
    y = -1023.0 if y < -1023 else y  # where the bits of 2^n are those of 0
    y = 1024.0 if y > 1024 else y  # and of ∞
    rounded = y + _ROUNDER
    r = (y - (rounded - _ROUNDER)) * _LN_2
    series = factor = _LAST_EXP_FACTOR
    for j in range(_EXP_TERMS, 0, -1):
        factor *= j
        series = fma(series, r, factor)
    n = np.float64(rounded).view(np.int64) - _ROUNDER_BITS
    return series * np.int64((n + 1023) << 52).view(np.float64)


@kernel
def add_powers(sizes: Floats, logarithms: Floats, out: Floats, count: int, p: float) -> None:
    """out += sizes^p, for sizes ≥ 0. Their logarithms are read only if p needs them."""
    vectorise()
    if needs_logarithm(p):
        for i in range(count):
            out[i] += _two_to_the(p * logarithms[i])
    elif p == int(p):
        for i in range(count):
            out[i] += _whole_power(sizes[i], int(p))
    else:
        for i in range(count):
            out[i] += _whole_power(sizes[i], int(p)) * math.sqrt(sizes[i])


@kernel
def sum_of_powers(sizes: Floats, logarithms: Floats, count: int, p: float) -> float:
    """Σ sizes^p, likewise."""
    vectorise()
    total = 0.0
    if needs_logarithm(p):
        for i in range(count):
            total = add_in_lanes(total, _two_to_the(p * logarithms[i]))
    elif p == int(p):
        for i in range(count):
            total = add_in_lanes(total, _whole_power(sizes[i], int(p)))
    else:
        for i in range(count):
            total = add_in_lanes(total, _whole_power(sizes[i], int(p)) * math.sqrt(sizes[i]))
    return total


@kernel
def _whole_power(x: float, p: int) -> float:
    square = x * x
    return (x if p & 1 else 1.0) * (square if p & 2 else 1.0) * (square * square if p & 4 else 1.0)
