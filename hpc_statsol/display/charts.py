"""Panels that several observables draw: maps of fields, and histograms."""

from typing import Any

import numpy as np

from ..core.mesh import Array
from ..core.result import Result
from .canvas import BARS, bias_label, finish, noted, panels, profiles, times, with_bars
from .reading import bias_of, mesh_of


def field_maps(result: Result, name: str, row: Any) -> None:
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


def probability_map(axes: Any, x: Array, y: Array, values: Array) -> None:
    """MLMC can give negative ones, so zero is white and they are red."""
    most = np.abs(values).max() or 1
    image = axes.pcolormesh(x, y, values, cmap="RdBu", vmin=-most, vmax=most)
    axes.figure.colorbar(image, label="probability of the bin").ax.set_ylim(
        min(values.min(), 0), most
    )


def density_points(
    axes: Any, result: Result, name: str, index: tuple[int, ...], widths: Array, label: str
) -> bool:
    """Points for a logarithmic axis, which cannot show those that are not positive."""
    parts = result[name], result[f"{name}_stderr"], bias_of(result, name)
    shown, x = result[name][index] > 0, result[result.axes(name)[-1]]
    value, stderr, bias = ((part[index] / widths)[shown] for part in parts)
    with_bars(axes, x[shown], value, stderr, bias, label, "o-")
    return bool(shown.any())


def plain_figure(result: Result, name: str) -> Any:
    """Of a statistic that has no axes but those of time and space."""
    if "y" in result.axes(name):
        figure, (row,) = panels(1, 2, name)
        field_maps(result, name, row)
    elif "x" in result.axes(name):
        figure, ((axes,),) = panels(1, 1, noted(name, result))
        profiles(axes, result, name, [((i,), label) for i, label in times(result, 6)], name)
    else:
        figure, ((axes,),) = panels(1, 1, noted(name, result, BARS))
        errors = result[f"{name}_stderr"], bias_of(result, name)
        with_bars(axes, result["time"], result[name], *errors, "", "o-")
        finish(axes, "time", f"mean of {name}")
    return figure
