"""The inputs of each sample of a stored ensemble. They are drawn again, which costs little."""

from typing import Any

import numpy as np

from ..case.case import Case
from ..core.mesh import Array
from ..core.result import Variable
from ..estimators.levels import Level
from ..laws.user_law import UserLaw

_AT_ONCE = 2**20  # numbers


def input_variables(case: Case, level: Level, total: int) -> dict[str, Variable]:
    """`ensemble_<parameter>` for each named one, and `ensemble_y` for a user's law."""
    names, mesh = case.parameter_names, case.mesh.resized(level.cells)
    coordinates = case.law.dimension if isinstance(case.law, UserLaw) else 0
    if not (names or coordinates):
        return {}
    values, y = np.empty((len(names), total)), np.empty((total, coordinates))
    step = max(1, _AT_ONCE // max(case.random_numbers(mesh), 1))
    for first in range(0, total, step):
        rows = slice(first, first + step)
        draw: Any = case.draw(level, range(total)[rows], total, mesh)
        y[rows] = draw.y[:, :coordinates]
        if names:
            values[:, rows] = draw.inputs.columns(names).T
    columns: dict[str, Array] = dict(zip(names, values, strict=True))
    variables = {f"ensemble_{name}": Variable(("sample",), own) for name, own in columns.items()}
    if coordinates:
        variables["coordinate"] = Variable(("coordinate",), np.arange(coordinates))
        variables["ensemble_y"] = Variable(("sample", "coordinate"), y)
    return variables
