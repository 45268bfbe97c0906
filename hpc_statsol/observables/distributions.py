"""Distributions: of u at every x, of u at two points, and of increments.

Each is stored twice, as both have standard errors of their own: as the distribution function
P(value ≤ edge) at every edge, and as the histogram, the probability of each bin (edge, next edge].
"""

import numpy as np

from ..case.table import Table
from ..mesh import Array, Mesh
from ..result import Variable
from .lags import read_axis, read_window, split_cell, window_weights
from .observable import Observable, Quantity, Statistic
from .places import centres, point_coordinates, read_edges, read_points, values_at


def _bin_coordinates(name: str, edges: Array) -> dict[str, Variable]:
    both = {name: edges, f"{name}_bin": centres(edges)}
    return {axis: Variable((axis,), values) for axis, values in both.items()}


def _outside_bins(table: str, histogram: Statistic, axes: tuple[int, ...]) -> list[str]:
    outside = 1 - histogram.value.sum(axis=axes).min()
    if outside <= 0.05:
        return []
    return [
        f"up to {min(outside, 1):.0%} of the probability lies outside observables.{table}.bins. A "
        "bin holds its upper edge but not its lower one, so let the bins reach past the values."
    ]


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
            Quantity("one_point_distribution", ("value",), (count,), local=True),
            Quantity("one_point_histogram", ("value_bin",), (count - 1,), local=True),
        )

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        below = (u[:, :, None] <= self._edges.reshape(-1, *[1] * mesh.dimension)).astype(float)
        return {"one_point_distribution": below, "one_point_histogram": np.diff(below, axis=2)}

    def coordinates(self) -> dict[str, Variable]:
        levels = {"probability": Variable(("probability",), self._levels)}
        return _bin_coordinates("value", self._edges) | levels

    def derive(self, statistics: dict[str, Statistic]) -> dict[str, Statistic]:
        """A quantile's error is half the gap between the quantiles of P ∓ its standard error."""
        _, _, value, stderr = statistics["one_point_distribution"]
        middle, high, low = (
            read_quantiles(shifted, self._edges, self._levels)
            for shifted in (value, value - np.nan_to_num(stderr), value + np.nan_to_num(stderr))
        )
        gap = np.diff(np.clip([low, high], self._edges[0], self._edges[-1]), axis=0)[0]
        known = np.isfinite(middle)
        error = np.where(known & np.isfinite(stderr[:, :1]), gap / 2, np.nan)
        quantile = Statistic(("probability",), True, np.where(known, middle, np.nan), error)
        return {"one_point_quantile": quantile}

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        return _outside_bins("one_point_distribution", statistics["one_point_histogram"], (1,))


class JointDistribution(Observable):
    def __init__(self, table: Table, mesh: Mesh) -> None:
        table.allow("points", "bins")
        self._points, self._edges = read_points(table, mesh, paired=True), read_edges(table)
        self.quantities = tuple(
            Quantity(name, ("joint", f"value1{end}", f"value2{end}"), (len(self._points), n, n))
            for name, end, n in (
                ("joint_distribution", "", len(self._edges)),
                ("joint_histogram", "_bin", len(self._edges) - 1),
            )
        )

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        a, b = (values_at(u, self._points[:, k], mesh)[..., None] <= self._edges for k in (0, 1))
        below = (a[..., :, None] & b[..., None, :]).astype(float)
        return {"joint_distribution": below, "joint_histogram": np.diff(np.diff(below), axis=-2)}

    def coordinates(self) -> dict[str, Variable]:
        coordinates: dict[str, Variable] = {}
        for k in (0, 1):
            coordinates |= _bin_coordinates(f"value{k + 1}", self._edges)
            coordinates |= point_coordinates(self._points[:, k], "joint", "joint_", str(k + 1))
        return coordinates

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        return _outside_bins("joint_distribution", statistics["joint_histogram"], (2, 3))


class IncrementDistribution(Observable):
    """Of u(x + h) − u(x), with x uniform in the window."""

    def __init__(self, table: Table, mesh: Mesh) -> None:
        table.allow("h", "bins", "window", "axis")
        self._h, self._edges = table.numbers("h", at_least=0), read_edges(table)
        self._axis = read_axis(table, mesh)
        self._window = read_window(table, mesh, self._axis)
        lags, count = len(self._h), len(self._edges)
        self.quantities = (
            Quantity("increment_distribution", ("increment_h", "increment"), (lags, count)),
            Quantity("increment_histogram", ("increment_h", "increment_bin"), (lags, count - 1)),
        )

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        rows = np.moveaxis(u, 2 + self._axis, -1).reshape(
            len(u) * u.shape[1], -1, mesh.cells[self._axis]
        )
        weights = window_weights(self._window, mesh, self._axis)
        weights = np.broadcast_to(weights / (weights.sum() * rows.shape[1]), rows.shape).ravel()
        slots = len(self._edges) + 1  # with one below the edges, and one above
        first_slots = slots * np.arange(len(rows))[:, None, None]
        mass = np.zeros((len(self._h), len(rows) * slots))
        for j, lag in enumerate(self._h):
            for share, (offset,) in split_cell([lag], mesh, self._axis):
                places = np.arange(rows.shape[-1]) + offset
                ahead = rows.take(places, axis=-1, mode="wrap" if mesh.periodic else "clip")
                slot = first_slots + np.searchsorted(self._edges, ahead - rows)
                mass[j] += share * np.bincount(slot.ravel(), weights, mass.shape[1])
        by_slot = np.moveaxis(mass.reshape(len(self._h), *u.shape[:2], slots), 0, 2)
        return {
            "increment_distribution": by_slot.cumsum(axis=-1)[..., :-1],
            "increment_histogram": by_slot[..., 1:-1],
        }

    def coordinates(self) -> dict[str, Variable]:
        lags = {"increment_h": Variable(("increment_h",), np.array(self._h))}
        return _bin_coordinates("increment", self._edges) | lags

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        return _outside_bins("increment_distribution", statistics["increment_histogram"], (2,))
