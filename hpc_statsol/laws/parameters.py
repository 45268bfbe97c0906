"""The law of a sample's inputs: its parameters, and the normals of its kicks.

The random parameters take the first coordinates of y, in their order, each through its quantile
function. The law of the initial data takes the rest. The kicks have a stream of their own.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.inputs import NO_INPUTS, Inputs
from ..core.mesh import Array
from .normal import normals
from .philox import uniforms
from .points import Point, Points

_KICK_STREAMS = 2**30  # beyond those of all levels

# A fixed number, or a quantile function.
Parameter = float | Callable[[Array], Array]


def uniform_on(low: float, high: float) -> Parameter:
    return low if low == high else lambda y: low + (high - low) * y


class Draw(NamedTuple):
    """All that is random in a batch."""

    y: Array | Point  # the coordinates for the law of the initial data
    inputs: Inputs


@dataclass(frozen=True)
class InputLaw:
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    kicks: tuple[int, int] = (0, 0)  # how many a sample has, and the normals in each

    @cached_property
    def dimension(self) -> int:
        """The coordinates of y that it takes."""
        return sum(map(callable, self.parameters.values()))

    @property
    def kick_normals(self) -> int:
        return self.kicks[0] * self.kicks[1]

    def values(self, y: Array) -> Array:
        """(sample, parameter), from the first coordinates of each row of y."""
        values, coordinates = np.empty((len(y), len(self.parameters))), iter(y.T)
        for k, parameter in enumerate(self.parameters.values()):
            values[:, k] = parameter(next(coordinates).copy()) if callable(parameter) else parameter
        return values

    def medians(self) -> Inputs:
        return Inputs(tuple(self.parameters), self.values(np.full((1, self.dimension), 0.5)))

    def draw(self, points: Points, stream: int, samples: range, total: int, rest: int) -> Draw:
        """As `Points.draw`, for a law of the initial data that takes `rest` coordinates."""
        y = points.draw(stream, samples, total, self.dimension + rest)
        return Draw(y[:, self.dimension :], self._inputs(y, points.seed, stream, samples))

    def draw_split(self, points: Points, stream: int, sample: int, total: int, rest: int) -> Draw:
        """The same of one sample, whose initial data each rank draws in part."""
        y = Point(points, stream, sample, total, self.dimension + rest)
        own, samples = y.leading(self.dimension), range(sample, sample + 1)
        return Draw(y.after(self.dimension), self._inputs(own, points.seed, stream, samples))

    def _inputs(self, y: Array, seed: int, stream: int, samples: range) -> Inputs:
        if not self.parameters:
            return NO_INPUTS
        kicks = None
        if self.kick_normals:
            kicks = normals(uniforms(seed, _KICK_STREAMS + stream, samples, self.kick_normals))
            kicks = kicks.reshape(len(samples), *self.kicks)
        return Inputs(tuple(self.parameters), self.values(y), kicks)
