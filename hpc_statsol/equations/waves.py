"""What a finite-volume scheme knows of a flux on one range of states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..core.mesh import Array
from ..native.intrinsics import Floats, Ints, fmax, fmin
from ..native.routine import kernel

Scalar = Callable[[float], float]
# Kernels of states take the equation's table last.
OfState = Callable[[float, Floats], float]
OfTwoStates = Callable[[float, float, Floats], float]

# A table begins with the step for numerical derivatives, a speed for a flux that is too rough for
# them, and the range of the present sample's initial values, which the solver fills in. Then comes
# one slot after another.
STEP, TOP_SPEED, FLOOR, CEILING = range(4)
HEADER = 4
SLOT = 4
EXTREMUM, EXTREME_FLUX, INFLECTION, INFLECTION_SPEED = range(HEADER, HEADER + SLOT)


@dataclass(frozen=True)
class Waves:
    """The compiled side of an equation. The counts are constants, so loops over them unroll."""

    flux: OfState
    speed: OfState  # |f′|
    extrema: int
    inflections: int
    godunov: Callable[[float, float], float] | None = None  # a closed form, if there is one
    factor: float = 1.0  # the kernels leave it out of f, and the solver puts it into Δt/Δx
    restricted: bool = False  # whether the kernels read FLOOR and CEILING
    smooth: bool = False  # whether f is known to have no kink or sharp bend


class Equation(Protocol):
    def values(self, states: Array) -> Array:
        """f at these states."""

    def brackets(self, states: Array) -> Ints | None:
        """One row of keys per sample, to say which share a table; None if all do."""

    def waves(self, bracket: tuple[int, ...]) -> tuple[Waves, Array]:
        """The kernels and the table for the samples with this key."""


def make_table(
    extrema: Sequence[tuple[float, float]],
    inflections: Sequence[tuple[float, float]],
    *,
    slots: int,
    step: float = 0.0,
    top_speed: float = 0.0,
) -> Array:
    """Pack (u, f(u)) at the extrema and (u, |f′(u)|) at the inflection points."""
    rows = np.tile([np.inf, 0.0], (slots, 2))  # no interval reaches an empty slot
    rows[: len(extrema), :2] = np.reshape(extrema, (-1, 2))
    rows[: len(inflections), 2:] = np.reshape(inflections, (-1, 2))
    return np.concatenate([[step, top_speed, 0.0, 0.0], rows.ravel()])


def make_max_speed(waves: Waves) -> OfTwoStates:
    """max |f′| between a and b, which is at an end or at an inflection point."""
    speed, inflections = waves.speed, waves.inflections

    @kernel
    def max_speed(a: float, b: float, table: Floats) -> float:
        low, high = fmin(a, b), fmax(a, b)
        fastest = fmax(speed(a, table), speed(b, table))
        for slot in range(inflections):
            point, peak = table[INFLECTION + SLOT * slot], table[INFLECTION_SPEED + SLOT * slot]
            fastest = fmax(fastest, peak) if (low <= point) & (point <= high) else fastest
        return fastest

    return max_speed
