"""A file's own positions along an axis of space, and the extent that they stand for."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.mesh import Array

Interval = tuple[float, float]


@dataclass(frozen=True)
class Grid:
    """Evenly spaced positions, from `low` to `high`, each known to within `slack`."""

    low: float
    high: float
    spacing: float
    slack: float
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


def is_shuffled_grid(positions: Array) -> bool:
    """Whether they are distinct, and in even steps once they are sorted."""
    ordered = np.sort(positions)
    return is_monotone(ordered) and even_grid(ordered, len(ordered)) is not None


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
    return Grid(low, high, spacing, slack, len(x) > values)


def _rounding(x: Array) -> float:
    """The last place that was kept, in single precision or as text with two digits or more."""
    largest = np.abs(x).max()
    large = x[np.abs(x) > largest / 10]
    places = 10.0 ** (math.ceil(math.log10(largest)) - np.arange(2, 8))
    for place in places[places < abs(x[-1] - x[0]) / 20]:
        if np.abs(large / place - np.round(large / place)).max() < 1e-6:
            return float(place)
    return float(largest) * 2.0**-23 if (x == x.astype(np.float32)).all() else 0.0


def is_ramp(lines: Array) -> Any:
    """For each line, whether it runs in even steps, which may have been rounded to two digits."""
    return _off_line(lines) < 1 / 50


def _off_line(lines: Array) -> Any:
    """The largest distance from the chord, over the rise of the chord."""
    chords = np.linspace(lines[..., 0], lines[..., -1], lines.shape[-1], axis=-1)
    with np.errstate(all="ignore"):
        return np.abs(lines - chords).max(axis=-1) / np.abs(lines[..., -1] - lines[..., 0])


def _spans_round_length(lines: Array) -> Any:
    """Whether n or n − 1 steps make a number of three digits, or such a multiple of π."""
    count, rise = lines.shape[-1], np.abs(lines[..., -1] - lines[..., 0])
    lengths = np.multiply.outer(rise, np.outer([1, count / (count - 1)], [1, 1 / np.pi]).ravel())
    digits = lengths / 10 ** (np.floor(np.log10(lengths)) - 2)
    return (np.abs(digits - np.round(digits)) < 1e-6).any(axis=-1)


def likeness_to_positions(lines: Array) -> str | None:
    """How the first line looks like positions, in a way that none of the other lines does.

    "grid": exactly even steps, or even steps over a round length. "ramp": roughly even steps.
    "stretched": steps in a geometric series, or only all of one sign.
    """
    first = lines[0]
    others = lines[
        (lines != first).any(axis=1)
    ]  # a header comes again where a file was appended to
    if len(first) < 4 or not len(others) or not np.isfinite(first).all():
        return None
    rise = np.sign(first[-1] - first[0])
    if not (rise * np.diff(first) >= 0).all() and not is_ramp(first):
        return None
    with np.errstate(all="ignore"):
        alike = others[np.sign(others[:, -1] - others[:, 0]) == rise]
        if _off_line(first) < 1e-6:
            even = others[_off_line(others) < 1e-4]
            if not len(even) or (
                _spans_round_length(first) and not _spans_round_length(even).any()
            ):
                return "grid"
        if is_ramp(first):
            return None if is_ramp(alike).any() else "ramp"
        if not is_monotone(first):
            return None
        if _off_line(np.log(first)) < 1e-4 and not is_ramp(np.log(np.abs(others))).any():
            return "stretched"
        steps = np.diff(others)
        is_alone = not ((steps >= 0).all(axis=1) | (steps <= 0).all(axis=1)).any()
    return "stretched" if is_alone and len(first) >= 8 and len(others) >= 3 else None
