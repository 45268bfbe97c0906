"""The points of the unit cube at which a law is sampled."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..core.mesh import Array
from ..native.intrinsics import Ints
from .philox import uniform_pairs, uniforms
from .sobol import SCRAMBLINGS, SOBOL_DIMENSIONS, SobolStream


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

    @abstractmethod
    def draw_pairs(self, point: "Point", pairs: Ints) -> Array:
        """As `Point.pairs`."""


class Point(NamedTuple):
    """The y of a sample that is split, of which each rank draws only what it needs."""

    points: Points
    stream: int
    sample: int
    total: int
    dimension: int  # of the whole point
    skipped: int = 0  # its first coordinates, which others have taken
    stop: int | None = None  # of its coordinates, if others take the rest

    def only(self, coordinates: range) -> "Point":
        return self.after(coordinates.start)._replace(stop=self.skipped + coordinates.stop)

    def after(self, count: int) -> "Point":
        """Without its first `count` coordinates."""
        return self._replace(skipped=self.skipped + count)

    def leading(self, count: int) -> Array:
        """Its first `count` coordinates, as a batch of one row."""
        return self.at(np.arange(count))[None] if count else np.empty((1, 0))

    def whole(self) -> Array:
        """As a batch of one row."""
        samples = range(self.sample, self.sample + 1)
        y = self.points.draw(self.stream, samples, self.total, self.dimension)
        return y[:, self.skipped : self.stop]

    def pairs(self, pairs: Ints) -> Array:
        """The coordinates 2j and 2j + 1 for each j of `pairs`, on a new last axis."""
        whole, first = self._replace(skipped=0, stop=None), pairs + self.skipped // 2
        both = self.points.draw_pairs(whole, first)
        if self.skipped % 2:
            both[..., 0] = both[..., 1]
            both[..., 1] = self.points.draw_pairs(whole, first + 1)[..., 0]
        return both

    def at(self, coordinates: Ints) -> Array:
        coordinates = coordinates + self.skipped
        both = self._replace(skipped=0).pairs(coordinates // 2)
        return np.where(coordinates % 2, both[..., 1], both[..., 0])


class RandomPoints(Points):
    """Independent uniform numbers, from the counter-based generator Philox."""

    def draw(self, stream: int, samples: range, total: int, dimension: int) -> Array:
        return uniforms(self.seed, stream, samples, dimension)

    def draw_pairs(self, point: Point, pairs: Ints) -> Array:
        return uniform_pairs(self.seed, point.stream, point.sample, pairs)


class Midpoints(Points):
    """y = (k + ½)/M."""

    random = False
    ordered = True

    def draw(self, stream: int, samples: range, total: int, dimension: int) -> Array:
        y = (np.arange(samples.start, samples.stop) + 0.5) / total
        return np.repeat(y[:, None], dimension, axis=1)

    def draw_pairs(self, point: Point, pairs: Ints) -> Array:
        return np.full((*pairs.shape, 2), point._replace(dimension=1).whole().item())


class EveryRow(Midpoints):
    """Each row of a file once. The rows are a random sample, so their mean has an error."""

    random = True

    def draw(self, stream: int, samples: range, total: int, dimension: int) -> Array:
        """The last coordinate picks the row. Those before are of parameters, and are random."""
        row = super().draw(stream, samples, total, 1)
        if dimension == 1:
            return row
        return np.hstack([uniforms(self.seed, stream, samples, dimension - 1), row])

    def draw_pairs(self, point: Point, pairs: Ints) -> Array:
        y = point.whole()[0]
        return np.pad(y, (0, len(y) % 2), "edge").reshape(-1, 2)[pairs]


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

    def draw_pairs(self, point: Point, pairs: Ints) -> Array:
        leading = point._replace(dimension=min(point.dimension, SOBOL_DIMENSIONS)).whole()[0]
        leading = np.pad(leading, (0, len(leading) % 2), "edge").reshape(-1, 2)
        y = uniform_pairs(self.seed, point.stream, point.sample, pairs)
        y[pairs < len(leading)] = leading[pairs[pairs < len(leading)]]
        return y


POINTS: dict[str, type[Points]] = {
    "random": RandomPoints,
    "midpoint": Midpoints,
    "sobol": SobolPoints,
}
