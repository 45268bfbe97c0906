"""What all plots share. Figures are made without pyplot, so they need no display."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.mesh import AXES, Array
from ..core.result import Result
from .reading import bias_of, some

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Figures = Iterator[tuple[str, "Figure"]]  # each with the name of its file

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BANDS = "±2 standard errors"
BARS = "thin bars: ±2 standard errors; broad bars: ± the bias"
_ROW_HEIGHT = 3.6  # inches
_HOLLOW = "unresolved, or bias unknown"


def panels(rows: int, columns: int, title: str = "") -> tuple["Figure", Any]:
    from matplotlib.figure import Figure  # which a run need not wait for

    figure = Figure(
        figsize=(max(6.4, 4.8 * columns), _ROW_HEIGHT * rows + 0.6), layout="constrained"
    )
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.set_prop_cycle(color=COLOURS)
    figure.suptitle(title)
    return figure, grid


def times(result: Result, most: int = 3) -> list[tuple[int, str]]:
    return [(i, f"t = {result['time'][i]:g}") for i in some(len(result["time"]), most)]


def noted(title: str, result: Result, note: str = f"bands: {BANDS}") -> str:
    if not np.isfinite(result["mean_stderr"]).any():
        note = note.partition("; ")[2]
    return f"{title}\n({note})" if note else title


def bias_label(bias: Array | float, *, field: bool = True) -> str:
    """Of the largest among `bias`."""
    if np.isnan(bias).any():
        return "bias unknown"
    return f"bias {np.max(bias):.2g}{' in L²' if field else ''}"


def with_bars(
    axes: Any, x: Any, value: Array, stderr: Array, bias: Array, label: str, style: str = "o"
) -> Any:
    """Points with both errors, hollow where the bias is unknown. Returns their colour."""
    colour = axes.errorbar(x, value, 2 * stderr, fmt=style, ms=3.5, lw=1, label=label)[
        0
    ].get_color()
    axes.vlines(x, value - bias, value + bias, color=colour, alpha=0.3, linewidth=7)
    if (unknown := np.isnan(bias)).any():
        axes.plot(
            np.asarray(x)[unknown], value[unknown], "o", ms=5, color=colour, mfc="white", zorder=3
        )
        if _HOLLOW not in axes.get_legend_handles_labels()[1]:
            axes.plot([], [], "o", ms=5, color="0.3", mfc="white", label=_HOLLOW)
    return colour


def on_centre_line(values: Array, result: Result, axis: str = "x") -> Array:
    """Of a field whose last axes are space, the line along `axis` through the domain's centre."""
    space = [name for name in AXES if name in result]
    return values[..., *(slice(None) if n == axis else len(result[n]) // 2 for n in space)]


def centre_line_label(result: Result, axis: str = "x") -> str:
    others = [n for n in AXES if n in result and n != axis]
    places = ", ".join(f"{n} = {result[n][len(result[n]) // 2]:.3g}" for n in others)
    return f"{axis}, at {places}" if others else axis


def band(axes: Any, x: Array, value: Array, stderr: Array, label: str) -> None:
    (line,) = axes.plot(x, value, label=label, linewidth=1.3, marker="o" if len(x) == 1 else None)
    low, high = value - 2 * stderr, value + 2 * stderr
    axes.fill_between(x, low, high, color=line.get_color(), alpha=0.25, linewidth=0)


def profiles(
    axes: Any,
    result: Result,
    name: str,
    curves: Iterable[tuple[tuple[int, ...], str]],
    ylabel: str,
    axis: str = "x",
) -> None:
    """Curves of a local statistic along one axis, each given by its index and its label."""
    for index, label in curves:
        value = on_centre_line(result[name][index], result, axis)
        stderr = on_centre_line(result[f"{name}_stderr"][index], result, axis)
        band(
            axes,
            result[axis],
            value,
            stderr,
            f"{label}; {bias_label(bias_of(result, name)[index])}",
        )
    finish(axes, centre_line_label(result, axis), ylabel)


def finish(axes: Any, xlabel: str, ylabel: str) -> None:
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.grid(alpha=0.25)
    entries = len(axes.get_legend_handles_labels()[0])
    if entries > 2:  # so long a legend would cover data
        axes.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.2))
        height = axes.figure.get_figheight()
        rows = axes.get_gridspec().nrows
        axes.figure.set_figheight(max(height, rows * (_ROW_HEIGHT + 0.2 * entries) + 0.8))
    elif entries:
        axes.legend(fontsize="small")


def logarithmic_x(axes: Any) -> None:
    """In powers of two, as lags, wavenumbers and meshes mostly are; their labels never collide."""
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:.{3 if value < 100 else 8}g}")
