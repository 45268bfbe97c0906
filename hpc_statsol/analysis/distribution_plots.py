"""Plots of the distributions, the covariance and the energy spectrum."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.mesh import AXES, Array
from ..core.result import Result
from .canvas import (
    BARS,
    COLOURS,
    bias_label,
    centre_line_label,
    finish,
    logarithmic_x,
    noted,
    on_centre_line,
    panels,
    profiles,
    times,
    with_bars,
)
from .results import bias_of, mesh_of, some


def _probabilities(axes: Any, x: Array, y: Array, values: Array) -> None:
    """MLMC can give negative ones, so zero is white and they are red."""
    most = np.abs(values).max() or 1
    image = axes.pcolormesh(x, y, values, cmap="RdBu", vmin=-most, vmax=most)
    axes.figure.colorbar(image, label="probability of the bin").ax.set_ylim(
        min(values.min(), 0), most
    )


def _place(result: Result, prefix: str, index: int, suffix: str = "") -> str:
    names = [f"{prefix}{axis}{suffix}" for axis in AXES]
    return ", ".join(f"{result[name][index]:g}" for name in names if name in result)


def one_point(result: Result) -> Iterator[tuple[str, Figure]]:
    if "one_point_distribution" not in result:
        return
    shown, levels, x = times(result), result["probability"], result["x"]
    figure, grid = panels(len(shown), 2, "The distribution of u at each x")
    for (left, right), (time, title) in zip(grid, shown, strict=True):
        histogram = on_centre_line(result["one_point_histogram"][time], result)
        _probabilities(left, mesh_of(result).faces(0), result["value"], histogram)
        bias = bias_of(result, "one_point_histogram")[time]
        left.set(xlabel=centre_line_label(result), ylabel="u", title=f"{title}; {bias_label(bias)}")
        quantiles = on_centre_line(result["one_point_quantile"][time], result)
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
        finish(right, centre_line_label(result), "u")
    yield "one_point_distribution", figure


def joint(result: Result) -> Iterator[tuple[str, Figure]]:
    if "joint_distribution" not in result:
        return
    shown, pairs = times(result), some(len(result["joint"]), 3)
    figure, grid = panels(len(shown), len(pairs), "The joint distribution of u at two points")
    for row, (time, title) in zip(grid, shown, strict=True):
        for axes, j in zip(row, pairs, strict=True):
            _probabilities(
                axes, result["value1"], result["value2"], result["joint_histogram"][time, j].T
            )
            first, second = (f"u({_place(result, 'joint_', j, k)})" for k in "12")
            bias = bias_label(bias_of(result, "joint_histogram")[time, j], field=False)
            axes.set(xlabel=first, ylabel=second, title=f"{title}; {bias}")
    yield "joint_distribution", figure


def _densities(
    axes: Any, result: Result, name: str, index: tuple[int, ...], widths: Array, label: str
) -> bool:
    """Points for a logarithmic axis, which cannot show those that are not positive."""
    parts = result[name], result[f"{name}_stderr"], bias_of(result, name)
    shown, x = result[name][index] > 0, result[result.axes(name)[-1]]
    value, stderr, bias = ((part[index] / widths)[shown] for part in parts)
    with_bars(axes, x[shown], value, stderr, bias, label, "o-")
    return bool(shown.any())


def increments(result: Result) -> Iterator[tuple[str, Figure]]:
    if "increment_distribution" not in result:
        return
    shown, widths, h = times(result), np.diff(result["increment"]), result["increment_h"]
    figure, grid = panels(1, len(shown), noted("Increments", result, BARS))
    for axes, (time, title) in zip(grid.flat, shown, strict=True):
        drawn = [
            _densities(axes, result, "increment_histogram", (time, j), widths, f"h = {h[j]:g}")
            for j in some(len(h), 6)
        ]
        axes.set(yscale="log" if any(drawn) else "linear", title=title)
        finish(axes, "u(x + h) − u(x)", "probability density")
    yield "increment_distribution", figure


def covariance(result: Result) -> Iterator[tuple[str, Figure]]:
    if "covariance" not in result:
        return
    shown, points = times(result), some(len(result["point"]), 6)
    figure, grid = panels(1, len(shown), noted("Covariance", result))
    for axes, (time, title) in zip(grid.flat, shown, strict=True):
        curves = [((time, j), f"with u({_place(result, 'point_', j)})") for j in points]
        profiles(axes, result, "covariance", curves, "covariance of u(x)")
        axes.set_title(title)
    yield "covariance", figure


def energy_spectrum(result: Result) -> Iterator[tuple[str, Figure]]:
    if "energy_spectrum" not in result:
        return
    figure, ((axes,),) = panels(1, 1, noted("Energy spectrum", result, BARS))
    widths = result["wavenumber_high"] - result["wavenumber_low"]
    drawn = [
        _densities(axes, result, "energy_spectrum", (time,), widths, label)
        for time, label in times(result, 6)
    ]
    if any(drawn):
        axes.set_yscale("log")
        logarithmic_x(axes)
    finish(axes, "k, in waves per unit length", "energy per unit of k")
    yield "energy_spectrum", figure
