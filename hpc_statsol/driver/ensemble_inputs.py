"""The inputs of each sample of a stored ensemble. They are drawn again, which costs little."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..case.case import Case
from ..core.mesh import Array
from ..core.result import Variable
from ..estimators.levels import Level
from ..laws.sobol import SOBOL_DIMENSIONS
from ..laws.user_law import UserLaw

_AT_ONCE = 4096  # samples


def parameter_variables(case: Case, level: Level, total: int) -> dict[str, Variable]:
    """`ensemble_<parameter>` for each named one."""
    names, points = case.parameter_names, case.sampling.points
    # The first coordinates of a point depend on how many follow only up to this count.
    rest = min(case.law.parameters(case.mesh.resized(level.cells)), SOBOL_DIMENSIONS)
    law, values = replace(case.inputs, kicks=(0, 0)), np.empty((len(names), total))
    for first in range(0, total if names else 0, _AT_ONCE):
        rows = slice(first, first + _AT_ONCE)
        inputs = law.draw(points, level.number, range(total)[rows], total, rest).inputs
        values[:, rows] = inputs.columns(names).T
    pairs = zip(names, values, strict=True)
    return {f"ensemble_{name}": Variable(("sample",), own) for name, own in pairs}


def coordinate_variables(case: Case, level: Level, total: int) -> dict[str, Variable]:
    """`ensemble_y` and its axis, for a user's law that takes a y."""
    if not (isinstance(case.law, UserLaw) and case.law.dimension):
        return {}
    y: Any = _Coordinates(case, level, (total, case.law.dimension))
    return {
        "coordinate": Variable(("coordinate",), np.arange(case.law.dimension)),
        "ensemble_y": Variable(("sample", "coordinate"), y),
    }


@dataclass(frozen=True)
class _Coordinates:
    """They may be as large as the ensemble, so each rank draws only those that it writes."""

    case: Case
    level: Level
    shape: tuple[int, int]
    dtype = np.dtype(float)

    def __getitem__(self, where: tuple[Any, ...]) -> Array:
        (total, count), skipped = self.shape, self.case.inputs.dimension
        rows = range(total)[where[0]]
        samples = rows if isinstance(rows, range) else range(rows, rows + 1)
        y = self.case.sampling.points.draw(self.level.number, samples, total, skipped + count)
        return y[:, skipped:][slice(None) if isinstance(rows, range) else 0, *where[1:]]
