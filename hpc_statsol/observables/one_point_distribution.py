"""The distribution of u at every x, and its quantiles."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any

import numpy as np
from annotated_types import Gt, Lt

from ..core.arguments import Bins, Numbers
from ..core.mesh import Array, Mesh
from ..core.result import Result, Variable
from ..display.canvas import (
    COLOURS,
    Picture,
    Pictures,
    bias_label,
    cut_label,
    finish,
    panels,
    times,
)
from ..display.charts import probability_map
from ..display.reading import bias_of, cut, mesh_of, symbol_of
from ..parallel.parts import Part
from .bins import at_most, atom_on_edge, bin_coordinates, histogram_warnings, upper_limits
from .observable import Quantity, SplitObservable, Statistic
from .quantiles import quantiles_of


@dataclass(frozen=True, eq=False)
class OnePointDistribution(SplitObservable):
    """P(u(x) ≤ edge), the histogram, and quantiles."""

    bins: Bins
    quantiles: Annotated[Numbers, Gt(0), Lt(1), "Their probabilities."] = (
        0.05,
        0.25,
        0.5,
        0.75,
        0.95,
    )

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        count = len(self.bins)
        event = partial(Quantity, local=True, probability=True, indicator=True)
        return (
            event("one_point_distribution", ("value",), (count,)),
            event("one_point_histogram", ("value_bin",), (count - 1,)),
        )

    @cached_property
    def _edges(self) -> Array:
        return np.array(self.bins, float)

    def evaluate_part(self, u: Array, mesh: Mesh, part: Part) -> dict[str, Array]:
        below = at_most(u, upper_limits(self._edges), axis=2)
        return {"one_point_distribution": below, "one_point_histogram": np.diff(below, axis=2)}

    def coordinates(self) -> dict[str, Variable]:
        levels = {"probability": Variable(("probability",), np.sort(self.quantiles))}
        return bin_coordinates("value", self._edges) | levels

    def derive(self, statistics: dict[str, Statistic], mesh: Mesh) -> dict[str, Statistic]:
        distribution, levels = statistics["one_point_distribution"], np.sort(self.quantiles)
        return {"one_point_quantile": quantiles_of(distribution, self._edges, levels, mesh)}

    def change_since_format_1(self, u: Array, mesh: Mesh) -> str | None:
        return atom_on_edge(u, self._edges)

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        histogram, mean = statistics["one_point_histogram"], statistics["mean"]
        low, high = -mean.part.max(-mean.value).max(), mean.part.max(mean.value).max()
        known = f" The mean runs from {low:.3g} to {high:.3g}."
        found = histogram_warnings("one_point_distribution", histogram, (1,), known)
        least = -histogram.part.max(-histogram.value).max(axis=0)  # of each bin
        if len(least) > 1 and least.max() > 0.999:
            edges = self._edges[least.argmax() :][:2]
            found.append(
                f"all values lie in the bin from {edges[0]:g} to {edges[1]:g}, so the quantiles "
                f"show that bin alone.{known} Give observables.one_point_distribution.bins more "
                "edges there; they need not be evenly spaced."
            )
        return found

    @classmethod
    def pictures(cls, result: Result, name: str) -> Pictures:
        yield Picture(
            name, (name, "one_point_histogram", "one_point_quantile"), partial(_figure, result)
        )


def _figure(result: Result) -> Any:
    shown, levels, x = times(result), result["probability"], result["x"]
    u = symbol_of(result)
    figure, grid = panels(len(shown), 2, f"The distribution of {u} at each x")
    for (left, right), (time, title) in zip(grid, shown, strict=True):
        histogram = cut(result, "one_point_histogram", [time, slice(None)])
        probability_map(left, mesh_of(result).faces(0), result["value"], histogram)
        bias = bias_of(result, "one_point_histogram")[time]
        left.set(xlabel=cut_label(result), ylabel=u, title=f"{title}; {bias_label(bias)}")
        quantiles = _narrowed(cut(result, "one_point_quantile", [time, slice(None)]), result, time)
        bands = len(levels) // 2
        for k in range(bands):
            label, alpha = (
                f"{100 * levels[k]:g}% to {100 * levels[-1 - k]:g}%",
                0.5 * (k + 1) / bands,
            )
            right.fill_between(
                x, *quantiles[[k, -1 - k]], color=COLOURS[0], alpha=alpha, lw=0, label=label
            )
        if len(levels) % 2:
            right.plot(x, quantiles[bands], color="black", lw=1, label=f"{100 * levels[bands]:g}%")
        bias = bias_of(result, "one_point_quantile")[time]
        right.set_title(f"quantiles, {title}; {bias_label(bias)}")
        finish(right, cut_label(result), u)
    for axes in grid.flat:
        axes.set(xlim=mesh_of(result).extent[0], ylim=_occupied(result, [t for t, _ in shown]))
    return figure


def _narrowed(quantiles: Array, result: Result, time: int) -> Array:
    """A bin would give a certain value a spread. By Cantelli's inequality, the quantile of the
    probability p lies between μ − σ √((1 − p)/p) and μ + σ √(p/(1 − p))."""
    mean, variance, stderr = (
        cut(result, n, [time]) for n in ("mean", "variance", "variance_stderr")
    )
    deviation = np.sqrt(np.fmax(variance, 0) + 3 * np.nan_to_num(stderr))
    p = result["probability"][:, None]
    odds = np.sqrt(p / (1 - p))
    return np.asarray(np.clip(quantiles, mean - deviation / odds, mean + deviation * odds))


def _occupied(result: Result, shown: list[int]) -> tuple[float, float]:
    """The edges about the bins that hold anything. Others may be there for another field."""
    edges = result["value"]
    held = np.any(
        [cut(result, "one_point_histogram", [t, slice(None)]) for t in shown], axis=(0, 2)
    )
    if not held.any():
        return edges[0], edges[-1]
    low, high = edges[:-1][held][0], edges[1:][held][-1]
    return low - 0.05 * (high - low), high + 0.05 * (high - low)
