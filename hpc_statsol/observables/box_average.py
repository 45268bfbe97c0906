"""The average of |u(x + z) − u(x)|^p over z in [−h, h]^d, on a rank's part of a mesh."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints
from ..native.routine import Routine
from ..parallel.parts import Part, part_of
from .box_kernels import FIRST_POWERS, ROW, SPARE_ROWS, STRETCH, Boxes, box_fields, box_totals
from .box_shifts import box_shifts, reach_of


def local_box_averages(
    u: Array, mesh: Mesh, part: Part, powers: Sequence[float], lags: Sequence[float]
) -> Array:
    """In each cell of the part, as (sample, time, p, h, cells…)."""
    halo = _Halo(mesh, reach_of(tuple(lags), mesh), 1)
    return _summed(box_fields, u, part, part, halo, powers, lags)


def integrated_box_averages(
    u: Array, mesh: Mesh, part: Part, powers: Sequence[float], lags: Sequence[float]
) -> Array:
    """Over the domain, as (sample, time, p, h)."""
    # Ranks get whole stretches, whose sums are then added exactly. So no bit depends on the split.
    stretches = part_of((*mesh.cells[:-1], -(-mesh.cells[-1] // STRETCH)), part.group)
    halo = _Halo(mesh, reach_of(tuple(lags), mesh), STRETCH)
    totals = _summed(box_totals, u, part, stretches, halo, powers, lags)
    return stretches.sum(totals) * mesh.cell_volume


def bytes_per_cell(mesh: Mesh, lags: Sequence[float]) -> float:
    """Of the copies of u with its halo, for a part that is about half the mesh along each axis."""
    pairs = zip(reach_of(tuple(lags), mesh), mesh.cells, strict=True)
    return 24 * math.prod(min(3, 1 + 4 * reach / cells) for reach, cells in pairs)


@dataclass(frozen=True)
class _Halo:
    """As `Wanted`: the cells within reach of a part, which has `unit` cells per last index."""

    mesh: Mesh
    reach: tuple[int, ...]
    unit: int

    def own_cells(self, axis: int, own: range) -> range:
        unit = self.unit if axis == self.mesh.dimension - 1 else 1
        return range(own.start * unit, min(own.stop * unit, self.mesh.cells[axis]))

    def sources(self, axis: int, own: range) -> Ints:
        """The cell whose value u has at each place, from −reach on."""
        own, reach = self.own_cells(axis, own), self.reach[axis] if own else 0
        places, cells = np.arange(own.start - reach, own.stop + reach), self.mesh.cells[axis]
        return places % cells if self.mesh.periodic[axis] else places.clip(0, cells - 1)

    def __call__(self, axis: int, own: range) -> Ints:
        return np.flatnonzero(np.bincount(self.sources(axis, own)))  # np.unique is far slower

    def inside(self, axis: int, own: range) -> tuple[int, int]:
        """Where the domain begins and ends, counted from the first own cell."""
        beyond = self.reach[axis] if self.mesh.periodic[axis] else 0
        first = self.own_cells(axis, own).start
        return -beyond - first, self.mesh.cells[axis] + beyond - first


def _summed(
    routine: Routine,
    u: Array,
    part: Part,
    to: Part,
    halo: _Halo,
    powers: Sequence[float],
    lags: Sequence[float],
) -> Array:
    """What a routine of `box_kernels.py` gives on the part `to`."""
    axes, missing = list(enumerate(to.box)), 3 - len(to.box)
    places = [halo(axis, own).searchsorted(halo.sources(axis, own)) for axis, own in axes]
    # Only the last axis is padded. Along the others, the kernel looks up where each line is.
    values = np.ascontiguousarray(part.move(u, to, halo).take(places[-1], axis=-1), float)
    planes, lines, _ = [np.zeros(1, np.int64)] * missing + places
    shape = (1,) * missing + values.shape[2:]
    kinds = list(dict.fromkeys([*FIRST_POWERS, *powers]))
    shifts, starts, shares = box_shifts(tuple(lags), halo.mesh)
    boxes = Boxes(
        snapshots=math.prod(u.shape[:2]),
        snapshot_size=math.prod(shape),
        cells=np.array([1] * missing + [len(halo.own_cells(axis, own)) for axis, own in axes]),
        reach=np.array((0,) * missing + halo.reach),
        inside=np.array([(0, 1)] * missing + [halo.inside(axis, own) for axis, own in axes]),
        planes=planes * shape[1] * shape[2],
        lines=lines * shape[2],
        rings=len(shares),
        starts=starts,
        shifts=shifts,
        shares=shares,
        lags=len(lags),
        summed=len(kinds),
        powers=np.array(kinds, float),
        asked=len(powers),
        kind_of=np.array([kinds.index(p) for p in powers]),
    )
    out = np.zeros((*u.shape[:2], len(powers), len(lags), *to.shape))
    routine(boxes, values, out, np.empty((SPARE_ROWS + len(kinds)) * ROW))
    return out
