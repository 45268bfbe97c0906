"""The points of the unit cube at which a law is sampled."""

from abc import ABC, abstractmethod

import numpy as np

from ..mesh import Array
from .philox import uniforms


class Points(ABC):
    # Whether the points are random, so that they have a standard error and can be added to.
    random = True

    def __init__(self, seed: int) -> None:
        self._seed = seed

    @abstractmethod
    def draw(self, stream: int, samples: range, total: int, dimension: int) -> Array:
        """One row for each of `samples`, out of the `total` that the level `stream` has."""


class RandomPoints(Points):
    def draw(self, stream: int, samples: range, total: int, dimension: int) -> Array:
        return uniforms(self._seed, stream, samples, dimension)


class Midpoints(Points):
    """y = (k + ½)/M."""

    random = False

    def draw(self, stream: int, samples: range, total: int, dimension: int) -> Array:
        y = (np.arange(samples.start, samples.stop) + 0.5) / total
        return np.repeat(y[:, None], dimension, axis=1)


class EveryRow(Midpoints):
    """Each row of a file once. The rows are a random sample, so their mean has an error."""

    random = True


POINTS: dict[str, type[Points]] = {"random": RandomPoints, "midpoint": Midpoints}
