"""A user's flux that has parameters, or whose states leave the range of the initial values.

No two samples can then share a table, and Python would take a thousand times as long to survey the
flux as a coarse sample takes to solve. So compiled code surveys it for each lane: at the start, and
again when the states have left the surveyed range or shrunk to an eighth of it.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..core.mesh import Array
from ..native.intrinsics import Floats, fmax, fmin, local_floats, shifted, vectorise
from ..native.precision import largest_real
from ..native.routine import Routine, kernel
from .terms import PointKernel
from .waves import Survey, Waves, WaveTable, WaveTables, make_tables, widened

OfLane = Callable[[float, Floats, int], float]  # (u, parameters, lanes)

_ZOOM, _ZOOM_POINTS = 16, 17  # the intervals and the points in each round of a search
_FLAT = 1e-3  # of a change between grid points; a smooth peak is then met 256 times as well
_NOISE = 2.0**-48  # of |f|
_LEAST_JUMP = 1e-5  # of f's variation; a smaller one is a constant's last digits


class TrackedFlux:
    """Its `bracket` is how many extrema and inflection points its kernels have room for."""

    def __init__(self, function: PointKernel) -> None:
        @kernel
        def f(u: float, parameters: Floats, lanes: int) -> float:
            return function(u, 0.0, (0.0, 0.0, 0.0), parameters, lanes)

        self._f, self._survey = f, _make_survey(f)
        self.waves: Any = cache(self._make_waves)

    def brackets(self, states: Array) -> None:
        return None

    def _make_waves(self, bracket: tuple[int, ...]) -> tuple[Waves, WaveTables]:
        f = self._f

        @kernel
        def within(u: float, table: WaveTable) -> float:
            survey, lane = table[0].survey, table[1]
            return fmin(fmax(u, survey.lowest_state[lane]), survey.highest_state[lane])

        @kernel
        def flux(u: float, table: WaveTable) -> float:
            tables, lane = table
            return f(within(u, table), shifted(tables.survey.parameters, lane), tables.lanes)

        @kernel
        def speed(u: float, table: WaveTable) -> float:
            u, step = within(u, table), widened(table[0].survey.difference_step[table[1]])
            below, above = within(u - step, table), within(u + step, table)
            return abs(flux(above, table) - flux(below, table)) / fmax(
                above - below, 1 / largest_real()
            )

        waves = Waves(flux, speed, bracket[0], bracket[1], survey=self._survey)
        return waves, make_tables([], [], slots=0)  # each solve makes its own


def tables_to_survey(waves: Waves, parameters: Array, cells: int) -> WaveTables:
    """`parameters` is (parameter, lane). A finer mesh has a finer survey, so that both converge."""
    lanes, intervals = parameters.shape[1], min(max(4 * cells, 64), 4096)
    tables = make_tables([], [], slots=lanes * max(waves.extrema, waves.inflections))
    low, high, spread, lowest, highest, step = np.zeros((6, lanes))
    survey = Survey(
        parameters=parameters,
        low=low,
        high=high,
        spread=spread,
        lowest_state=lowest,
        highest_state=highest,
        difference_step=step,
        intervals=intervals,
        values=np.empty(intervals + 1),
        extremum_slots=waves.extrema,
        inflection_slots=waves.inflections,
        extrema=0,
        inflections=0,
        most_extrema=0,
        most_inflections=0,
    )
    return tables.replace(lanes=lanes, survey=survey)


def _make_survey(f: OfLane) -> Routine:
    @kernel
    def tabulate(
        out: Floats, centre: float, step: float, half: int, parameters: Floats, lanes: int
    ) -> None:
        """f at 2·half + 1 even states."""
        vectorise()
        for k in range(2 * half + 1):
            out[k] = f(centre + (k - half) * step, parameters, lanes)

    @kernel
    def half_width(centre: float, reach: float, parameters: Floats, lanes: int) -> float:
        """With room to overshoot, and so wide that the changes of f stand above its rounding."""
        size, middle = abs(centre), f(centre, parameters, lanes)
        half = fmax(1.5 * reach, fmax(fmin(size / 16, 1.0), size * 2.0**-30))
        half = half if half > 1e-250 else 2.0**-20
        while half < fmax(size, 1.0):
            below, above = f(centre - half, parameters, lanes), f(centre + half, parameters, lanes)
            if not abs(below - middle) + abs(above - middle) < 1e-6 * abs(middle):
                break
            half *= 8
        return half

    @kernel
    def last_defined(inside: float, outside: float, parameters: Floats, lanes: int) -> float:
        for _ in range(48):
            middle = 0.5 * (inside + outside)
            if abs(f(middle, parameters, lanes)) < math.inf:
                inside = middle
            else:
                outside = middle
        return inside

    @kernel
    def note_extremum(
        low: float, high: float, sign: float, flat: float, tables: WaveTables, lane: int
    ) -> None:
        """Zoom in on the maximum of sign · f until f varies by under `flat`, and note it."""
        survey, values = tables.survey, local_floats(_ZOOM_POINTS)
        parameters = shifted(survey.parameters, lane)
        centre, step, best = 0.5 * (low + high), (high - low) / _ZOOM, 0
        for _ in range(6):
            tabulate(values, centre, step, _ZOOM // 2, parameters, tables.lanes)
            best, most = _ZOOM // 2, sign * values[_ZOOM // 2]
            for k in range(_ZOOM_POINTS):
                if sign * values[k] > most:
                    best, most = k, sign * values[k]
            centre, step = centre + (best - _ZOOM // 2) * step, step * (2 / _ZOOM)
            if 2 * most - sign * (values[0] + values[_ZOOM]) < flat:
                break
        if survey.extrema < survey.extremum_slots and abs(values[best]) < math.inf:
            entry = survey.extrema * tables.lanes + lane
            tables.extremum_states[entry], tables.extremum_fluxes[entry] = centre, values[best]
        survey.extrema += 1

    @kernel
    def steepest_chord(
        low: float, high: float, sign: float, parameters: Floats, lanes: int
    ) -> tuple[float, float, float, bool]:
        """Zoom in on the maximum of sign · f′: the chord's middle, its width and f's change on it.

        The last says whether that change has stayed as the chord shrank, as over a jump.
        """
        values, width, change, before = local_floats(_ZOOM_POINTS), 0.0, 0.0, 0.0
        centre, step = 0.5 * (low + high), (high - low) / _ZOOM
        for _ in range(5):
            tabulate(values, centre, step, _ZOOM // 2, parameters, lanes)
            best, most = 0, -math.inf
            for k in range(_ZOOM):
                if sign * (values[k + 1] - values[k]) > most:
                    best, most = k, sign * (values[k + 1] - values[k])
            before, change, width = change, abs(most), step
            centre, step = centre + (best + 0.5 - _ZOOM // 2) * step, step * (3 / _ZOOM)
            if abs(values[_ZOOM] - values[0]) > 0.999 * _ZOOM * change:  # all chords agree
                return centre, width, change, False
        return centre, width, change, change > 0.7 * before

    def survey_flux(centre: float, low: float, high: float, tables: WaveTables, lane: int) -> None:
        """Fill a lane's table for [low, high]. f is defined at `centre`, if anywhere."""
        survey, lanes = tables.survey, tables.lanes
        parameters, values = shifted(survey.parameters, lane), survey.values
        middle = survey.intervals // 2
        half = half_width(centre, fmax(centre - low, high - centre), parameters, lanes)
        step, margin = half / middle, 0.0 if low == high == 0 else 0.9 * half
        survey.low[lane], survey.high[lane] = centre - margin, centre + margin
        survey.spread[lane], survey.difference_step[lane] = high - low, half * 2.0**-16
        _clear(tables, lane)
        tabulate(values, centre, step, middle, parameters, lanes)

        first, last, lowest, highest = middle, middle, -math.inf, math.inf
        if not abs(values[middle]) < math.inf:
            survey.lowest_state[lane], survey.highest_state[lane] = math.inf, -math.inf
            return
        while first > 0 and abs(values[first - 1]) < math.inf:
            first -= 1
        while last < 2 * middle and abs(values[last + 1]) < math.inf:
            last += 1
        if first > 0:
            state = centre + (first - middle) * step
            lowest = last_defined(state, state - step, parameters, lanes)
        if last < 2 * middle:
            state = centre + (last - middle) * step
            highest = last_defined(state, state + step, parameters, lanes)

        # The last change of f, and of its slope, that stood above rounding, and where it began.
        rise, rise_from, bend, bend_from, before = 0.0, 0.0, 0.0, 0.0, 0.0
        for k in range(first, last):
            state, change = centre + (k - middle) * step, values[k + 1] - values[k]
            noise, end = _NOISE * (abs(values[k]) + abs(values[k + 1])), state + step
            if abs(change) > noise:
                if (change > 0) != (rise > 0) and rise != 0:
                    flat = _FLAT * fmax(abs(rise), abs(change))
                    note_extremum(rise_from, end, math.copysign(1.0, rise), flat, tables, lane)
                rise, rise_from = change, state
            if k > first and abs(change - before) > 2 * noise + 1e-8 * abs(change):
                if (change > before) != (bend > 0) and bend != 0:
                    sign = math.copysign(1.0, bend)
                    at, width, size, stays = steepest_chord(bend_from, end, sign, parameters, lanes)
                    if not (stays and size > _least_jump(values, first, last) + 1e3 * noise):
                        _note_inflection(at, size / width, tables, lane)
                    elif at < centre:
                        lowest = fmax(lowest, at + width / 2)
                    else:
                        highest = fmin(highest, at - width / 2)
                bend, bend_from = change - before, state - step
            before = change
        survey.lowest_state[lane], survey.highest_state[lane] = lowest, highest
        survey.most_extrema = max(survey.most_extrema, survey.extrema)
        survey.most_inflections = max(survey.most_inflections, survey.inflections)

    return Routine(survey_flux)


@kernel
def _clear(tables: WaveTables, lane: int) -> None:
    survey = tables.survey
    survey.extrema, survey.inflections = 0, 0
    for slot in range(survey.extremum_slots):
        tables.extremum_states[slot * tables.lanes + lane] = math.inf
    for slot in range(survey.inflection_slots):
        tables.inflection_states[slot * tables.lanes + lane] = math.inf


@kernel
def _note_inflection(state: float, speed: float, tables: WaveTables, lane: int) -> None:
    survey = tables.survey
    if survey.inflections < survey.inflection_slots:
        entry = survey.inflections * tables.lanes + lane
        tables.inflection_states[entry], tables.inflection_speeds[entry] = state, speed
    survey.inflections += 1


@kernel
def _least_jump(values: Floats, first: int, last: int) -> float:
    variation = 0.0
    for k in range(first, last):
        variation += abs(values[k + 1] - values[k])
    return _LEAST_JUMP * variation
