"""The turning points and the jumps of a function that is known only by its values."""

from collections.abc import Callable

import numpy as np

from ..core.mesh import Array

Sampled = Callable[[Array], Array]

_ZOOM_POINTS, _ZOOMS = 33, 12  # each zoom is 16-fold, so that even a kink is met to rounding
# A jump below this share of g's typical change over the grid is a constant's last digits.
_LEAST_JUMP = 4e-6


def turning_points(g: Sampled, grid: Array, noise: Array) -> list[tuple[float, float]]:
    """(u, g(u)) at the local extrema of g between the points of `grid`.

    A change of g by less than `noise` at a grid point is rounding, and turns nothing.
    """
    change = np.diff(g(grid))
    moving = np.flatnonzero(np.isfinite(change) & (np.abs(change) > noise[:-1] + noise[1:]))
    signs = np.sign(change[moving])
    turns = np.flatnonzero(signs[:-1] != signs[1:])
    if not len(turns):
        return []
    low, high, rising = grid[moving[turns]], grid[moving[turns + 1] + 1], signs[turns, None]
    rows = np.arange(len(turns))
    for _ in range(_ZOOMS):
        points = np.linspace(low, high, _ZOOM_POINTS, axis=1)
        values = g(points)
        best = np.where(np.isfinite(values), rising * values, -np.inf).argmax(axis=1)
        low = points[rows, np.maximum(best - 1, 0)]
        high = points[rows, np.minimum(best + 1, _ZOOM_POINTS - 1)]
    found = zip(points[rows, best].tolist(), values[rows, best].tolist(), strict=True)
    return [(u, value) for u, value in found if np.isfinite(value)]


def jumps(g: Sampled, grid: Array) -> list[tuple[float, float]]:
    """The ends of a tiny interval round each jump of g between the points of `grid`.

    Each interval whose change stands out from its neighbours' is narrowed to the part that stands
    out most. Over a jump the change then stays. Over a kink, a steep rise or a root it dwindles.
    """
    values = g(grid)
    change = np.diff(values)
    moving = np.abs(change[np.isfinite(change) & (change != 0)])
    if not len(moving):
        return []
    least = _LEAST_JUMP * len(grid) * np.median(moving)
    floor = np.maximum(least, 1e-13 * np.abs(values[1:]))
    excess = np.abs(change - np.convolve(change, [0.5, 0, 0.5], "same"))
    suspects = np.flatnonzero(np.isfinite(change) & ~(excess <= floor / 2))
    low, high, rows = grid[suspects], grid[suspects + 1], np.arange(len(suspects))
    sizes = []
    for _ in range(8):
        points = np.linspace(low, high, _ZOOM_POINTS, axis=1)
        parts = np.nan_to_num(np.diff(g(points)), nan=0, posinf=0, neginf=0)
        best = np.abs(parts - np.median(parts, axis=1, keepdims=True)).argmax(axis=1)
        low, high = points[rows, best], points[rows, best + 1]
        sizes.append(np.abs(parts[rows, best]))
    stays = (sizes[-1] > floor[suspects]) & (np.abs(sizes[-1] - sizes[-4]) < 0.1 * sizes[-1])
    return list(zip(low[stays].tolist(), high[stays].tolist(), strict=True))
