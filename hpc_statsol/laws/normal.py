"""The inverse of the normal distribution function (Wichura's AS 241, good to about 10⁻¹⁶).

scipy.special has it too, but takes longer to import than a small run takes to finish.
"""

import math

import numpy as np

from ..core.mesh import Array
from ..native.intrinsics import (
    Floats,
    Ints,
    fma,
    fmax,
    fmin,
    interleave_two,
    no_unrolling,
    shifted,
    vectorise,
)
from ..native.logarithm import LN_2, log2
from ..native.routine import Routine, kernel

_BLOCK = 1024
Octuple = tuple[float, float, float, float, float, float, float, float]

# Numerators and denominators, highest power first.
# fmt: off
_CENTRE = (
    (2.5090809287301226727e3, 3.3430575583588128105e4, 6.7265770927008700853e4,
     4.5921953931549871457e4, 1.3731693765509461125e4, 1.9715909503065514427e3,
     1.3314166789178437745e2, 3.3871328727963666080e0),
    (5.2264952788528545610e3, 2.8729085735721942674e4, 3.9307895800092710610e4,
     2.1213794301586595867e4, 5.3941960214247511077e3, 6.8718700749205790830e2,
     4.2313330701600911252e1, 1.0),
)
_NEAR_TAIL = (
    (7.7454501427834140764e-4, 2.2723844989269184583e-2, 2.4178072517745061177e-1,
     1.2704582524523683826e0, 3.6478483247632046050e0, 5.7694972214606914055e0,
     4.6303378461565452959e0, 1.4234371107496835773e0),
    (1.0507500716444168432e-9, 5.4759380849953449460e-4, 1.5198666563616457197e-2,
     1.4810397642748007459e-1, 6.8976733498510000455e-1, 1.6763848301838038494e0,
     2.0531916266377588219e0, 1.0),
)
_FAR_TAIL = (
    (2.0103343992922881327e-7, 2.7115555687434875782e-5, 1.2426609473880784386e-3,
     2.6532189526576123093e-2, 2.9656057182850489123e-1, 1.7848265399172913358e0,
     5.4637849111641143699e0, 6.6579046435011037772e0),
    (2.0442631033899397856e-15, 1.4215117583164458887e-7, 1.8463183175100546818e-5,
     7.8686913114561329059e-4, 1.4875361290850614853e-2, 1.3692988092273580531e-1,
     5.9983220655588793769e-1, 1.0),
)
# fmt: on


@kernel
def _horner(c: Octuple, r: float) -> float:
    leading = fma(fma(fma(c[0], r, c[1]), r, c[2]), r, c[3])
    return fma(fma(fma(fma(leading, r, c[4]), r, c[5]), r, c[6]), r, c[7])


@kernel
def _rational(coefficients: tuple[Octuple, Octuple], r: float) -> float:
    return _horner(coefficients[0], r) / _horner(coefficients[1], r)


@kernel
def _centre(y: Floats, out: Floats, in_tail: Ints, count: int) -> None:
    vectorise()
    for i in range(count):
        q = y[i] - 0.5
        out[i] = q * _rational(_CENTRE, 0.180625 - q * q)
        in_tail[i] = abs(q) > 0.425


@kernel
def _tails(y: Floats, roots: Floats, out: Floats, count: int) -> None:
    vectorise()
    farthest = 0.0
    for k in range(count):
        roots[k] = math.sqrt(-LN_2 * log2(fmin(y[k], 1 - y[k])))
        interleave_two()
    for k in range(count):
        out[k] = math.copysign(_rational(_NEAR_TAIL, roots[k] - 1.6), y[k] - 0.5)
        farthest = fmax(farthest, roots[k])
    if farthest > 5:  # three in 10¹¹ numbers are
        for k in range(count):
            if roots[k] > 5:
                out[k] = math.copysign(_rational(_FAR_TAIL, roots[k] - 5), y[k] - 0.5)
            no_unrolling()


@Routine
def _invert(uniform: Floats, normal: Floats, total: int, places: Ints, room: Floats) -> None:
    outer, roots, tails = room, shifted(room, _BLOCK), shifted(room, 2 * _BLOCK)
    for start in range(0, total, _BLOCK):
        y, out, count = shifted(uniform, start), shifted(normal, start), min(_BLOCK, total - start)
        _centre(y, out, places, count)
        # The 15% in the tails are gathered without a branch, which could not be predicted.
        found = 0
        for i in range(count):
            in_tail = places[i]
            places[found] = i
            found += in_tail
        for k in range(found):
            outer[k] = y[places[k]]
        _tails(outer, roots, tails, found)
        for k in range(found):
            out[places[k]] = tails[k]


def normals(y: Array) -> Array:
    """Φ⁻¹(y), for 2⁻¹⁰²² ≤ y < 1."""
    out = np.empty(y.shape)
    places, room = np.empty(_BLOCK, np.int64), np.empty(3 * _BLOCK)
    _invert(np.ascontiguousarray(y), out, y.size, places, room)
    return out
