"""What a finite-volume scheme knows of a flux on one range of states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..core.mesh import Array
from ..native.intrinsics import Floats, Ints, fmax, fmin
from ..native.record import Record
from ..native.routine import kernel


class WaveTable(Record):
    """The numbers that the kernels of a flux read. They change without a new compilation."""

    extremum_states: Floats  # the u at which f′ = 0 or changes sign; rising, and padded with ∞
    extremum_fluxes: Floats  # f there
    inflection_states: Floats  # the u at which f′ has an extremum
    inflection_speeds: Floats  # |f′| there
    difference_step: float  # h in f′(u) ≈ (f(u + h) − f(u − h))/2h
    speed_bound: float  # stands in for |f′| where f is too rough for such differences
    lowest_state: float  # the range of the present sample's initial values, set by the solver
    highest_state: float


Scalar = Callable[[float], float]
OfState = Callable[[float, WaveTable], float]
OfTwoStates = Callable[[float, float, WaveTable], float]


@dataclass(frozen=True)
class Waves:
    """The compiled side of an equation. The counts are constants, so loops over them unroll."""

    flux: OfState
    speed: OfState  # |f′|
    extrema: int  # how many of the table's entries are read
    inflections: int
    godunov: Callable[[float, float], float] | None = None  # a closed form, if there is one
    factor: float = 1.0  # the kernels leave it out of f, and the solver puts it into Δt/Δx
    restricted: bool = False  # whether the kernels clip u to the table's range of states
    smooth: bool = False  # whether f is known to have no kink or sharp bend


class Equation(Protocol):
    def values(self, states: Array) -> Array:
        """f at these states."""

    def brackets(self, states: Array) -> Ints | None:
        """One row of keys per sample, to say which share a table; None if all do."""

    def waves(self, bracket: tuple[int, ...]) -> tuple[Waves, WaveTable]:
        """The kernels and the table for the samples with this key."""


def make_table(
    extrema: Sequence[tuple[float, float]],
    inflections: Sequence[tuple[float, float]],
    *,
    slots: int,
    difference_step: float = 0.0,
    speed_bound: float = 0.0,
) -> WaveTable:
    """From (u, f(u)) at the extrema and (u, |f′(u)|) at the inflection points.

    Both lists are padded to `slots` entries with u = ∞, which no interval of states reaches.
    """

    def columns(points: Sequence[tuple[float, float]]) -> Array:
        padded = [*points, *[(np.inf, 0.0)] * (slots - len(points))]
        return np.array(padded, float).reshape(-1, 2).T.copy()

    extremum_states, extremum_fluxes = columns(extrema)
    inflection_states, inflection_speeds = columns(inflections)
    return WaveTable(
        extremum_states=extremum_states,
        extremum_fluxes=extremum_fluxes,
        inflection_states=inflection_states,
        inflection_speeds=inflection_speeds,
        difference_step=difference_step,
        speed_bound=speed_bound,
        lowest_state=0.0,
        highest_state=0.0,
    )


def make_max_speed(waves: Waves) -> OfTwoStates:
    """max |f′| between a and b, which is at an end or at an inflection point."""
    speed, inflections = waves.speed, waves.inflections

    @kernel
    def max_speed(a: float, b: float, table: WaveTable) -> float:
        low, high = fmin(a, b), fmax(a, b)
        fastest = fmax(speed(a, table), speed(b, table))
        for slot in range(inflections):
            point, peak = table.inflection_states[slot], table.inflection_speeds[slot]
            fastest = fmax(fastest, peak) if (low <= point) & (point <= high) else fastest
        return fastest

    return max_speed
