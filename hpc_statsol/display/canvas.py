"""What all plots share. Figures are made without pyplot, so they need no display."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.mesh import Array
from ..core.result import Result
from .noise import NOISE, is_noise, rounding_of
from .reading import bias_of, centre_of, cut, place_of, some

if TYPE_CHECKING:
    from .figure import Figure


class Picture(NamedTuple):
    """A figure that is drawn only if it is asked for."""

    file: str  # without .png; "" if `plot` writes none
    shows: tuple[str, ...]  # the variables for which `Result.plot` gives it
    draw: Callable[[], "Figure"]


Pictures = Iterator[Picture]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BANDS = "±2 standard errors"
BARS = "thin bars: ±2 standard errors; broad bars: ± the bias"
_PANEL = 4.8, 3.6  # inches
_LEGEND_LINE, _BELOW_LABELS = 0.19, 0.55  # inches
_SIZES = ("variance", "covariance", "local_structure_function")
_HOLLOW = "unresolved, or bias unknown"


def panels(
    rows: int, columns: int, title: str = "", size: tuple[float, float] = _PANEL
) -> tuple["Figure", Any]:
    """`size` is that of a panel with its labels, in inches."""
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    from .figure import Figure

    heading = 0.25 * (1 + len(title.splitlines()))
    layout = ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.06)
    figure = Figure((max(6.4, size[0] * columns), size[1] * rows + heading), layout=layout)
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


def cut_label(result: Result, axis: str = "x", through: Sequence[int] | None = None) -> str:
    place = place_of(result, through or centre_of(result), but=axis)
    return f"{axis}, at {place}" if place else axis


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
    through: Sequence[int] | None = None,
) -> None:
    """Cuts of a local statistic through a cell, each given by its index and its label."""
    are_flat = []
    for index, label in curves:
        value, stderr = (cut(result, n, index, axis, through) for n in (name, f"{name}_stderr"))
        bias = bias_label(bias_of(result, name)[index])
        band(axes, result[axis], value, stderr, f"{label}; {bias}")
        are_flat.append(is_noise(result, name, index, axis, through))
    if all(are_flat):
        axes.plot([], [], " ", label=f"{'each is ' * (len(are_flat) > 1)}{NOISE}")
    if name in _SIZES:  # a range from above 0 would blow up the noise on a constant
        _reach(axes, 0.0)
    if name in ("variance", "covariance"):
        _reach(axes, (10 * rounding_of(result)) ** 2)
    if name == "mean":
        _reach(axes, *limits_of(axes.dataLim.intervaly))
    finish(axes, cut_label(result, axis, through), ylabel)


def _reach(axes: Any, *values: float) -> None:
    axes.update_datalim([(axes.dataLim.x0, value) for value in values])
    axes.autoscale_view()


def limits_of(*fields: Array) -> tuple[float, float]:
    """A range that rounding alone has made is widened, so that rounding shows no pattern."""
    known = [values[np.isfinite(values)] for values in fields]
    known = [values for values in known if values.size] or [np.zeros(1)]
    low, high = min(float(v.min()) for v in known), max(float(v.max()) for v in known)
    if high - low > 1e-9 * max(abs(low), abs(high)):
        return low, high
    margin = 0.1 * abs(high) or 1.0
    return low - margin * (low != 0), high + margin


def finish(axes: Any, xlabel: str, ylabel: str) -> None:
    """The legend goes below the panel, where it covers nothing, and the figure grows for it."""
    from matplotlib.transforms import ScaledTranslation

    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.grid(alpha=0.25)
    roomy_ticks(axes)
    if not (labels := axes.get_legend_handles_labels()[1]):
        return
    figure, columns = axes.figure, int(np.clip(54 // (8 + max(map(len, labels))), 1, 3))
    two_lines = any("\n" in tick.get_text() for tick in axes.get_xticklabels())
    shift = ScaledTranslation(0, -_BELOW_LABELS - _LEGEND_LINE * two_lines, figure.dpi_scale_trans)
    axes.legend(
        fontsize="small",
        frameon=False,
        ncols=columns,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=axes.transAxes + shift,
        borderaxespad=0,
    )
    row_height = _PANEL[1] + _LEGEND_LINE * -(-len(labels) // columns)
    figure.set_figheight(max(figure.get_figheight(), axes.get_gridspec().nrows * row_height + 0.75))


def roomy_ticks(axes: Any) -> None:
    """A range far from 0 has long labels, so it gets fewer."""
    low, high = axes.get_xlim()
    if axes.get_xscale() == "linear" and max(abs(low), abs(high)) > 20 * abs(high - low):
        axes.locator_params(axis="x", nbins=3)


def logarithmic_x(axes: Any) -> None:
    """In powers of two, as lags, wavenumbers and meshes mostly are, and so few that labels fit."""
    from matplotlib.ticker import LogLocator

    axes.set_xscale("log", base=2)
    are_short = axes.dataLim.x0 >= 1 and axes.dataLim.x1 < 2000
    axes.xaxis.set_major_locator(LogLocator(2, numticks=9 if are_short else 5))
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:.{3 if value < 100 else 8}g}")
