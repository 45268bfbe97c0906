"""The table of levels, and how the target's corrections, variance and cost go with the mesh."""

from collections.abc import Iterator
from textwrap import wrap

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ..core.result import Result
from ..display.canvas import finish, logarithmic_x, panels
from .results import level_rows, notes_of, verdict_lines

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


def levels(result: Result) -> Iterator[tuple[str, Figure]]:
    header, *rows = level_rows(result)
    subject = f", for {result.attrs['target']}" if "target" in result.attrs else ", so far"
    warnings = [line for text in result.warnings for line in wrap(f"Warning: {text}", 120)]
    texts = verdict_lines(result) + notes_of(result)
    notes = [line for text in texts for line in wrap(text, 120)] + warnings
    figure = Figure(figsize=(9, 1 + 0.3 * len(rows) + 0.17 * len(notes)), layout="constrained")
    figure.supxlabel("\n".join(notes), x=0.01, ha="left", fontsize="small")
    axes = figure.add_subplot(title=f"Levels{subject}")
    axes.axis("off")
    axes.table(rows, colLabels=header, colColours=["0.9"] * len(header), bbox=Bbox.unit())
    yield "levels", figure

    cells = result["level_cells"]
    if len(cells) > 1 and result.attrs["complete"]:
        figure, grid = panels(2, 2, f"Diagnostics{subject}")
        for axes, (name, label) in zip(grid.flat, _CURVES.items(), strict=True):
            values = result[name]
            rate = result.attrs.get(_RATES.get(name, ""))
            fitted = "" if rate is None else f", rate {rate:.2f}"
            axes.plot(cells[1:], values[1:], "o-", label=f"fine − coarse{fitted}")
            axes.plot(cells[:1], values[:1], "s", label="level 0")
            axes.set_yscale("log" if (values > 0).any() else "linear")
            logarithmic_x(axes)
            finish(axes, "cells of the level's fine mesh", label)
        yield "diagnostics", figure
