"""Scrambled Sobol points, from SciPy."""

import inspect
from typing import Any

import numpy as np

from ..core.mesh import Array
from .philox import uniforms

SCRAMBLINGS = 16
# Laws put their coarsest scales first, and later coordinates gain nothing from Sobol points but
# cost time to scramble. They are random.
SOBOL_DIMENSIONS = 256
_BITS = 30


class SobolStream:
    """Sample k is point ⌊k/16⌋ of scrambling k mod 16."""

    def __init__(self, seed: int, stream: int, dimension: int) -> None:
        from scipy.stats import qmc

        self._seed, self._stream, self._dimension = seed, stream, dimension
        self._leading = min(dimension, SOBOL_DIMENSIONS)
        keyword = "rng" if "rng" in inspect.signature(qmc.Sobol).parameters else "seed"
        generators = (np.random.default_rng([k, stream, seed]) for k in range(SCRAMBLINGS))
        self._engines = [qmc.Sobol(self._leading, bits=_BITS, **{keyword: g}) for g in generators]

    def draw(self, samples: range) -> Array:
        if self._dimension > self._leading:
            y = uniforms(self._seed, self._stream, samples, self._dimension)
        else:
            y = np.empty((len(samples), self._dimension))
        for row, sample in enumerate(samples[:SCRAMBLINGS]):
            first, scrambling = divmod(sample, SCRAMBLINGS)
            points = _points(self._engines[scrambling], first, len(samples[row::SCRAMBLINGS]))
            # The centre of the point's last binary digit is never 0, whose normal is infinite.
            y[row::SCRAMBLINGS, : self._leading] = points + 2.0 ** -(_BITS + 1)
        return y


def _points(engine: Any, first: int, count: int) -> Array:
    if engine.num_generated > first:
        engine.reset()
    if engine.num_generated < first:
        engine.fast_forward(first - engine.num_generated)
    if first == 0 and count > 1:  # SciPy warns of a first draw that is no power of two
        return np.concatenate([engine.random(1), engine.random(count - 1)])
    return np.asarray(engine.random(count))
