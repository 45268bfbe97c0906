"""Pictures of the solution: single samples beside the mean and its spread."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core.mesh import AXES, Array
from ..core.result import Result
from ..display.canvas import (
    COLOURS,
    Picture,
    Pictures,
    cut_label,
    finish,
    limits_of,
    noted,
    panels,
    profiles,
    times,
)
from ..display.charts import plain_figure
from ..display.maps import Map, colour_bar, map_figure, size_limits, where
from ..display.noise import NOISE, is_noise, rounding_of
from ..display.reading import cut, example_count, mesh_of, some, space_of, symbol_of

MANY_TIMES = 8
_MOST_CURVES, _MOST_MAPS = 6, 2  # of samples


def pictures(result: Result) -> Pictures:
    is_line = "y" not in result
    yield Picture("samples", ("example",) * is_line, partial(_samples, result))
    yield Picture("mean_variance", (), partial(_mean_and_variance, result))
    if len(result["time"]) >= MANY_TIMES:
        yield Picture("space_time", (), partial(_space_and_time, result))
    if not is_line:
        yield Picture("fields", ("example",), partial(_fields, result))
    if "z" in result:
        yield Picture("slices", (), partial(_slices, result))
    for name in ("mean", "variance"):
        yield Picture("", (name,), partial(plain_figure, result, name))


class _Cut(NamedTuple):
    """The solution on one line or plane."""

    samples: list[Array]
    mean: Array
    deviation: Array
    is_noise: tuple[bool, bool]  # the mean, and the variance
    rounding: float


def _cut(result: Result, time: int | slice, along: str, most: int) -> _Cut:
    mean, variance = (cut(result, name, [time], along) for name in ("mean", "variance"))
    draws = some(example_count(result), most) if most > 1 else range(example_count(result))[:1]
    return _Cut(
        [cut(result, "example", [draw, time], along) for draw in draws],
        mean,
        np.sqrt(np.maximum(variance, 0)),  # MLMC's estimate can be negative
        (is_noise(result, "mean", [time], along), is_noise(result, "variance", [time], along)),
        rounding_of(result),
    )


def _line(result: Result) -> str:
    """The axis of the curves: x, unless the mean varies far more along another one."""
    ranges = {axis: np.ptp(cut(result, "mean", [-1], axis)) for axis in space_of(result)}
    widest = max(ranges, key=ranges.__getitem__)
    return widest if ranges[widest] > 3 * ranges["x"] else "x"


def _range(cuts: Sequence[_Cut]) -> tuple[float, float]:
    """That of single samples, against which the noise of the mean is as small as it really is."""
    fields = [values for one in cuts for values in (one.mean, *one.samples)]
    if not cuts[0].samples:
        fields += [one.mean + sign * one.deviation for one in cuts for sign in (-1, 1)]
    return limits_of(*fields)


def _draw_curves(axes: Any, result: Result, one: _Cut, axis: str) -> None:
    x, marker = result[axis], "o" if len(result[axis]) == 1 else None
    for k, sample in enumerate(one.samples):
        label = None if k else "single samples"
        axes.plot(x, sample, color=COLOURS[k], lw=1, marker=marker, label=label)
    axes.plot(x, one.mean, color="black", lw=2, marker=marker, label="mean")
    low, high = one.mean - one.deviation, one.mean + one.deviation
    if np.isfinite(low).any():
        axes.fill_between(x, low, high, color="0.85", lw=0, label="± std. dev.")
    axes.margins(x=0)
    finish(axes, cut_label(result, axis), symbol_of(result))


def _title_of_curves(result: Result) -> str:
    if example_count(result):
        return f"Samples of {symbol_of(result)} with their mean and spread"
    return f"The mean and the spread of {symbol_of(result)}"


def _samples(result: Result) -> Any:
    shown, axis = times(result), _line(result)
    figure, (row,) = panels(1, len(shown), _title_of_curves(result))
    for axes, (time, label) in zip(row, shown, strict=True):
        one = _cut(result, time, axis, _MOST_CURVES)
        _draw_curves(axes, result, one, axis)
        axes.set_title(label + f"\n(the mean is {NOISE})" * one.is_noise[0], fontsize="medium")
    for axes in row[1:]:
        axes.sharey(row[0])
    row[0].set_ylim(*_padded(limits_of(*(axes.dataLim.intervaly for axes in row))))
    return figure


def _padded(limits: tuple[float, float]) -> tuple[float, float]:
    low, high = limits
    return low - 0.05 * (high - low), high + 0.05 * (high - low)


def _mean_and_variance(result: Result) -> Any:
    figure, ((left, right),) = panels(1, 2, noted("Mean and variance", result))
    curves, axis = [((i,), label) for i, label in times(result, 6)], _line(result)
    for axes, name in ((left, "mean"), (right, "variance")):
        profiles(axes, result, name, curves, f"{name} of {symbol_of(result)}", axis)
    return figure


def _maps(one: _Cut, cuts: Sequence[_Cut], place: str, plane: str = "xy") -> list[Map]:
    """Their colours are those of all `cuts`."""
    values = _range(cuts)
    sizes = size_limits(*(other.deviation for other in cuts), rounding=one.rounding)
    remarks = [f"\n({NOISE})" if is_flat else "" for is_flat in one.is_noise]
    if not np.isfinite(one.deviation).any():
        remarks[1] = "\n(not defined)"
    place = f", {place}" if place else ""
    return [
        *(Map(sample, f"a single sample{place}", values, plane=plane) for sample in one.samples),
        Map(one.mean, f"mean{place}{remarks[0]}", values, plane=plane),
        Map(one.deviation, f"std. dev.{place}{remarks[1]}", sizes, "magma", plane),
    ]


def _space_and_time(result: Result) -> Any:
    axis = _line(result)
    one = _cut(result, slice(None), axis, 1)
    maps, t = _maps(one, [one], ""), result["time"]
    edges = np.concatenate([t[:1], (t[1:] + t[:-1]) / 2, t[-1:]])
    figure, (row,) = panels(1, len(maps), f"{symbol_of(result)} over space and time")
    for axes, (values, title, (low, high), colours, _) in zip(row, maps, strict=True):
        faces = mesh_of(result).faces(AXES.index(axis))
        image = axes.pcolorfast(faces, edges, values, cmap=colours, vmin=low, vmax=high)
        colour_bar(axes, image)
        axes.set_title(title, fontsize="medium")
        axes.set(xlabel=cut_label(result, axis), ylabel="t")
    return figure


def _fields(result: Result) -> Any:
    shown = [time for time, _ in times(result)]
    cuts = [_cut(result, time, "xy", _MOST_MAPS) for time in shown]
    rows = [_maps(one, cuts, where(result, t)) for t, one in zip(shown, cuts, strict=True)]
    return map_figure(result, rows, f"Samples and statistics of {symbol_of(result)}")


def _slices(result: Result) -> Any:
    last, planes = len(result["time"]) - 1, ("xy", "xz", "yz")
    cuts = [_cut(result, last, plane, 1) for plane in planes]
    rows = [
        _maps(one, cuts, where(result, last, plane), plane)
        for plane, one in zip(planes, cuts, strict=True)
    ]
    return map_figure(result, rows, f"Slices of {symbol_of(result)} through the centre")


def film(result: Result, shown: Sequence[int]) -> tuple[Any, Callable[[int], None]]:
    """A figure with the same scales at all these times, and what turns it to one of them."""
    if "y" in result:
        return _film_of_maps(result, shown)
    cuts = [_cut(result, time, "x", _MOST_CURVES) for time in shown]
    edges = [one.mean + sign * one.deviation for one in cuts for sign in (-1, 1)]
    limits = _padded(limits_of(np.array(_range(cuts)), *edges))
    figure, ((axes,),) = panels(1, 1, _title_of_curves(result))

    def turn_to(frame: int) -> None:
        for artist in (*axes.lines, *axes.collections):
            artist.remove()
        _draw_curves(axes, result, cuts[frame], "x")
        axes.set(ylim=limits, title=f"t = {result['time'][shown[frame]]:.4g}")

    return figure, turn_to


def _film_of_maps(result: Result, shown: Sequence[int]) -> tuple[Any, Callable[[int], None]]:
    cuts = [_cut(result, time, "xy", 1) for time in shown]
    first = _maps(cuts[0]._replace(is_noise=(True, True)), cuts, "")  # the titles at their longest
    figure = map_figure(result, [first], where(result, 0))

    def turn_to(frame: int) -> None:
        for axes, one in zip(figure.axes, _maps(cuts[frame], [cuts[frame]], ""), strict=True):
            axes.images[0].set_data(one.values.T)
            axes.set_title(one.title, fontsize="medium")
        figure.suptitle(f"{symbol_of(result)} at {where(result, shown[frame])}")

    return figure, turn_to
