"""The solution itself, which gives the mean and the variance."""

import numpy as np

from ..core.mesh import AXES, Array, Mesh
from ..core.result import Result
from ..display.canvas import (
    Figures,
    noted,
    panels,
    profiles,
    times,
)
from ..display.charts import field_maps
from ..display.reading import bias_of
from ..display.tables import error_size, table, with_stderr
from .observable import SOLUTION, Observable, Quantity


class Solution(Observable):
    @property
    def quantities(self) -> tuple[Quantity, ...]:
        return (SOLUTION,)

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        return {"mean": u}

    @classmethod
    def tables(cls, result: Result, name: str) -> list[str]:
        known = np.isfinite(result["mean_stderr"]).any()
        errors = "± standard error" if known else "no standard errors"
        heading = f"At t = {result['time'][-1]:g} ({errors}; [bias] is the error of the mesh):"
        return [f"{heading}\n{_one_point_table(result)}"]

    @classmethod
    def figures(cls, result: Result, name: str) -> Figures:
        figure, ((left, right),) = panels(1, 2, noted("Mean and variance", result))
        curves = [((i,), label) for i, label in times(result, 6)]
        profiles(left, result, "mean", curves, "mean of u")
        profiles(right, result, "variance", curves, "variance of u")
        yield "mean_variance", figure

        if "y" in result:
            figure, grid = panels(2, 2, "Mean and variance")
            for row, name in zip(grid, ("mean", "variance"), strict=True):
                field_maps(result, name, row)
            yield "fields", figure


def _one_point_table(result: Result) -> str:
    """A few cells on the centre line, with the one of the largest variance among them."""
    variance = result["variance"][-1]
    space = AXES[: variance.ndim]
    centre = tuple(n // 2 for n in variance.shape[1:])
    cells = {(int(share * len(variance)), *centre) for share in (0.25, 0.5, 0.75)}
    cells.add(tuple(map(int, np.unravel_index(np.nan_to_num(variance).argmax(), variance.shape))))
    rows = [[*space, "mean", "variance"]]
    for cell in sorted(cells):
        place = [f"{result[axis][i]:.4g}" for axis, i in zip(space, cell, strict=True)]
        rows.append(
            [*place, with_stderr(result, "mean", cell), with_stderr(result, "variance", cell)]
        )
    biases = [f"[{error_size(bias_of(result, name)[-1])}]" for name in ("mean", "variance")]
    rows.append([*[""] * (len(space) - 1), "in L²", *biases])
    return table(rows)
