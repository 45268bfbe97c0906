"""Structure functions S_p(h) = |u(x + h) − u(x)|^p, along an axis or averaged over a box."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Gt

from ..core.arguments import BOX, AxisOrBox, Numbers
from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..core.power_law import fit_power_law
from ..core.result import Result, Variable
from ..display.canvas import (
    BARS,
    Picture,
    Pictures,
    finish,
    logarithmic_x,
    noted,
    panels,
    profiles,
    times,
    with_bars,
)
from ..display.noise import rounding_of
from ..display.reading import bias_of, mesh_of, some
from ..display.tables import MOST_ROWS, table, with_bias
from ..native.intrinsics import Floats
from ..native.routine import Routine
from ..parallel.parts import Part
from .box_average import bytes_per_cell, integrated_box_averages, local_box_averages
from .increment_powers import LOCAL_POWERS, integrator_of
from .increments import IncrementObservable
from .lags import (
    cells_in_boxes,
    is_resolved,
    lag_axis,
    lag_cells,
    long_lags,
)

# The scheme smears a shock over a few cells, which steepens S_p at shorter lags than this.
FITTED_CELLS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class StructureFunction(IncrementObservable):
    """The integral of |u(x + h) − u(x)|^p over x.

    With axis = "box", that of the average of |u(x + z) − u(x)|^p over z in [−h, h]^d.
    """

    axis: AxisOrBox = "x"  # type: ignore[assignment]
    p: Annotated[Numbers, Gt(0), "The powers."] = (1.0, 2.0, 3.0)
    h: Annotated[Numbers, Ge(0), "The lags, as lengths."]

    name, local_routine = "structure_function", LOCAL_POWERS

    def axes(self) -> dict[str, int]:
        return {"p": len(self.p), "h": len(self.h)}

    def entries(self) -> list[tuple[float, float, float]]:
        return [(h, h, p) for p in self.p for h in self.h]

    def integrator(self) -> tuple[Routine, Sequence[float]]:
        return integrator_of(self.p)

    def evaluate_part(self, u: Array, mesh: Mesh, part: Part) -> dict[str, Array]:
        if self.axis != BOX:
            return super().evaluate_part(u, mesh, part)
        if not self.local:
            return {self.name: integrated_box_averages(u, mesh, part, self.p, self.h)}
        local = local_box_averages(u, mesh, part, self.p, self.h)
        return {self.name: part.sum(local) * mesh.cell_volume, f"local_{self.name}": local}

    def footprint(self, mesh: Mesh) -> Footprint:
        if self.axis != BOX:
            return super().footprint(mesh)
        return Footprint(split=bytes_per_cell(mesh, self.h))

    def resolution(self, mesh: Mesh) -> Array:
        if self.axis != BOX:
            return super().resolution(mesh)
        return np.tile(cells_in_boxes(self.h, mesh), (len(self.p), 1))

    def early_warnings(self, mesh: Mesh) -> list[str]:
        if self.axis != BOX:
            return super().early_warnings(mesh)
        return long_lags(self.name, self.h, mesh, int(np.argmax(mesh.lengths)))

    def degree(self) -> Floats:
        return np.array(self.p)[:, None]

    def coordinates(self) -> dict[str, Variable]:
        return {"p": Variable(("p",), np.array(self.p)), "h": Variable(("h",), np.array(self.h))}

    @classmethod
    def tables(cls, result: Result, name: str) -> list[str]:
        resolved, count, parts = is_resolved(result, name, "h"), len(result["p"]), []
        lags, powers = some(len(result["h"]), MOST_ROWS), some(count, MOST_ROWS)
        for own in (powers[first : first + 3] for first in range(0, len(powers), 3)):
            rows = [["h", *(f"S_{result['p'][i]:g}" for i in own)]]
            for j in lags:
                entries = [with_bias(result, name, (i, j), resolved[j]) for i in own]
                rows.append([f"{result['h'][j]:g}", *entries])
            parts.append(table(rows))
        some_of = " (not all are shown)" * (max(count, len(resolved)) > MOST_ROWS)
        return ["\n".join([f"Integrated {_title(result)}{some_of}:", *parts])]

    @classmethod
    def pictures(cls, result: Result, name: str) -> Pictures:
        yield Picture(name, (name,), partial(_integrated_figure, result))
        if (local := f"local_{name}") in result:
            yield Picture(local, (local,), partial(_local_figure, result))


def _is_box(result: Result) -> bool:
    return lag_axis(result, "structure_function") == BOX


def _title(result: Result) -> str:
    return "box structure functions" if _is_box(result) else "structure functions"


def _integrated_figure(result: Result) -> Any:
    shown = times(result)
    figure, grid = panels(1, len(shown), noted(_title(result).capitalize(), result, BARS))
    for axes, (time, title) in zip(grid.flat, shown, strict=True):
        _scaling(axes, result, time)
        axes.set_title(title)
    if logarithmic := [axes for axes in grid.flat if axes.get_yscale() == "log"]:
        limits = [axes.get_ylim() for axes in logarithmic]
        for axes in logarithmic:
            axes.set_ylim(np.min(limits), np.max(limits))
    return figure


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
        p = result["p"][i]
        rounding = rounding_of(result) ** p * np.prod(mesh_of(result).lengths)
        fitted, label = long_enough & (values[i] > rounding), f"p = {p:g}"
        if fitted.sum() >= 2:
            lags = h[fitted]
            exponent, factor, _ = fit_power_law(lags, values[i, fitted])
            label += f": exponent {exponent:.2f}, for h from {lags.min():.2g} to {lags.max():.2g}"
            if np.isfinite(bias[i, fitted]).all():  # smearing lowers S_p, the more the shorter h is
                shift = fit_power_law(lags, (values[i] + bias[i])[fitted]).exponent - exponent
                label += f"; bias {abs(shift):.2f}"
        colour = with_bars(
            axes, h[shown], values[i, shown], stderr[i, shown], bias[i, shown], label
        )
        if fitted.sum() >= 2:
            axes.plot(lags, factor * lags**exponent, color=colour, lw=1)
    if long_enough.sum() < 2:
        cells = FITTED_CELLS * (2 if _is_box(result) else 1)
        axes.plot([], [], " ", label=f"no exponent: that takes two h of {cells} cells or more")
    if logarithmic:
        axes.set_yscale("log")
        logarithmic_x(axes)
    finish(axes, "half-width h of the box" if _is_box(result) else "lag h", "integrated $S_p(h)$")


def _local_figure(result: Result) -> Any:
    shown = times(result)
    powers = some(len(result["p"]), 3)
    axis = "x" if _is_box(result) else lag_axis(result, "structure_function")
    figure, grid = panels(len(shown), len(powers), noted(f"Local {_title(result)}", result))
    for row, (time, title) in zip(grid, shown, strict=True):
        for axes, i in zip(row, powers, strict=True):
            curves = [((time, i, j), f"h = {result['h'][j]:g}") for j in some(len(result["h"]), 6)]
            ylabel = f"$S_{{{result['p'][i]:g}}}({axis}; h)$"
            profiles(axes, result, "local_structure_function", curves, ylabel, axis)
            axes.set_title(title)
    return figure
