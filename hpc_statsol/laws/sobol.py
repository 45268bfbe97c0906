"""Scrambled Sobol points.

SciPy scrambles the direction numbers. But it reaches point n only by way of all the earlier ones,
and each rank needs few of those. So the points are made here: point n is the exclusive or of a
shift and of the direction numbers that the bits of n's Gray code select.
"""

import inspect

import numpy as np

from ..core.errors import RunError
from ..core.mesh import Array
from ..native.intrinsics import Floats, Ints, shifted
from ..native.routine import Routine
from .philox import uniforms

SCRAMBLINGS = 16
# Laws put their coarsest scales first, and later coordinates gain nothing from Sobol points but
# cost time to scramble. They are random.
SOBOL_DIMENSIONS = 256
_BITS = 30


@Routine
def _fill(
    y: Floats, width: int, first: int, rows: int, numbers: Ints, leading: int, digits: Ints
) -> None:
    """`numbers` is (scrambling, 1 + bit, coordinate), with the shift first."""
    for start in range(min(rows, SCRAMBLINGS)):
        own = shifted(numbers, (first + start) % SCRAMBLINGS * (1 + _BITS) * leading)
        for j in range(leading):
            digits[j] = own[j]
        last_code = 0
        for row in range(start, rows, SCRAMBLINGS):
            n = (first + row) // SCRAMBLINGS
            changed, last_code, bit = last_code ^ n ^ (n >> 1), n ^ (n >> 1), 1
            while changed:
                if changed & 1:
                    for j in range(leading):
                        digits[j] ^= own[bit * leading + j]
                changed, bit = changed >> 1, bit + 1
            # The centre of the point's last binary digit is never 0, whose normal is infinite.
            for j in range(leading):
                y[row * width + j] = (digits[j] + 0.5) * 2.0**-_BITS


class SobolStream:
    """Sample k is point ⌊k/16⌋ of scrambling k mod 16."""

    def __init__(self, seed: int, stream: int, dimension: int) -> None:
        from scipy.stats import qmc

        self._seed, self._stream, self._dimension = seed, stream, dimension
        self._leading = min(dimension, SOBOL_DIMENSIONS)
        keyword = "rng" if "rng" in inspect.signature(qmc.Sobol).parameters else "seed"
        generators = (np.random.default_rng([k, stream, seed]) for k in range(SCRAMBLINGS))
        engines = [qmc.Sobol(self._leading, bits=_BITS, **{keyword: g}) for g in generators]
        # SciPy keeps these numbers private, so its own first points must bear them out.
        try:
            numbers = [np.vstack([engine._shift, engine._sv.T]) for engine in engines]
            self._numbers = np.array(numbers, np.int64, order="C").reshape(
                SCRAMBLINGS, 1 + _BITS, self._leading
            )
            ours = self._fill(np.empty((8 * SCRAMBLINGS, self._leading)), 0)[::SCRAMBLINGS]
            agree = np.array_equal(ours, engines[0].random(8) + 2.0 ** -(_BITS + 1))
        except (AttributeError, ValueError):
            agree = False
        if not agree:
            raise RunError(
                "this version of SciPy keeps its Sobol numbers in an unknown way. Install an "
                'older one, or use sampling.points = "random".'
            )

    def draw(self, samples: range) -> Array:
        if self._dimension > self._leading:
            y = np.ascontiguousarray(uniforms(self._seed, self._stream, samples, self._dimension))
        else:
            y = np.empty((len(samples), self._dimension))
        return self._fill(y, samples.start)

    def _fill(self, y: Array, first: int) -> Array:
        scratch = np.empty(self._leading, np.int64)
        _fill(y, y.shape[1], first, len(y), self._numbers, self._leading, scratch)
        return y
