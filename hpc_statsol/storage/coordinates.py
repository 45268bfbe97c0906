"""A file's own positions along an axis of space, and the extent that they stand for."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..mesh import Array

Interval = tuple[float, float]


@dataclass(frozen=True)
class Grid:
    """Evenly spaced positions, from `low` to `high`, each known to within `slack`."""

    low: float
    high: float
    spacing: float
    slack: float
    descending: bool
    are_faces: bool  # there is one more of them than there are values

    def fits(self, extent: Interval) -> bool:
        """Values may stand at the midpoints of their cells, or at either end."""
        margins = (self.low - extent[0], extent[1] - self.high)
        return all(-self.slack <= margin <= self.spacing + self.slack for margin in margins)

    def has_both_ends(self, extent: Interval) -> bool:
        distance = max(abs(self.low - extent[0]), abs(self.high - extent[1]))
        return not self.are_faces and distance < self.spacing / 4

    def extent(self, ends_included: bool) -> Interval:
        """Of the intervals that the positions may stand for, the one with the roundest ends."""
        margins = [(0.5, 0.5), (0.0, 1.0), (0.0, 0.0), (1.0, 0.0)]
        if ends_included or self.are_faces:
            margins = [(0.0, 0.0)]
        rounding = self.slack - self.spacing / 10
        precision = min(rounding + self.spacing / 1000, self.spacing / 5)
        choices = [
            (
                _roundest(self.low - below * self.spacing, precision),
                _roundest(self.high + above * self.spacing, precision),
            )
            for below, above in margins
        ]
        low, high = min(choices, key=lambda ends: ends[0][0] + ends[1][0])
        return low[1], high[1]


def _roundest(value: float, precision: float) -> tuple[int, float]:
    """The number nearby with the fewest digits, and their count. A multiple of π has one."""
    turns = round(value / math.pi)
    if abs(turns) <= 4 and abs(value - turns * math.pi) <= precision:
        return (1 if turns else 0), turns * math.pi
    for digits in range(1, 17):
        if abs((near := float(f"{value:.{digits}g}")) - value) <= precision:
            return digits, near
    return 17, value


def is_numbering(positions: Any) -> bool:
    """0, 1, 2, … or 1, 2, 3, … in a type of whole numbers says nothing about lengths."""
    counts_up = positions.dtype.kind in "iu" and (np.diff(positions) == 1).all()
    return bool(counts_up and positions[0] in (0, 1))


def is_monotone(positions: Array) -> bool:
    steps = np.diff(positions.astype(float))
    return bool(np.isfinite(positions).all() and ((steps > 0).all() or (steps < 0).all()))


def even_grid(positions: Any, values: int) -> Grid | None:
    """None if the positions are further from even steps than their rounding explains."""
    x = positions.astype(float)
    if x[0] == x[-1]:
        return None
    spacing = abs(x[-1] - x[0]) / (len(x) - 1)
    slack = spacing / 10 + _rounding(x)
    if np.abs(x - np.linspace(x[0], x[-1], len(x))).max() > slack:
        return None
    low, high = sorted((float(x[0]), float(x[-1])))
    return Grid(low, high, spacing, slack, bool(x[0] > x[-1]), len(x) > values)


def _rounding(x: Array) -> float:
    """The last place that was kept, in single precision or as text with two digits or more."""
    largest = np.abs(x).max()
    large = x[np.abs(x) > largest / 10]
    places = 10.0 ** (math.ceil(math.log10(largest)) - np.arange(2, 8))
    for place in places[places < abs(x[-1] - x[0]) / 20]:
        if np.abs(large / place - np.round(large / place)).max() < 1e-6:
            return float(place)
    return float(largest) * 2.0**-23 if (x == x.astype(np.float32)).all() else 0.0
