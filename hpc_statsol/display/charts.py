"""Panels that several observables draw: histograms, and plain statistics."""

from typing import Any

import numpy as np

from ..core.mesh import Array
from ..core.result import Result
from .canvas import BARS, finish, noted, panels, profiles, times, with_bars
from .maps import colour_bar, statistic_maps
from .reading import bias_of


def probability_map(axes: Any, x: Array, y: Array, values: Array) -> None:
    """MLMC can give negative ones, so zero is white and they are red."""
    from matplotlib.colors import FuncNorm

    most = np.abs(values).max() or 1
    # By its root, or one certain value would make all the others pale.
    scale = FuncNorm(
        (lambda p: np.sign(p) * np.abs(p) ** 0.5, lambda r: r * np.abs(r)), -most, most
    )
    image = axes.pcolormesh(x, y, values, cmap="RdBu", norm=scale, rasterized=True)
    bar = colour_bar(axes, image)
    bar.set_label("probability of the bin")
    bar.ax.set_ylim(min(values.min(), 0), most)


def density_points(
    axes: Any,
    result: Result,
    name: str,
    index: tuple[int, ...],
    widths: Array,
    label: str,
    style: str = "o-",
) -> bool:
    """Points for a logarithmic axis, which cannot show those that are not positive."""
    parts = result[name], result[f"{name}_stderr"], bias_of(result, name)
    shown, x = result[name][index] > 0, result[result.axes(name)[-1]]
    value, stderr, bias = ((part[index] / widths)[shown] for part in parts)
    with_bars(axes, x[shown], value, stderr, bias, label, style)
    return bool(shown.any())


def plain_figure(result: Result, name: str) -> Any:
    """Of a statistic that has no axes but those of time and space."""
    if "y" in result.axes(name):
        figure = statistic_maps(result, name)
    elif "x" in result.axes(name):
        figure, ((axes,),) = panels(1, 1, noted(name, result))
        profiles(axes, result, name, [((i,), label) for i, label in times(result, 6)], name)
    else:
        figure, ((axes,),) = panels(1, 1, noted(name, result, BARS))
        errors = result[f"{name}_stderr"], bias_of(result, name)
        with_bars(axes, result["time"], result[name], *errors, "", "o-")
        finish(axes, "time", f"mean of {name} over the samples")
    return figure
