"""The distribution of increments."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge

from ..core.arguments import Axis, Bins, Numbers, Window
from ..core.memory import Footprint
from ..core.mesh import AXES, Array, Mesh
from ..core.result import Result, Variable
from ..display.canvas import (
    BARS,
    Picture,
    Pictures,
    finish,
    noted,
    panels,
    times,
)
from ..display.charts import density_points
from ..display.reading import some, symbol_of
from ..parallel.parts import Part
from .bins import atom_on_edge, bin_coordinates, histogram_warnings, upper_limits
from .lags import (
    as_lines,
    cells_in_lags,
    long_lags,
    split_cell,
    sum_of_lines,
    window_weights,
)
from .observable import Quantity, SplitObservable, Statistic


@dataclass(frozen=True, eq=False)
class IncrementDistribution(SplitObservable):
    """P(u(x + h) − u(x) ≤ edge) and the histogram, with x uniform in the window."""

    h: Annotated[Numbers, Ge(0), "The lags, as lengths."]
    bins: Bins
    axis: Axis = "x"
    window: Window = None

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        lags, n = len(self.h), len(self.bins)
        edges, bins = ("increment_h", "increment"), ("increment_h", "increment_bin")
        return (
            Quantity("increment_distribution", edges, (lags, n), probability=True),
            Quantity("increment_histogram", bins, (lags, n - 1), probability=True),
        )

    @cached_property
    def _edges(self) -> Array:
        return np.array(self.bins, float)

    @property
    def _axis(self) -> int:
        return AXES.index(self.axis)

    def evaluate_part(self, u: Array, mesh: Mesh, part: Part) -> dict[str, Array]:
        rows, lines = as_lines(u, part, self._axis)
        leading, cells = rows.shape[:-1], mesh.cells[self._axis]
        if not lines.size:
            leading, rows = (*u.shape[:2], 0), np.empty((*u.shape[:2], 0, cells))
        weights = window_weights(self.window, mesh, self._axis)
        weights = weights / (weights.sum() * (mesh.size // cells))
        weights, edges = np.broadcast_to(weights, rows.shape).ravel(), upper_limits(self._edges)
        slots = len(edges) + 1  # with one below the edges, and one above
        first_slots = slots * np.arange(rows.size // cells).reshape(*leading, 1)
        by_slot = np.empty((*u.shape[:2], len(self.h), slots))
        for j, lag in enumerate(self.h):
            mass = np.zeros(first_slots.size * slots)
            for share, (offset,) in split_cell([lag], mesh, self._axis):
                places = np.arange(cells) + offset
                periodic = mesh.periodic[self._axis]
                ahead = rows.take(places, axis=-1, mode="wrap" if periodic else "clip")
                slot = first_slots + np.searchsorted(edges, ahead - rows)
                mass += share * np.bincount(slot.ravel(), weights, len(mass))
            by_slot[:, :, j] = sum_of_lines(mass.reshape(*leading, slots), lines, self._axis)
        return {
            "increment_distribution": by_slot.cumsum(axis=-1)[..., :-1],
            "increment_histogram": by_slot[..., 1:-1],
        }

    def footprint(self, mesh: Mesh) -> Footprint:
        return Footprint(split=48)

    def coordinates(self) -> dict[str, Variable]:
        lags = {"increment_h": Variable(("increment_h",), np.array(self.h))}
        return bin_coordinates("increment", self._edges) | lags

    def resolution(self, mesh: Mesh) -> Array:
        return cells_in_lags(self.h, mesh, self._axis)[:, None]

    def change_since_format_1(self, u: Array, mesh: Mesh) -> str | None:
        lines, cells = np.moveaxis(u, 2 + self._axis, -1), mesh.cells[self._axis]
        offsets = {max(1, min(round(h / mesh.spacing[self._axis]), cells - 1)) for h in self.h}
        increments = [lines[..., k:] - lines[..., :-k] for k in offsets]
        return atom_on_edge(np.concatenate(increments, axis=-1), self._edges)

    def early_warnings(self, mesh: Mesh) -> list[str]:
        return long_lags("increment_distribution", self.h, mesh, self._axis)

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        return histogram_warnings("increment_distribution", statistics["increment_histogram"], (2,))

    @classmethod
    def pictures(cls, result: Result, name: str) -> Pictures:
        yield Picture(name, (name, "increment_histogram"), partial(_figure, result))


def _figure(result: Result) -> Any:
    u = symbol_of(result)
    shown, widths, h = times(result), np.diff(result["increment"]), result["increment_h"]
    figure, grid = panels(1, len(shown), noted("Increments", result, BARS))
    for axes, (time, title) in zip(grid.flat, shown, strict=True):
        drawn = [
            density_points(axes, result, "increment_histogram", (time, j), widths, f"h = {h[j]:g}")
            for j in some(len(h), 6)
        ]
        axes.set(yscale="log" if any(drawn) else "linear", title=title)
        finish(axes, f"{u}(x + h) − {u}(x)", "probability density")
    return figure
