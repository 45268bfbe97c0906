"""Maps of fields, in the domain's true proportions. In 3-D they show planes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.mesh import AXES, Array
from ..core.result import Result
from .canvas import bias_label, limits_of, panels, roomy_ticks, times
from .noise import NOISE, is_noise, rounding_of
from .reading import bias_of, centre_of, cut, mesh_of, place_of

_MOST_SLENDER = 16  # a domain that is longer against its width would be drawn as a line
_AREA, _MARGINS = 7.5, (1.65, 1.05)  # of a map and of its labels, in inches

Limits = tuple[float, float]


class Map(NamedTuple):
    values: Array
    title: str
    limits: Limits  # of the colours
    colours: str = "viridis"
    plane: str = "xy"


def size_limits(*fields: Array, rounding: float = 0.0) -> Limits:
    """Of what cannot be negative, but for its noise."""
    return 0.0, max(limits_of(*fields)[1], 100 * rounding) or 1.0


def where(result: Result, time: int, plane: str = "xy", through: Sequence[int] = ()) -> str:
    place = place_of(result, through or centre_of(result), but=plane)
    return ", ".join(filter(None, [f"t = {result['time'][time]:g}", place]))


def map_figure(result: Result, rows: Sequence[Sequence[Map]], title: str) -> Any:
    """The maps of a wide domain go below each other, so a row then becomes a column."""
    ratios = [_proportions(result, row[0].plane) for row in rows]
    ratio = min(ratios) if min(ratios) < 1 else max(min(ratios), np.median(ratios))
    is_turned = ratio > 1.8 and len(rows[0]) > len(rows)
    width = min(np.sqrt(_AREA * ratio), 7.0)
    size = max(width, 1.8) + _MARGINS[0], min(width / ratio, 6.0) + _MARGINS[1]
    shape = len(rows), len(rows[0])
    figure, grid = panels(*(shape[::-1] if is_turned else shape), title, size)
    for line, row in zip(grid.T if is_turned else grid, rows, strict=True):
        for axes, one in zip(line, row, strict=True):
            _draw(axes, result, one)
    return figure


def _proportions(result: Result, plane: str) -> float:
    width, height = (mesh_of(result).lengths[AXES.index(axis)] for axis in plane)
    return float(np.clip(width / height, 1 / _MOST_SLENDER, _MOST_SLENDER))


def _draw(axes: Any, result: Result, one: Map) -> None:
    (x0, x1), (y0, y1) = (mesh_of(result).extent[AXES.index(axis)] for axis in one.plane)
    ratio = _proportions(result, one.plane)
    stretch = (x1 - x0) / (y1 - y0) / ratio
    stretch = 1.0 if np.isclose(stretch, 1) else stretch
    image = axes.imshow(
        one.values.T, one.colours, origin="lower", extent=(x0, x1, y0, y1), aspect=stretch
    )
    image.set_clim(one.limits)
    colour_bar(axes, image, 0.05 / np.sqrt(ratio))
    roomy_ticks(axes)
    axes.set_title(one.title, fontsize="medium")
    axes.set(xlabel=one.plane[0] + (" (not to scale)" if stretch != 1 else ""), ylabel=one.plane[1])


def colour_bar(axes: Any, image: Any, width: float = 0.04) -> Any:
    """As high as its map. Its numbers carry their own exponents, which would else meet a title."""
    inset = axes.inset_axes([1 + width / 2, 0, width, 1])
    low, high = image.get_clim()
    digits = 3 + max(0, int(np.log10(max(abs(low), abs(high)) / (high - low))))
    return axes.figure.colorbar(image, cax=inset, format=f"%.{digits}g")


def statistic_maps(result: Result, name: str) -> Any:
    """A field and its standard error, at a few times."""
    shown = [time for time, _ in times(result)]
    values, errors = ([cut(result, n, [t], "xy") for t in shown] for n in (name, f"{name}_stderr"))
    rows = []
    for time, value, stderr in zip(shown, values, errors, strict=True):
        is_flat = is_noise(result, name, [time], "xy")
        limits = limits_of(*values)
        if name == "variance":
            limits = size_limits(*values, rounding=rounding_of(result) ** 2)
        if is_flat:  # so wide a range that the noise pales
            reach = 10 * float(np.sqrt(np.mean(stderr**2)))
            limits = min(limits[0], value.mean() - reach), max(limits[1], value.mean() + reach)
        remark = NOISE if is_flat else bias_label(bias_of(result, name)[time])
        known = "" if np.isfinite(stderr).any() else ": not defined"
        rows.append(
            [
                Map(value, f"{where(result, time)}\n{remark}", limits),
                Map(stderr, f"standard error{known}", size_limits(*errors), "magma"),
            ]
        )
    return map_figure(result, rows, name)
