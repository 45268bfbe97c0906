"""Distributions: of u at every x, of u at two points, and of increments.

Each is stored twice, as both have standard errors of their own: as the distribution function
P(value ≤ edge) at every edge, and as the histogram, the probability of each bin (edge, next edge].
"""

import numpy as np

from ..case.table import Table
from ..core.mesh import Array, Mesh
from ..core.result import Variable
from .lags import cells_in_lags, long_lags, read_axis, read_window, split_cell, window_weights
from .observable import Observable, Quantity, Statistic
from .places import centres, point_coordinates, read_edges, read_points, values_at

_NEGATIVE = 0.02  # a probability below minus this is no longer near 0


def _slack(edges: Array) -> Array:
    """A value that passes an edge by so little is on it but for rounding, and counts as below."""
    widths = np.pad(np.diff(edges), 1, "edge")
    return np.minimum(1e-9 * np.abs(edges).max(), 1e-4 * np.minimum(widths[:-1], widths[1:]))


def _atom_on_edge(values: Array, edges: Array) -> str | None:
    above, below = (np.searchsorted(edges + sign * _slack(edges), values) for sign in (-1, 1))
    if (above == below).all():
        return None
    return "it let rounding decide on which side of a bin's edge a value on that edge lay"


def _bin_coordinates(name: str, edges: Array) -> dict[str, Variable]:
    both = {name: edges, f"{name}_bin": centres(edges)}
    return {axis: Variable((axis,), values) for axis, values in both.items()}


def _warnings(table: str, histogram: Statistic, axes: tuple[int, ...]) -> list[str]:
    found, outside = [], 1 - histogram.value.sum(axis=axes).min()
    if outside > 0.05:
        found.append(
            f"up to {min(outside, 1):.0%} of the probability lies outside observables."
            f"{table}.bins. A bin holds its upper edge but not its lower one, so let the bins "
            "reach past the values."
        )
    if histogram.value.min() < -_NEGATIVE:
        name = table.replace("distribution", "histogram")
        found.append(
            f"{name} is negative in {(histogram.value < -1e-9).sum()} of {histogram.value.size} "
            f"values, down to {histogram.value.min():.2g}: MLMC subtracts levels, and the finer "
            "ones have too few "
            'samples for a distribution. Raise their sampling.samples, use sampling.method = "mc", '
            f'or set a sampling.tolerance with sampling.target = "{name}".'
        )
    return found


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


class OnePointDistribution(Observable):
    def __init__(self, table: Table, mesh: Mesh) -> None:
        table.allow("bins", "quantiles")
        self._edges = read_edges(table)
        levels = table.numbers("quantiles", [0.05, 0.25, 0.5, 0.75, 0.95], above=0, below=1)
        self._levels, count = np.sort(levels), len(self._edges)
        self.quantities = (
            Quantity("one_point_distribution", ("value",), (count,), local=True, probability=True),
            Quantity(
                "one_point_histogram", ("value_bin",), (count - 1,), local=True, probability=True
            ),
        )

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        edges = (self._edges + _slack(self._edges)).reshape(-1, *[1] * mesh.dimension)
        below = (u[:, :, None] <= edges).astype(float)
        return {"one_point_distribution": below, "one_point_histogram": np.diff(below, axis=2)}

    def coordinates(self) -> dict[str, Variable]:
        levels = {"probability": Variable(("probability",), self._levels)}
        return _bin_coordinates("value", self._edges) | levels

    def derive(self, statistics: dict[str, Statistic], mesh: Mesh) -> dict[str, Statistic]:
        """A quantile's errors are half the gap between the quantiles of P ∓ the errors of P."""
        _, _, value, stderr, bias = statistics["one_point_distribution"]
        middle, space = read_quantiles(value, self._edges, self._levels), range(2, value.ndim)
        known = np.isfinite(middle)
        error = np.where(known & np.isfinite(stderr[:, :1]), self._half_gap(value, stderr), np.nan)

        def norm(field: Array) -> Array:
            return np.sqrt((field**2).sum(axis=tuple(space), keepdims=True) * mesh.cell_volume)

        # Only the norm of P's bias is known. It lies where P is neither 0 nor 1, or jumps in x.
        shape = np.sqrt((value * (1 - value)).clip(0))
        for axis in space:
            shape += np.abs(np.diff(value, axis=axis, append=value.take([-1], axis)))
        shift = shape / np.maximum(norm(shape), 1e-100) * bias.reshape(norm(shape).shape)
        errors = np.hypot(self._half_gap(value, shift), self._error_of_bins(value, middle))
        size = norm(known * errors).reshape(middle.shape[:2])
        size = np.where(np.isnan(bias).any(axis=1, keepdims=True), np.nan, size)
        quantile = Statistic(("probability",), True, np.where(known, middle, np.nan), error, size)
        return {"one_point_quantile": quantile}

    def _error_of_bins(self, distribution: Array, quantiles: Array) -> Array:
        """How far the straight line through a quantile's bin may put it off.

        With the densities f₋, f, f₊ in that bin and its neighbours, that is its width times
        |f₊ − f₋|/16f + |f₊ − 2f + f₋|/6f, and at most half of it. A lone atom gives a third.
        """
        widths = np.diff(self._edges)
        density = np.diff(np.sort(distribution, axis=1), axis=1)
        density /= widths.reshape(-1, *[1] * (density.ndim - 2))
        bins = np.searchsorted(self._edges[1:-1], quantiles)
        before, own, after = (
            np.take_along_axis(density, np.clip(bins + step, 0, len(widths) - 1), 1)
            for step in (-1, 0, 1)
        )
        bend = np.abs(after - before) / 16 + np.abs(after - 2 * own + before) / 6
        return widths[bins] * np.minimum(bend / np.maximum(own, 1e-100), 1 / 2)

    def _half_gap(self, distribution: Array, error: Array) -> Array:
        high, low = (
            read_quantiles(distribution + sign * np.nan_to_num(error), self._edges, self._levels)
            for sign in (-1, 1)
        )
        return np.diff(np.clip([low, high], self._edges[0], self._edges[-1]), axis=0)[0] / 2

    def change_since_format_1(self, u: Array, mesh: Mesh) -> str | None:
        return _atom_on_edge(u, self._edges)

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        return _warnings("one_point_distribution", statistics["one_point_histogram"], (1,))


class JointDistribution(Observable):
    def __init__(self, table: Table, mesh: Mesh) -> None:
        table.allow("points", "bins")
        self._points, self._edges = read_points(table, mesh, paired=True), read_edges(table)
        self.quantities = tuple(
            Quantity(
                name,
                ("joint", f"value1{end}", f"value2{end}"),
                (len(self._points), n, n),
                probability=True,
            )
            for name, end, n in (
                ("joint_distribution", "", len(self._edges)),
                ("joint_histogram", "_bin", len(self._edges) - 1),
            )
        )

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        edges = self._edges + _slack(self._edges)
        a, b = (values_at(u, self._points[:, k], mesh)[..., None] <= edges for k in (0, 1))
        below = (a[..., :, None] & b[..., None, :]).astype(float)
        return {"joint_distribution": below, "joint_histogram": np.diff(np.diff(below), axis=-2)}

    def coordinates(self) -> dict[str, Variable]:
        coordinates: dict[str, Variable] = {}
        for k in (0, 1):
            coordinates |= _bin_coordinates(f"value{k + 1}", self._edges)
            coordinates |= point_coordinates(self._points[:, k], "joint", "joint_", str(k + 1))
        return coordinates

    def change_since_format_1(self, u: Array, mesh: Mesh) -> str | None:
        return _atom_on_edge(values_at(u, np.concatenate(self._points), mesh), self._edges)

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        return _warnings("joint_distribution", statistics["joint_histogram"], (2, 3))


class IncrementDistribution(Observable):
    """Of u(x + h) − u(x), with x uniform in the window."""

    def __init__(self, table: Table, mesh: Mesh) -> None:
        table.allow("h", "bins", "window", "axis")
        self._h, self._edges = table.numbers("h", at_least=0), read_edges(table)
        self._axis = read_axis(table, mesh)
        self._window = read_window(table, mesh, self._axis)
        lags, count = len(self._h), len(self._edges)
        self.quantities = (
            Quantity(
                "increment_distribution",
                ("increment_h", "increment"),
                (lags, count),
                probability=True,
            ),
            Quantity(
                "increment_histogram",
                ("increment_h", "increment_bin"),
                (lags, count - 1),
                probability=True,
            ),
        )

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        rows = np.moveaxis(u, 2 + self._axis, -1).reshape(
            len(u) * u.shape[1], -1, mesh.cells[self._axis]
        )
        weights = window_weights(self._window, mesh, self._axis)
        weights = np.broadcast_to(weights / (weights.sum() * rows.shape[1]), rows.shape).ravel()
        edges = self._edges + _slack(self._edges)
        slots = len(edges) + 1  # with one below the edges, and one above
        first_slots = slots * np.arange(len(rows))[:, None, None]
        mass = np.zeros((len(self._h), len(rows) * slots))
        for j, lag in enumerate(self._h):
            for share, (offset,) in split_cell([lag], mesh, self._axis):
                places = np.arange(rows.shape[-1]) + offset
                ahead = rows.take(places, axis=-1, mode="wrap" if mesh.periodic else "clip")
                slot = first_slots + np.searchsorted(edges, ahead - rows)
                mass[j] += share * np.bincount(slot.ravel(), weights, mass.shape[1])
        by_slot = np.moveaxis(mass.reshape(len(self._h), *u.shape[:2], slots), 0, 2)
        return {
            "increment_distribution": by_slot.cumsum(axis=-1)[..., :-1],
            "increment_histogram": by_slot[..., 1:-1],
        }

    def coordinates(self) -> dict[str, Variable]:
        lags = {"increment_h": Variable(("increment_h",), np.array(self._h))}
        return _bin_coordinates("increment", self._edges) | lags

    def resolution(self, mesh: Mesh) -> Array:
        return cells_in_lags(self._h, mesh, self._axis)[:, None]

    def change_since_format_1(self, u: Array, mesh: Mesh) -> str | None:
        lines, cells = np.moveaxis(u, 2 + self._axis, -1), mesh.cells[self._axis]
        offsets = {max(1, min(round(h / mesh.spacing[self._axis]), cells - 1)) for h in self._h}
        increments = [lines[..., k:] - lines[..., :-k] for k in offsets]
        return _atom_on_edge(np.concatenate(increments, axis=-1), self._edges)

    def early_warnings(self, mesh: Mesh) -> list[str]:
        return long_lags("increment_distribution", self._h, mesh, self._axis)

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        return _warnings("increment_distribution", statistics["increment_histogram"], (2,))
