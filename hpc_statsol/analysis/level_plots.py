"""How the samples are spread over the levels, and how the target's terms go with the mesh."""

from functools import partial
from typing import Any

from ..core.result import Result
from ..display.canvas import COLOURS, Picture, Pictures, finish, logarithmic_x, panels

_CURVES = {
    "level_correction": "size of the level's term",
    "level_variance": "variance $V_l$",
    "level_cost": "work per sample",
    "level_kurtosis": "kurtosis",
}
_RATES = {
    "level_correction": "bias_rate",
    "level_variance": "variance_rate",
    "level_cost": "cost_rate",
}


def pictures(result: Result) -> Pictures:
    is_multilevel, is_complete = len(result["level_cells"]) > 1, result.attrs["complete"]
    if is_multilevel or not is_complete:
        yield Picture("levels", ("level_samples", "level_work"), partial(_levels, result))
    if is_multilevel and is_complete:
        yield Picture("diagnostics", tuple(_CURVES), partial(_diagnostics, result))


def _levels(result: Result) -> Any:
    figure, (row,) = panels(1, 2, "Levels" if result.attrs["complete"] else "Levels, so far")
    shares = 100 * result["level_work"] / max(1, result["level_work"].sum(dtype=float))
    columns = {"samples": (result["level_samples"], "{:.0f}"), "% of the work": (shares, "{:.2g}")}
    cells = list(map(str, result["level_cells"]))
    for axes, colour, (label, (values, style)) in zip(row, COLOURS, columns.items(), strict=False):
        texts = [style.format(value).replace("1e+02", "100") for value in values]
        axes.bar_label(axes.barh(cells, values, color=colour), texts, padding=3, fontsize="small")
        axes.set(xlim=(0, 1.25 * max(values.max(), 1)), xlabel=label, ylabel="cells along x")
        axes.locator_params(axis="x", nbins=4)
    return figure


def _diagnostics(result: Result) -> Any:
    subject = f", for {result.attrs['target']}" if "target" in result.attrs else ""
    figure, grid = panels(2, 2, f"Diagnostics{subject}")
    cells = result["level_cells"]
    for axes, (name, label) in zip(grid.flat, _CURVES.items(), strict=True):
        values = result[name]
        rate = result.attrs.get(_RATES.get(name, ""))
        fitted = "" if rate is None else f", rate {rate:.2f}"
        axes.plot(cells[1:], values[1:], "o-", label=f"fine − coarse{fitted}")
        axes.plot(cells[:1], values[:1], "s", label="level 0")
        axes.set_yscale("log" if (values > 0).any() else "linear")
        logarithmic_x(axes)
        finish(axes, "cells of the level's fine mesh", label)
    return figure
