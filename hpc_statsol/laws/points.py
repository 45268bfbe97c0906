"""The points of the unit cube at which a law is sampled."""

from abc import ABC, abstractmethod

import numpy as np

from ..core.mesh import Array
from .philox import uniforms
from .sobol import SCRAMBLINGS, SobolStream


class Points(ABC):
    """A point depends on the seed, the level and the sample's index, and never on the rank."""

    # Whether the points are random, so that they have a standard error and can be added to.
    random = True
    scramblings = 0  # if the points are not independent, the number of groups that are
    ordered = False  # whether the points rise with their index, and so depend on their total

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def round_up(self, count: int) -> int:
        """The least count, from `count` on, that a level may have."""
        return count

    @abstractmethod
    def draw(self, stream: int, samples: range, total: int, dimension: int) -> Array:
        """One row for each of `samples`, out of the `total` that the level `stream` has."""


class RandomPoints(Points):
    """Independent uniform numbers, from the counter-based generator Philox."""

    def draw(self, stream: int, samples: range, total: int, dimension: int) -> Array:
        return uniforms(self.seed, stream, samples, dimension)


class Midpoints(Points):
    """y = (k + ½)/M."""

    random = False
    ordered = True

    def draw(self, stream: int, samples: range, total: int, dimension: int) -> Array:
        y = (np.arange(samples.start, samples.stop) + 0.5) / total
        return np.repeat(y[:, None], dimension, axis=1)


class EveryRow(Midpoints):
    """Each row of a file once. The rows are a random sample, so their mean has an error."""

    random = True


class SobolPoints(Points):
    """Independently scrambled copies of Sobol's sequence, whose spread gives the error."""

    scramblings = SCRAMBLINGS

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self._streams: dict[tuple[int, int], SobolStream] = {}

    def round_up(self, count: int) -> int:
        return max(SCRAMBLINGS, 1 << (count - 1).bit_length())

    def draw(self, stream: int, samples: range, total: int, dimension: int) -> Array:
        if dimension == 0:
            return np.empty((len(samples), 0))
        if (stream, dimension) not in self._streams:
            self._streams[stream, dimension] = SobolStream(self.seed, stream, dimension)
        return self._streams[stream, dimension].draw(samples)


POINTS: dict[str, type[Points]] = {
    "random": RandomPoints,
    "midpoint": Midpoints,
    "sobol": SobolPoints,
}
