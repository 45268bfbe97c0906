"""The turning points of a function that is known only by its values."""

from collections.abc import Callable

import numpy as np

from ..mesh import Array

Sampled = Callable[[Array], Array]

_ZOOM_POINTS, _ZOOMS = 33, 12  # each zoom is 16-fold, so that even a kink is met to rounding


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
