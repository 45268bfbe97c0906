"""numpy's polynomials and SciPy's piecewise ones, as plain functions of one float."""

import math
import sys
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ..core.mesh import Array
from ..user_code.libraries import is_library


def curve_function(curve: Any) -> Any:
    """None if it is no such curve."""
    if not is_library(type(curve)):  # a subclass may compute anything
        return None
    if isinstance(curve, np.poly1d):
        return _horner(curve.coeffs, 0.0, 1.0)
    if isinstance(curve, Polynomial):
        return _horner(curve.coef[::-1], *curve.mapparms())
    if hasattr(curve, "mapparms"):  # powers would lose digits at a high degree
        series = curve.convert(domain=curve.domain, kind=Chebyshev)
        return _clenshaw(series.coef, *series.mapparms())
    scipy = sys.modules.get("scipy.interpolate")
    if scipy and isinstance(curve, scipy.PPoly) and curve.c.ndim == 2 and curve.x[0] < curve.x[-1]:
        return None if curve.extrapolate == "periodic" else _piecewise(curve)
    return None


def _horner(highest_first: Any, offset: float, scale: float) -> Any:
    """Σ c_k z^k, at z = offset + scale·u."""
    c = tuple((1.0 * highest_first).tolist())

    def polynomial(u: float) -> float:
        z, total = offset + scale * u, c[0]
        for k in range(1, len(c)):
            total = total * z + c[k]
        return total

    return polynomial


def _clenshaw(lowest_first: Array, offset: float, scale: float) -> Any:
    """Σ c_k T_k(z), at z = offset + scale·u."""
    c = tuple(lowest_first.tolist())

    def series(u: float) -> float:
        z, last, before = offset + scale * u, 0.0, 0.0
        for k in range(len(c) - 1, 0, -1):
            last, before = c[k] + 2 * z * last - before, last
        return c[0] + z * last - before

    return series


def _piecewise(curve: Any) -> Any:
    knots, c, bounded = curve.x.copy(), curve.c.T.copy(), not curve.extrapolate

    def spline(u: float) -> float:
        if bounded and not knots[0] <= u <= knots[-1]:
            return math.nan
        piece, beyond = 0, len(knots) - 1
        while beyond - piece > 1:
            middle = (piece + beyond) // 2
            piece, beyond = (middle, beyond) if knots[middle] <= u else (piece, middle)
        total = 0.0
        for k in range(c.shape[1]):
            total = total * (u - knots[piece]) + c[piece, k]
        return total

    return spline
