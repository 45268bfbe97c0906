"""The 1-Wasserstein distance of the empirical laws of u(x) in two ensembles, averaged over x."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints
from .snapshots import Snapshots

_BLOCK_ENTRIES = 2**22  # of both ensembles, in memory at once; but at least one cell's samples
_CACHED_ENTRIES = 2**15  # that are compared at once


def one_point_distance(a: Snapshots, b: Snapshots, mesh: Mesh) -> float:
    """The mean over the cells of ∫₀¹ |A(q) − B(q)| dq, where A and B are the quantile functions.

    These are the sorted samples, as step functions. `mesh` refines those of both ensembles.
    """
    m, n = a.count, b.count
    ends = np.union1d(np.arange(m + 1) * n, np.arange(n + 1) * m)  # of all steps, times m n
    steps_a, steps_b, widths = ends[:-1] // n, ends[:-1] // m, np.diff(ends) / (m * n)
    total, at_once = 0.0, max(1, _CACHED_ENTRIES // len(widths))
    for block in _blocks(mesh.cells, max(1, _BLOCK_ENTRIES // (m + n))):
        (first, rows_a), (second, rows_b) = _sorted(a, block, mesh), _sorted(b, block, mesh)
        for start in range(0, len(rows_a), at_once):
            gaps = first[rows_a[start : start + at_once]].take(steps_a, axis=1)
            gaps -= second[rows_b[start : start + at_once]].take(steps_b, axis=1)
            total += float((np.abs(gaps, out=gaps) @ widths).sum())
    return total / mesh.size


def _blocks(cells: tuple[int, ...], most: int) -> Iterator[tuple[range, ...]]:
    """Boxes of at most so many cells, each of them one stretch in C order, as a file has them."""
    steps = [max(1, most // math.prod(cells[axis + 1 :])) for axis in range(len(cells))]
    pairs = zip(cells, steps, strict=True)
    return product(*([range(n)[k : k + step] for k in range(0, n, step)] for n, step in pairs))


def _sorted(snapshots: Snapshots, block: tuple[range, ...], mesh: Mesh) -> tuple[Array, Ints]:
    """Rows of sorted samples, one per cell of its own mesh, and the row of each cell of `block`."""
    axes = zip(block, snapshots.cells, mesh.cells, strict=True)
    holders = [np.arange(cells.start, cells.stop) // (fine // own) for cells, own, fine in axes]
    values = snapshots.read(slice(None), *(slice(int(k[0]), int(k[-1]) + 1) for k in holders))
    rows = np.array(values.reshape(len(values), -1).T, float, order="C")
    rows.sort(axis=1)
    places = np.ix_(*(k - k[0] for k in holders))
    return rows, np.arange(len(rows)).reshape(values.shape[1:])[places].ravel()
