"""Quantiles and their errors, read off an estimated distribution function."""

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints
from ..parallel.parts import Part
from ..parallel.splits import same_cells
from .observable import Statistic


def read_quantiles(distribution: Array, edges: Array, levels: Array) -> Array:
    """From P(u ≤ edge) as (time, edge, …), the quantiles as (time, level, …).

    The values are sorted first, which makes an MLMC distribution function monotone and moves it no
    farther from the true one; between edges it is linear. A quantile beyond the edges is ±inf.
    """
    rising, quantiles = np.sort(distribution, axis=1), []
    for level in levels:
        passed = (rising < level).sum(axis=1)
        upper = np.clip(passed, 1, len(edges) - 1)
        low, high = (np.take_along_axis(rising, k[:, None], 1)[:, 0] for k in (upper - 1, upper))
        share = (level - low) / np.where(high > low, high - low, 1)
        inside = edges[upper - 1] + share * (edges[upper] - edges[upper - 1])
        quantiles.append(np.select([passed == 0, passed == len(edges)], [-np.inf, np.inf], inside))
    return np.stack(quantiles, axis=1)


def quantiles_of(distribution: Statistic, edges: Array, levels: Array, mesh: Mesh) -> Statistic:
    """A quantile's errors are half the gap between the quantiles of P ∓ the errors of P."""
    _, _, value, stderr, bias, part = distribution
    middle = read_quantiles(value, edges, levels)
    known = np.isfinite(middle)
    error = np.where(
        known & np.isfinite(stderr[:, :1]), _half_gap(edges, levels, value, stderr), np.nan
    )

    def norm(field: Array) -> Array:
        return np.sqrt(part.sum(field**2) * mesh.cell_volume)

    # Only the norm of P's bias is known. It lies where P is neither 0 nor 1, or jumps in x.
    shape = np.sqrt((value * (1 - value)).clip(0))
    for axis in range(mesh.dimension):
        shape += np.abs(_next_along(axis, value, part) - value)
    each = (..., *[None] * mesh.dimension)
    shift = shape / np.maximum(norm(shape), 1e-100)[each] * bias[each]
    errors = np.hypot(_half_gap(edges, levels, value, shift), _error_of_bins(edges, value, middle))
    size = norm(known * errors)
    size = np.where(np.isnan(bias).any(axis=1, keepdims=True), np.nan, size)
    return Statistic(("probability",), True, np.where(known, middle, np.nan), error, size, part)


def _next_along(axis: int, field: Array, part: Part) -> Array:
    """The value in the next cell. The last cell keeps its own."""

    def following(other: int, cells: range) -> Ints:
        return np.minimum(same_cells(other, cells) + (other == axis), part.cells[other] - 1)

    return part.take(field, part, following)


def _error_of_bins(edges: Array, distribution: Array, quantiles: Array) -> Array:
    """How far the straight line through a quantile's bin may put it off.

    With the densities f₋, f, f₊ in that bin and its neighbours, that is its width times
    |f₊ − f₋|/16f + |f₊ − 2f + f₋|/6f, and at most half of it. A lone atom gives a third.
    """
    widths = np.diff(edges)
    density = np.diff(np.sort(distribution, axis=1), axis=1)
    density /= widths.reshape(-1, *[1] * (density.ndim - 2))
    bins = np.searchsorted(edges[1:-1], quantiles)
    before, own, after = (
        np.take_along_axis(density, np.clip(bins + step, 0, len(widths) - 1), 1)
        for step in (-1, 0, 1)
    )
    bend = np.abs(after - before) / 16 + np.abs(after - 2 * own + before) / 6
    return widths[bins] * np.minimum(bend / np.maximum(own, 1e-100), 1 / 2)


def _half_gap(edges: Array, levels: Array, distribution: Array, error: Array) -> Array:
    high, low = (
        read_quantiles(distribution + sign * np.nan_to_num(error), edges, levels)
        for sign in (-1, 1)
    )
    return np.diff(np.clip([low, high], edges[0], edges[-1]), axis=0)[0] / 2
