"""A user's flux, whose speeds, extrema and inflection points are found numerically.

A solution stays within the range of its initial values. That range is widened to a *bracket* with
dyadic ends, which many samples share, and f is surveyed once on each bracket. A sample's table so
depends on that sample alone. Where that range or the flux itself varies, see `tracked_flux.py`.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import SampleError
from ..core.mesh import Array
from ..native.intrinsics import Floats, Ints, fmax, fmin, vectorise
from ..native.routine import Routine, kernel
from .breaks import Breaks, Points
from .survey import turning_points
from .trials import check_against_python, check_repeatable
from .waves import Scalar, Waves, WaveTable, WaveTables, make_tables, widened

GRID_POINTS = 5121  # 2048 intervals per bracket width
MAX_TURNS = 256
_SMOOTH = -(2**20)  # in place of a speed class
_GOLDEN = (5**0.5 - 1) / 2  # its multiples meet no round number
_EPSILON = np.finfo(float).eps


class FluxJumpError(SampleError):
    """f jumps within the range of a sample's values."""


def states_in(bracket: tuple[int, ...]) -> Array:
    """A few evenly spaced states from end to end of a bracket."""
    exponent, place, _ = bracket
    return 2.0**exponent * (place + np.linspace(0, 2, 129))


class _Survey(NamedTuple):
    waves: Waves
    table: WaveTables
    undefined: Array  # the grid points at which f is not finite
    extrema: Points
    breaks: Breaks


def _only_turn(grid: Array, values: Array, extrema: Points) -> tuple[int, float, float] | None:
    """1 if f falls and then rises, or −1 the other way round; and u and f where it turns.

    A monotone f turns at an end of the grid.
    """
    if len(extrema) > 1:
        return None
    bend = 1 if values[0] + values[-1] >= 2 * values[len(values) // 2] else -1
    if extrema:
        bend = 1 if extrema[0][1] <= min(values[0], values[-1]) else -1
    end = 0 if bend * values[0] <= bend * values[-1] else -1
    return (bend, *extrema[0]) if extrema else (bend, grid[end], values[end])


class UserFlux:
    def __init__(self, flux: Scalar, name: str, as_written: Scalar | None = None) -> None:
        """`flux` is compiled. It is checked against `as_written`, which Python evaluates."""
        self._name, self._flux, self._as_written = name, flux, as_written
        self._compared: set[tuple[int, ...]] = set()  # brackets
        self._survey = lru_cache(maxsize=4096)(self._survey_bracket)
        self._waves = lru_cache(maxsize=None)(self._make_waves)

        def tabulate(states: Floats, out: Floats, count: int) -> None:
            vectorise()
            for i in range(count):
                out[i] = flux(states[i])

        self._tabulate = Routine(tabulate)

    def values(self, states: Array) -> Array:
        out = np.empty(states.shape)
        self._tabulate(np.ascontiguousarray(states), out, states.size)
        return out

    def brackets(self, states: Array) -> Ints:
        """(k, m, s), where [m, m + 2]·2^k holds the sample's values.

        If f has slight jumps among those values, 2^(s/2) stands in for all its speeds.
        """
        rows = states.reshape(len(states), -1)
        low, high = rows.min(axis=1), rows.max(axis=1)
        size = np.maximum(np.abs(low), np.abs(high))
        # Narrow data gets a wider bracket than it needs, so that the brackets stay few.
        width = np.maximum(high - low, np.maximum(np.minimum(size / 16, 1), size * 2.0**-30))
        exponent = np.maximum(np.frexp(width)[1], -900)
        keys = np.stack([exponent, np.floor(np.ldexp(low, -exponent))], axis=1).astype(np.int64)
        classes = np.full(len(keys), _SMOOTH)
        for key in set(map(tuple, keys.tolist())):
            own = np.flatnonzero((keys == key).all(axis=1))
            self._check_repeatable(np.linspace(low[own[0]], high[own[0]], 1025))
            if key not in self._compared and low[own[0]] < high[own[0]]:
                self._check_against_python(low[own[0]], high[own[0]])
                self._compared.add(key)
            breaks = self._survey(*key).breaks
            for row in own if len(breaks.slight) else ():
                with np.errstate(all="ignore"):
                    speed = breaks.levelled_speed(low[row], high[row])
                # At half the usual time step, a scheme need not know the inflection points.
                if 0 < speed < np.inf:
                    classes[row] = np.ceil(2 * np.log2(2 * speed))
        self._check_defined(keys, low, high, classes == _SMOOTH)
        return np.column_stack([keys, classes])

    def waves(self, bracket: tuple[int, ...]) -> tuple[Waves, WaveTables]:
        exponent, place, speed_class = bracket
        survey = self._survey(exponent, place)
        if speed_class == _SMOOTH:
            return survey.waves, survey.table
        slots = survey.waves.extrema
        table = make_tables(survey.extrema, [], slots=slots, speed_bound=2 ** (speed_class / 2))
        # An empty slot for an inflection point tells the scheme that f need not be convex.
        return self._waves(slots, 1, survey.waves.restricted, rough=True), table

    def has_jumps(self, bracket: tuple[int, ...]) -> bool:
        """Whether slight jumps among the data, or real ones beside it, decide the time step."""
        exponent, place, speed_class = bracket
        return speed_class != _SMOOTH or len(self._survey(exponent, place).breaks.real) > 0

    def _check_repeatable(self, states: Array) -> None:
        points: Any = states[:, None]
        check_repeatable(f"the flux {self._name}", ["u"], points, lambda: self.values(states))

    def _check_against_python(self, low: float, high: float) -> None:
        if self._as_written is not None:
            states = low + (high - low) * (np.arange(1, 9) * _GOLDEN % 1)
            points, compiled = states[:, None].tolist(), self.values(states)
            check_against_python(
                f"the flux {self._name}", ["u"], points, compiled, self._as_written
            )

    def _check_defined(self, keys: Ints, low: Array, high: Array, smooth: Array) -> None:
        bad = np.where(np.isfinite(self.values(low)), np.nan, low)
        bad = np.where(np.isfinite(self.values(high)), bad, high)
        for key in set(map(tuple, keys.tolist())):
            rows = np.flatnonzero((keys == key).all(axis=1))
            survey = self._survey(*key)
            real = survey.breaks.real
            met = (real[:, 1] >= low[rows].min()) & (real[:, 0] <= high[rows].max())
            for start, end in real[met]:
                self._check_jump(start, end, rows, low, high)
            inflections = survey.waves.inflections if smooth[rows].any() else 0
            if max(survey.waves.extrema, inflections) > MAX_TURNS:
                cause = f"has over {MAX_TURNS} extrema or inflection points near its data"
                raise SampleError(int(rows[0]), f"the flux {self._name} {cause}. Smooth it")
            first = np.append(survey.undefined, np.inf)[
                np.searchsorted(survey.undefined, low[rows])
            ]
            bad[rows] = np.where(first <= high[rows], first, bad[rows])
        for row in np.flatnonzero(~np.isnan(bad))[:1]:
            raise SampleError(
                int(row),
                f"the flux {self._name} raises or is not finite at u = {bad[row]:.6g}, and the "
                f"data runs from {low[row]:.6g} to {high[row]:.6g}. Define it on all of that range",
            )

    def _check_jump(self, start: float, end: float, rows: Ints, low: Array, high: Array) -> None:
        """Refuse the first row whose range has states on both sides of the jump."""
        # The margin takes in both halves of a jump with a value of its own in the middle.
        ends = np.array([2 * start - end, 2 * end - start])
        whole = np.diff(self.values(ends))
        sides = self.values(np.clip(ends, low[rows, None], high[rows, None]))
        for k in np.flatnonzero(np.abs(np.diff(sides)) > np.abs(whole) / 4)[:1]:
            (before, after), row = sides[k], int(rows[k])
            place = 0.0 if ends[0] <= 0 <= ends[1] else start
            raise FluxJumpError(
                row,
                f"the flux {self._name} jumps by {after - before:.3g} at u = {place:.6g}, from "
                f"{before:.6g} to {after:.6g}, and the data runs from {low[row]:.6g} to "
                f"{high[row]:.6g}. Waves across a jump are infinitely fast. Make the flux "
                "continuous, for example by joining its two branches with a steep line",
            )

    def _survey_bracket(self, exponent: int, place: int) -> _Survey:
        width = 2.0**exponent
        grid = width * (place + np.linspace(-0.25, 2.25, GRID_POINTS))  # with room to overshoot
        step = width * 2.0**-16

        def slope(u: Array) -> Array:
            return (self.values(u + step) - self.values(u - step)) / (2 * step)

        with np.errstate(all="ignore"):
            values = self.values(grid)
            finite = np.isfinite(values)
            noise = 8 * _EPSILON * np.abs(values)
            extrema = turning_points(self.values, grid, noise)
            steepest = turning_points(slope, grid, noise / step + 1e-8 * np.abs(slope(grid)))
            breaks = Breaks(self.values, grid, step)
        # No sample's range has a real jump in it, though one may lie right at its end.
        extrema = breaks.clear_of_real(extrema)
        inflections = [(u, abs(speed)) for u, speed in breaks.clear_of_real(steepest)]
        # Rounding the counts up keeps the variants that must be compiled few.
        slots = [n and 1 << (n - 1).bit_length() for n in (len(extrema) or 1, len(inflections))]
        restricted = not finite.all() or len(breaks.real) > 0
        turn = None if restricted or len(breaks.slight) else _only_turn(grid, values, extrema)
        listed = [turn[1:]] if turn else extrema
        table = make_tables(listed, inflections, slots=max(slots), difference_step=step)
        waves = self._waves(*slots, restricted, rough=False, bend=turn[0] if turn else 0)
        return _Survey(waves, table, grid[~finite], extrema, breaks)

    def _make_waves(
        self, extrema: int, inflections: int, restricted: bool, rough: bool, bend: int = 0
    ) -> Waves:
        """A `restricted` flux jumps or is undefined nearby, so it sees no state beyond the data.

        A `rough` one has the same speed everywhere.
        """
        f = self._flux

        @kernel
        def within(u: float, table: WaveTable) -> float:
            lowest, highest = table[0].lowest_state, table[0].highest_state
            return fmin(fmax(u, lowest), highest) if restricted else u

        @kernel
        def flux(u: float, table: WaveTable) -> float:
            return f(within(u, table))

        @kernel
        def speed(u: float, table: WaveTable) -> float:
            if rough:
                return table[0].speed_bound
            u, step = within(u, table), widened(table[0].difference_step)
            below, above = within(u - step, table), within(u + step, table)
            return abs(f(above) - f(below)) * (1 / (above - below) if restricted else 0.5 / step)

        return Waves(flux, speed, extrema, inflections, restricted=restricted, bend=bend)
