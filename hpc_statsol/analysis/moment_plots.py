"""Plots of the mean and variance, the structure functions and the three-point moment."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..mesh import AXES, Array
from ..result import Result
from .canvas import BANDS, finish, logarithmic_x, noted, panels, profiles, times
from .results import mesh_of, settings_of, some

# The scheme smears a shock over a few cells, which steepens S_p at shorter lags than this.
RESOLVED_CELLS = 8


def mean_and_variance(result: Result) -> Iterator[tuple[str, Figure]]:
    figure, ((left, right),) = panels(1, 2, noted("Mean and variance", result))
    curves = [((i,), label) for i, label in times(result, 6)]
    profiles(left, result, "mean", curves, "mean of u")
    profiles(right, result, "variance", curves, "variance of u")
    yield "mean_variance", figure


def fit_exponent(h: Array, values: Array, spacing: float) -> tuple[float, float, Array] | None:
    """ζ and log C of C h^ζ, and the lags used: those of 8 cells or more, if there are two."""
    usable = (h > 0) & (values > 0)
    for chosen in (usable & (h >= RESOLVED_CELLS * spacing * (1 - 1e-9)), usable):
        if chosen.sum() >= 2:
            exponent, offset = np.polyfit(np.log(h[chosen]), np.log(values[chosen]), 1)
            return exponent, offset, h[chosen]
    return None


def _lag_axis(result: Result, observable: str) -> str:
    return str(settings_of(result)["observables"][observable]["axis"])


def _scaling(axes: Any, result: Result, time: int) -> None:
    spacing = mesh_of(result).spacing[AXES.index(_lag_axis(result, "structure_function"))]
    h, values = result["h"], result["structure_function"][time]
    logarithmic = ((h > 0) & (values > 0)).any()
    for i in some(len(result["p"]), 7):
        fit, label = fit_exponent(h, values[i], spacing), f"p = {result['p'][i]:g}"
        shown = (h > 0) & (values[i] > 0) if logarithmic else np.full(len(h), True)
        if fit:
            label += f": exponent {fit[0]:.2f}, for h from {fit[2].min():.2g} to {fit[2].max():.2g}"
        bars = 2 * result["structure_function_stderr"][time, i, shown]
        points = axes.errorbar(h[shown], values[i, shown], bars, fmt="o", ms=4, label=label)
        if fit:
            axes.plot(fit[2], np.exp(fit[1]) * fit[2] ** fit[0], color=points[0].get_color(), lw=1)
    if logarithmic:
        axes.set_yscale("log")
        logarithmic_x(axes)
    finish(axes, "lag h", "integrated $S_p(h)$")


def structure_functions(result: Result) -> Iterator[tuple[str, Figure]]:
    if "structure_function" not in result:
        return
    shown = times(result)
    figure, grid = panels(1, len(shown), noted("Structure functions", result, f"bars: {BANDS}"))
    for axes, (time, title) in zip(grid.flat, shown, strict=True):
        _scaling(axes, result, time)
        axes.set_title(title)
    yield "structure_function", figure

    if "local_structure_function" in result:
        powers, axis = some(len(result["p"]), 3), _lag_axis(result, "structure_function")
        figure, grid = panels(len(shown), len(powers), noted("Local structure functions", result))
        for row, (time, title) in zip(grid, shown, strict=True):
            for axes, i in zip(row, powers, strict=True):
                curves = [
                    ((time, i, j), f"h = {result['h'][j]:g}") for j in some(len(result["h"]), 6)
                ]
                ylabel = f"$S_{{{result['p'][i]:g}}}({axis}; h)$"
                profiles(axes, result, "local_structure_function", curves, ylabel, axis)
                axes.set_title(title)
        yield "local_structure_function", figure


def three_point_moment(result: Result) -> Iterator[tuple[str, Figure]]:
    name = "three_point_moment"
    if name not in result:
        return
    local = f"local_{name}" in result
    figure, grid = panels(1, 1 + local, noted("Three-point moment", result, BANDS))
    pairs = some(len(result["pair"]), 7)
    labels = [f"{result['h1'][j]:g}\n{result['h2'][j]:g}" for j in pairs]
    for time, label in times(result, 6):
        values, bars = result[name][time, pairs], 2 * result[f"{name}_stderr"][time, pairs]
        grid[0, 0].errorbar(range(len(pairs)), values, bars, fmt="o", capsize=3, label=label)
    grid[0, 0].set_xticks(range(len(pairs)), labels)
    finish(grid[0, 0], "lags $h_1$ (above) and $h_2$", "integrated moment")
    if local:
        ((time, title),) = times(result, 1)
        curves = [((time, j), f"h = ({result['h1'][j]:g}, {result['h2'][j]:g})") for j in pairs]
        profiles(
            grid[0, 1], result, f"local_{name}", curves, "local moment", _lag_axis(result, name)
        )
        grid[0, 1].set_title(title)
    yield name, figure
