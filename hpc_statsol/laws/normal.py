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
    fmin,
    interleave,
    interleave_two,
    no_unrolling,
    shifted,
    vectorise,
)
from ..native.routine import Routine, kernel
from ..native.selection import list_positive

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
def _centre(y: Floats, out: Floats, excess: Floats, count: int) -> None:
    """Where `excess` is positive, y lies in a tail, and `out` is not yet right."""
    vectorise()
    for i in range(count):
        q = y[i] - 0.5
        out[i], excess[i] = q * _rational(_CENTRE, 0.180625 - q * q), abs(q) - 0.425
        interleave()


def _invert_blocks(uniform: Floats, normal: Floats, total: int, places: Ints, room: Floats) -> None:
    for start in range(0, total, _BLOCK):
        y, out = shifted(uniform, start), shifted(normal, start)
        count = _BLOCK if start + _BLOCK < total else total - start
        _centre(y, out, room, count)
        found = list_positive(room, 0, count, places)  # 15% of them
        for k in range(found):
            room[k] = math.log(fmin(y[places[k]], 1 - y[places[k]]))
        for k in range(found):
            r = math.sqrt(-room[k])
            room[k] = _rational(_NEAR_TAIL, r - 1.6) if r <= 5 else _rational(_FAR_TAIL, r - 5)
            interleave_two()
        for k in range(found):
            out[places[k]] = math.copysign(room[k], y[places[k]] - 0.5)
            no_unrolling()


_invert = Routine(_invert_blocks, unrolled=False)


def normals(y: Array) -> Array:
    """Φ⁻¹(y), for y strictly between 0 and 1."""
    out = np.empty(y.shape)
    _invert(np.ascontiguousarray(y), out, y.size, np.empty(_BLOCK, np.int64), np.empty(_BLOCK))
    return out
