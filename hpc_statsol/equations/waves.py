"""What a finite-volume scheme knows of a flux on one range of states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..core.mesh import Array
from ..native.intrinsics import Floats, Ints, fmax, fmin
from ..native.precision import is_single
from ..native.record import Record
from ..native.routine import Routine, kernel


class Survey(Record):
    """Of a tracked flux, which compiled code surveys. Most arrays have one entry for each lane."""

    parameters: Floats  # (parameter, lane)
    low: Floats  # the states that the table covers
    high: Floats
    spread: Floats  # of the states for which it was made
    lowest_state: Floats  # between these f is finite and continuous, as far as is known
    highest_state: Floats
    difference_step: Floats
    intervals: int  # of its grid of states; 0 if the flux is not tracked
    values: Floats  # room for f on that grid
    extremum_slots: int
    inflection_slots: int
    extrema: int  # how many the last survey found
    inflections: int
    most_extrema: int  # and the most that any found
    most_inflections: int


_ZEROS: dict[str, Any] = {k: 0 if kind is int else np.zeros(1) for k, kind in Survey.kinds.items()}
_NO_SURVEY = Survey(**_ZEROS)


class WaveTables(Record):
    """The numbers that the kernels of a flux read. They change without a new compilation.

    The arrays are (slot, lane). Only a tracked flux has a table for each lane; others share one.
    """

    lanes: int
    survey: Survey
    extremum_states: Floats  # the u at which f′ = 0 or changes sign; rising, and padded with ∞
    extremum_fluxes: Floats  # f there
    inflection_states: Floats  # the u at which f′ has an extremum
    inflection_speeds: Floats  # |f′| there
    difference_step: float  # h in f′(u) ≈ (f(u + h) − f(u − h))/2h
    speed_bound: float  # stands in for |f′| where f is too rough for such differences
    lowest_state: float  # the range of the present sample's initial values, set by the solver
    highest_state: float


WaveTable = tuple[WaveTables, int]  # with the lane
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
    bend: int = 0  # 1 if f falls to its first extremum and then rises, and −1 the other way round
    smooth: bool = False  # whether f is known to have no kink or sharp bend
    survey: Routine | None = None  # of a tracked flux: see `tracked_flux.py`


class Equation(Protocol):
    def brackets(self, states: Array) -> Ints | None:
        """One row of keys per sample, to say which share a table; None if all do."""

    def waves(self, bracket: tuple[int, ...]) -> tuple[Waves, WaveTables]:
        """The kernels and the table for the samples with this key."""


@kernel
def extremum(table: WaveTable, slot: int) -> tuple[float, float]:
    """u and f(u)."""
    tables, lane = table
    entry = slot * tables.lanes + lane
    return tables.extremum_states[entry], tables.extremum_fluxes[entry]


@kernel
def inflection(table: WaveTable, slot: int) -> tuple[float, float]:
    """u and |f′(u)|."""
    tables, lane = table
    entry = slot * tables.lanes + lane
    return tables.inflection_states[entry], tables.inflection_speeds[entry]


@kernel
def widened(difference_step: float) -> float:
    """Single precision would round most of a difference over the usual step away."""
    return 128 * difference_step if is_single() else difference_step


def make_tables(
    extrema: Sequence[tuple[float, float]],
    inflections: Sequence[tuple[float, float]],
    *,
    slots: int,
    difference_step: float = 0.0,
    speed_bound: float = 0.0,
) -> WaveTables:
    """From (u, f(u)) at the extrema and (u, |f′(u)|) at the inflection points.

    Both lists are padded to `slots` entries with u = ∞, which no interval of states reaches.
    """

    def columns(points: Sequence[tuple[float, float]]) -> Array:
        padded = [*points, *[(np.inf, 0.0)] * (slots - len(points))]
        return np.array(padded, float).reshape(-1, 2).T.copy()

    extremum_states, extremum_fluxes = columns(extrema)
    inflection_states, inflection_speeds = columns(inflections)
    return WaveTables(
        lanes=1,
        survey=_NO_SURVEY,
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
            point, peak = inflection(table, slot)
            fastest = fmax(fastest, peak) if (low <= point) & (point <= high) else fastest
        return fastest

    return max_speed
