"""Which jumps of a flux are real, and which are a rounded constant or the stairs of a table."""

from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ..core.mesh import Array
from .survey import Sampled, jumps

Points = list[tuple[float, float]]

_MIN_STAIRS = 64  # with fewer jumps, a function is no table
_REAL = 8  # a real jump is so many times a stair next to it, or the change between grid points


class Breaks:
    """The jumps of f on a grid, each as the ends of a tiny interval. Differences span ±`step`."""

    def __init__(self, f: Sampled, grid: Array, step: float) -> None:
        self._f, self._grid, self._step = f, grid, step
        ends = np.reshape(jumps(f, grid), (-1, 2))
        stairs = _stairs(f, grid, ends) if len(ends) else ends
        sizes = _sizes(f, ends)
        is_real = sizes > _REAL * _usual_change(f, grid, ends, stairs)
        self.real, self.slight, self._sizes = ends[is_real], ends[~is_real], sizes[~is_real]
        self._tread = float(np.median(np.diff(stairs[:, 0]))) if len(stairs) else 0.0

    def clear_of_real(self, points: Points) -> Points:
        """Those (u, value) at which a difference spans no real jump."""
        return list(compress(points, ~self._spans(np.array([u for u, _ in points]), self.real)))

    def levelled_speed(self, low: float, high: float) -> float:
        """max |f′| on a range with its slight jumps levelled, or 0 if differences will do there.

        They vanish on the stairs of a table, and blow up across a jump.
        """
        f, grid, step = self._f, self._grid, self._step
        met = self._sizes[np.abs(self.slight[:, 0] - (low + high) / 2) < (high - low) / 2 + step]
        if not len(met):
            return 0.0
        states = np.append(grid[(low < grid) & (grid < high)], [low, high])
        smooth = states[~self._spans(states, self.slight) & ~self._spans(states, self.real)]
        slopes = np.abs(f(smooth + step) - f(smooth - step)) / (2 * step)
        slopes = np.append(slopes[np.isfinite(slopes)], 0.0)
        if not self._tread:
            speed = slopes.max() + met.max() / (128 * (grid[1] - grid[0]))
            return float(speed) if met.max() / (2 * step) > 8 * speed else 0.0
        # The grid may miss some stairs. They count in the chords, and not in the median.
        length = 16 * self._tread
        starts = states[states + length <= high]
        chord = np.abs(f(starts + length) - f(starts)).max(initial=0.0) / length
        return float(max(chord, np.median(slopes) + met.max() / self._tread))

    def _spans(self, u: Array, ends: Array) -> NDArray[np.bool_]:
        places, reach = ends[:, 0], 2 * self._step
        return np.searchsorted(places, u - reach) < np.searchsorted(places, u + reach)


def _stairs(f: Sampled, grid: Array, ends: Array) -> Array:
    """The jumps of a table, if f is one. A narrow grid meets too few, so wider ones are tried."""
    middle = grid[len(grid) // 2]
    for reach in max(abs(middle), 1) / 16.0 ** np.arange(3, -1, -1):
        if len(ends) < _MIN_STAIRS and reach > grid[-1] - middle:
            ends = np.reshape(jumps(f, middle + np.linspace(-reach, reach, len(grid))), (-1, 2))
    return ends if len(ends) >= _MIN_STAIRS else ends[:0]


def _usual_change(f: Sampled, grid: Array, ends: Array, stairs: Array) -> Array:
    """For each jump, the median of the nine nearest stairs, or of the changes without a jump."""
    if len(stairs):
        first = np.clip(np.searchsorted(stairs[:, 0], ends[:, 0]) - 4, 0, len(stairs) - 9)
        return np.median(_sizes(f, stairs)[first[:, None] + np.arange(9)], axis=1)
    change = np.delete(np.abs(np.diff(f(grid))), np.searchsorted(grid, ends.mean(axis=1)) - 1)
    moving = change[change > 0]
    return np.full(len(ends), np.median(moving) if len(moving) else 0.0)


def _sizes(f: Sampled, ends: Array) -> Array:
    return np.abs(f(ends[:, 1]) - f(ends[:, 0]))
