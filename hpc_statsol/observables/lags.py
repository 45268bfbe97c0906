"""Lags are lengths, so on a given mesh they cut each cell into pieces."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arguments import BOX
from ..core.mesh import AXES, Array, Mesh
from ..core.result import Result
from ..display.reading import mesh_of, settings_of
from ..parallel.parts import Part
from .observable import RESOLVED_CELLS


def split_cell(lags: Sequence[float], mesh: Mesh, axis: int) -> list[tuple[float, list[int]]]:
    """The pieces of a cell in which every x + lag stays in one cell: their shares and offsets.

    One lag h = (k + θ)Δx gives (1 − θ, [k]) and (θ, [k + 1]). No offset passes the number of
    cells, since beyond that u has wrapped round or keeps its edge value.
    """
    cells, length = mesh.cells[axis], mesh.lengths[axis]
    spans, periodic = [], mesh.periodic[axis]
    for lag in lags:
        span = (math.fmod(lag, length) if periodic else min(lag, length)) / length * cells
        spans.append(round(span) if math.isclose(span, round(span), rel_tol=1e-13) else span)
    cuts = sorted({0.0, 1.0, *(1 - span % 1 for span in spans)})
    return [
        (end - start, [math.floor(span) + (start >= 1 - span % 1) for span in spans])
        for start, end in pairwise(cuts)
    ]


def as_lines(u: Array, part: Part, axis: int) -> tuple[Array, Part]:
    """This rank's whole lines along `axis`, as (sample, time, other axes…, cell), and their part.

    So a lag may be of any length, whatever the parts that the solver had.
    """
    lines = part.lines(axis)
    return np.ascontiguousarray(np.moveaxis(part.move(u, lines), 2 + axis, -1)), lines


def sum_of_lines(values: Array, lines: Part, axis: int) -> Array:
    """From (sample, time, other axes…, entry) to (sample, time, entry), over all ranks' lines."""
    ends, by_entry = lines.resized(axis, 1), np.moveaxis(values, -1, 2)
    if not lines.size:
        return ends.sum(np.empty(by_entry.shape[:3] + ends.shape))
    return ends.sum(by_entry.reshape(by_entry.shape[:3] + ends.shape))


def cells_in_lags(lags: ArrayLike, mesh: Mesh, axis: int) -> Array:
    """How many cells lie between x and x + lag. A lag of 0 is exact on any mesh, so it has ∞."""
    spans = np.asarray(lags, float) / mesh.spacing[axis]
    if mesh.periodic[axis]:
        spans = np.minimum(spans % mesh.cells[axis], -spans % mesh.cells[axis])
    spans = spans.round(9)
    return np.where(spans > 0, spans, np.inf)


def cells_in_boxes(lags: ArrayLike, mesh: Mesh) -> Array:
    """How many of the widest cells lie in h/2, the mean shift along an axis.

    A box that wraps round still holds all shorter lags. An axis of one cell does not count,
    since u cannot vary along it.
    """
    widths = [width for width, cells in zip(mesh.spacing, mesh.cells, strict=True) if cells > 1]
    spans = (np.asarray(lags, float) / 2 / max(widths or mesh.spacing)).round(9)
    return np.where(np.asarray(lags) > 0, spans, np.inf)


def long_lags(table: str, lags: ArrayLike, mesh: Mesh, axis: int) -> list[str]:
    longest, length = np.max(lags), mesh.lengths[axis]
    if longest < length:
        return []
    return [
        f"observables.{table}.h has the lag {longest:g}, and the domain is only {length:g} long. "
        f"Lags are lengths, not counts of cells: one cell is {mesh.spacing[axis]:.6g}."
    ]


def window_weights(window: Sequence[float] | None, mesh: Mesh, axis: int) -> Array:
    """The volume of each cell along `axis` that lies in the window, which None leaves open."""
    window = window or mesh.extent[axis]
    low, high = ((end - mesh.extent[axis][0]) / mesh.lengths[axis] for end in window)
    cells = mesh.cells[axis]
    return np.diff(np.clip(np.arange(cells + 1.0), low * cells, high * cells)) * mesh.cell_volume


def lag_axis(result: Result, observable: str) -> str:
    return str(settings_of(result)["observables"][observable]["axis"])


def lag_cells(result: Result, observable: str, *lags: str) -> Array:
    """The cells in each of an observable's lags, or in the shortest of each set of `lags`."""
    axis, lengths = lag_axis(result, observable), [result[name] for name in lags]
    if axis == BOX:
        return cells_in_boxes(lengths, mesh_of(result)).min(axis=0)
    return cells_in_lags(lengths, mesh_of(result), AXES.index(axis)).min(axis=0)


def is_resolved(result: Result, observable: str, *lags: str) -> Any:
    return lag_cells(result, observable, *lags) >= RESOLVED_CELLS
