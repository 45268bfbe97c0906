"""The solution itself, which gives the mean and the variance."""

import numpy as np

from ..core.memory import Footprint
from ..core.mesh import AXES, Array, Mesh
from ..core.result import Result
from ..display.canvas import Pictures
from ..display.reading import bias_of, mesh_of, pieces, position
from ..display.tables import error_size, table, with_stderr
from ..parallel.parts import Part
from . import solution_pictures
from .observable import SOLUTION, Quantity, SplitObservable


class Solution(SplitObservable):
    @property
    def quantities(self) -> tuple[Quantity, ...]:
        return (SOLUTION,)

    def evaluate_part(self, u: Array, mesh: Mesh, part: Part) -> dict[str, Array]:
        return {"mean": u}

    def footprint(self, mesh: Mesh) -> Footprint:
        return Footprint()

    @classmethod
    def tables(cls, result: Result, name: str) -> list[str]:
        known = any(np.isfinite(piece).any() for _, piece in pieces(result, "mean_stderr"))
        errors = "± standard error" if known else "no standard errors"
        heading = f"At t = {result['time'][-1]:g} ({errors}; [bias] is the error of the mesh):"
        return [f"{heading}\n{_one_point_table(result)}"]

    @classmethod
    def pictures(cls, result: Result, name: str) -> Pictures:
        return solution_pictures.pictures(result)


def _cell_of_largest_variance(result: Result) -> tuple[int, ...]:
    peaks = []
    for first, variance in pieces(result, "variance", (len(result["time"]) - 1,)):
        peak = np.unravel_index(np.nan_to_num(variance).argmax(), variance.shape)
        peaks.append((-np.nan_to_num(variance[peak]), (first + int(peak[0]), *map(int, peak[1:]))))
    return min(peaks)[1]


def _one_point_table(result: Result) -> str:
    """A few cells on the centre line, with the one of the largest variance among them."""
    shape = mesh_of(result).cells
    space, centre = AXES[: len(shape)], tuple(n // 2 for n in shape[1:])
    cells = {(int(share * shape[0]), *centre) for share in (0.25, 0.5, 0.75)}
    cells.add(_cell_of_largest_variance(result))
    rows = [[*space, "mean", "variance"]]
    for cell in sorted(cells):
        place = [position(result, axis, i, 4) for axis, i in zip(space, cell, strict=True)]
        rows.append(
            [*place, with_stderr(result, "mean", cell), with_stderr(result, "variance", cell)]
        )
    biases = [f"[{error_size(bias_of(result, name)[-1])}]" for name in ("mean", "variance")]
    rows.append([*[""] * (len(space) - 1), "in L²", *biases])
    return table(rows)
