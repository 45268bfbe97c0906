"""The bias of a statistic of short lengths, of which a scheme may have smeared out the most.

Refining then multiplies such a statistic, and its corrections grow. So the growth of its logarithm
is extrapolated. How many levels' worth is still to come shows in the growth of a typical increment,
which is that of the statistic over its degree. The figures are from benchmarks/calibration.
"""

import numpy as np
from numpy.typing import NDArray

from ..core.mesh import Array
from .terms import Term

_GROWTH, _LEVELS_TO_COME = (0.13, 0.25), (1.0, 3.0)  # with a straight line between
# A shock is as sharp as the mesh, so that a lag within a cell does not grow at all.
_SHARP_GROWTH, _SHARP_LEVELS = 0.06, 1.3
_EMERGING = 0.3  # the growth from which on finer meshes are tried
_MOST_FACTOR = 4  # in one level. Beyond it, only finer meshes can tell


def _growth(value: Array, correction: Array) -> Array:
    """log(value / (value − correction)), held between 0 and the logarithm of `_MOST_FACTOR`."""
    share = np.sign(value) * correction / np.maximum(np.abs(value), 1e-100)
    return -np.log1p(-np.clip(share, 0, 1 - 1 / _MOST_FACTOR))


def is_emerging(value: Array, last: Term, degree: Array) -> NDArray[np.bool_]:
    """Where the last correction has multiplied the statistic too much for an extrapolation."""
    certain = last.value - np.sign(value) * np.sqrt(np.nan_to_num(last.error2))
    matters = np.abs(value) > 1e-9 * np.abs(value).max()
    return matters & (_growth(value, certain) > _EMERGING * degree)


def smeared_out(value: Array, terms: list[Term], degree: Array) -> Array:
    """`terms` are the last two corrections, and the statistic goes like u to the power `degree`."""
    noise = np.sqrt(np.nan_to_num(terms[-1].error2))
    last = _growth(value, terms[-1].value - np.sign(value) * noise / 2)
    before = _growth(value - terms[-1].value, terms[0].value)
    to_come = np.interp(last / degree, _GROWTH, _LEVELS_TO_COME)
    to_come = np.where(before / degree < _SHARP_GROWTH, _SHARP_LEVELS, to_come)
    return np.abs(value) * np.expm1(last * to_come)
