"""Plots of the mean and variance, the structure functions and the three-point moment."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.mesh import Array
from ..core.result import Result
from .canvas import BARS, finish, logarithmic_x, noted, panels, profiles, times, with_bars
from .results import bias_of, lag_axis, lag_cells, some

# The scheme smears a shock over a few cells, which steepens S_p at shorter lags than this.
FITTED_CELLS = 8


def mean_and_variance(result: Result) -> Iterator[tuple[str, Figure]]:
    figure, ((left, right),) = panels(1, 2, noted("Mean and variance", result))
    curves = [((i,), label) for i, label in times(result, 6)]
    profiles(left, result, "mean", curves, "mean of u")
    profiles(right, result, "variance", curves, "variance of u")
    yield "mean_variance", figure


def fit_exponent(h: Array, values: Array) -> tuple[float, float]:
    """ζ and log C of C h^ζ."""
    exponent, offset = np.polyfit(np.log(h), np.log(values), 1)
    return exponent, offset


def _scaling(axes: Any, result: Result, time: int) -> None:
    name, h = "structure_function", result["h"]
    values, stderr, bias = (
        result[name][time],
        result[f"{name}_stderr"][time],
        bias_of(result, name)[time],
    )
    logarithmic = ((h > 0) & (values > 0)).any()
    long_enough = (lag_cells(result, name, "h") >= FITTED_CELLS) & (h > 0)
    for i in some(len(result["p"]), 7):
        shown = (h > 0) & (values[i] > 0) if logarithmic else np.full(len(h), True)
        fitted, label = long_enough & (values[i] > 0), f"p = {result['p'][i]:g}"
        if fitted.sum() >= 2:
            lags = h[fitted]
            exponent, offset = fit_exponent(lags, values[i, fitted])
            label += f": exponent {exponent:.2f}, for h from {lags.min():.2g} to {lags.max():.2g}"
            if np.isfinite(bias[i, fitted]).all():  # smearing lowers S_p, the more the shorter h is
                shift = fit_exponent(lags, (values[i] + bias[i])[fitted])[0] - exponent
                label += f"; bias {abs(shift):.2f}"
        colour = with_bars(
            axes, h[shown], values[i, shown], stderr[i, shown], bias[i, shown], label
        )
        if fitted.sum() >= 2:
            axes.plot(lags, np.exp(offset) * lags**exponent, color=colour, lw=1)
    if long_enough.sum() < 2:
        axes.plot([], [], " ", label=f"no exponent: that takes two lags of {FITTED_CELLS} cells")
    if logarithmic:
        axes.set_yscale("log")
        logarithmic_x(axes)
    finish(axes, "lag h", "integrated $S_p(h)$")


def structure_functions(result: Result) -> Iterator[tuple[str, Figure]]:
    if "structure_function" not in result:
        return
    shown = times(result)
    figure, grid = panels(1, len(shown), noted("Structure functions", result, BARS))
    for axes, (time, title) in zip(grid.flat, shown, strict=True):
        _scaling(axes, result, time)
        axes.set_title(title)
    yield "structure_function", figure

    if "local_structure_function" in result:
        powers, axis = some(len(result["p"]), 3), lag_axis(result, "structure_function")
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
    figure, grid = panels(1, 1 + local, noted("Three-point moment", result, BARS))
    pairs = some(len(result["pair"]), 7)
    labels = [f"{result['h1'][j]:g}\n{result['h2'][j]:g}" for j in pairs]
    for time, label in times(result, 6):
        parts = result[name], result[f"{name}_stderr"], bias_of(result, name)
        values, stderr, bias = (part[time, pairs] for part in parts)
        with_bars(grid[0, 0], range(len(pairs)), values, stderr, bias, label)
    grid[0, 0].set_xticks(range(len(pairs)), labels)
    finish(grid[0, 0], "lags $h_1$ (above) and $h_2$", "integrated moment")
    if local:
        ((time, title),) = times(result, 1)
        curves = [((time, j), f"h = ({result['h1'][j]:g}, {result['h2'][j]:g})") for j in pairs]
        profiles(
            grid[0, 1], result, f"local_{name}", curves, "local moment", lag_axis(result, name)
        )
        grid[0, 1].set_title(title)
    yield name, figure
