"""Maps of the mean and variance in 2-D and 3-D, and plots of a user's observables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.result import Result
from .canvas import BARS, bias_label, finish, noted, panels, profiles, times, with_bars
from .results import bias_of, mesh_of, settings_of


def _maps(result: Result, name: str, row: Any) -> None:
    """The field and its standard error at the last time; in 3-D, on the middle plane of z."""
    where = f"t = {result['time'][-1]:g}"
    plane: tuple[Any, ...] = ()
    if "z" in result:
        plane = (len(result["z"]) // 2,)
        where += f", z = {result['z'][plane]:.3g}"
    (x0, x1), (y0, y1), *_ = mesh_of(result).extent
    for axes, key, label in zip(
        row, (name, f"{name}_stderr"), (name, "standard error"), strict=True
    ):
        values = result[key][-1][..., *plane]
        image = axes.imshow(values.T, origin="lower", extent=(x0, x1, y0, y1), aspect="auto")
        axes.figure.colorbar(image, label=label)
        known = "" if np.isfinite(values).any() else ": not defined"
        axes.set(xlabel="x", ylabel="y", title=f"{label}, {where}{known}")
    row[0].set_title(f"{row[0].get_title()}; {bias_label(bias_of(result, name)[-1])}")


def fields(result: Result) -> Iterator[tuple[str, Figure]]:
    if "y" in result:
        figure, grid = panels(2, 2, "Mean and variance")
        for row, name in zip(grid, ("mean", "variance"), strict=True):
            _maps(result, name, row)
        yield "fields", figure


def custom_observables(result: Result) -> Iterator[tuple[str, Figure]]:
    for name in settings_of(result)["observables"].get("custom", {}):
        if "y" in result.axes(name):
            figure, (row,) = panels(1, 2, name)
            _maps(result, name, row)
        elif "x" in result.axes(name):
            figure, ((axes,),) = panels(1, 1, noted(name, result))
            profiles(axes, result, name, [((i,), label) for i, label in times(result, 6)], name)
        else:
            figure, ((axes,),) = panels(1, 1, noted(name, result, BARS))
            errors = result[f"{name}_stderr"], bias_of(result, name)
            with_bars(axes, result["time"], result[name], *errors, "", "o-")
            finish(axes, "time", f"mean of {name}")
        yield f"custom_{name}", figure
