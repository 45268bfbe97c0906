"""The shifts by whole cells that stand for a box [−h, h]^d, and their shares of it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints

_LONGEST = 1e30  # cells. The shares of a longer lag are the same, and it might overflow.


class BoxShifts(NamedTuple):
    """One of each pair ±k, without k = 0. A *ring* is the shifts that have the same shares."""

    shifts: Ints  # (shift, axis), ring by ring, with zeros in front to make three axes
    starts: Ints  # where each ring begins, and where the last one ends
    shares: Array  # (ring, h), of each shift in the ring


def reach_of(lags: tuple[float, ...], mesh: Mesh) -> tuple[int, ...]:
    """The longest shift along each axis. A longer one gives the same u as one within reach."""
    return tuple(
        min(math.ceil(_span(max(lags), width) - 0.5), cells // 2 if periodic else cells - 1)
        for cells, width, periodic in zip(mesh.cells, mesh.spacing, mesh.periodic, strict=True)
    )


@lru_cache(maxsize=64)
def box_shifts(lags: tuple[float, ...], mesh: Mesh) -> BoxShifts:
    """The share of k is the product over the axes of |[k − ½, k + ½] Δx ∩ [−h, h]| / 2h."""
    reach = reach_of(lags, mesh)
    shares, ring = np.ones((1, len(lags))), np.zeros((), np.int64)
    for axis, longest in enumerate(reach):
        along = np.transpose([_shares_along(axis, h, longest, mesh) for h in lags])
        along, kind = np.unique(along, axis=0, return_inverse=True)
        products = (shares[:, None] * along).reshape(-1, len(lags))
        shares, merged = np.unique(products, axis=0, return_inverse=True)
        kind = kind.ravel()[np.abs(np.arange(-longest, longest + 1))]
        ring = merged.reshape(-1, len(along))[ring[..., None], kind]

    first = ring.size // 2 + 1  # in C order, k = 0 is the middle, with −k as far before as k after
    rings = ring.ravel()[first:]
    places = np.unravel_index(first + np.argsort(rings, kind="stable"), ring.shape)
    shifts = np.zeros((len(rings), 3), np.int64)
    shifts[:, -mesh.dimension :] = np.transpose(places) - reach
    used, counts = np.unique(rings, return_counts=True)
    return BoxShifts(shifts, np.append(0, np.cumsum(counts)), shares[used])


def _span(h: float, width: float) -> float:
    """h in cells. Rounding must not take (K + ½)Δx into one more layer of shifts."""
    span = min(float(h) / width, _LONGEST)
    nearest = round(2 * span) / 2
    return nearest if math.isclose(span, nearest, rel_tol=1e-13) else span


def _shares_along(axis: int, h: float, longest: int, mesh: Mesh) -> Array:
    """Of k = 0 to `longest`, each with those of all longer shifts that give the same u."""
    cells, span = mesh.cells[axis], _span(h, mesh.spacing[axis])
    k = np.arange(longest + 1.0)
    if span <= 0.5 or cells == 1:
        return (k == 0).astype(float)

    def overlap(middle: Array, end: float) -> Array:
        return np.clip(middle + 0.5, -end, end) - np.clip(middle - 0.5, -end, end)

    if mesh.periodic[axis]:
        laps, rest = divmod(span, cells)
        lengths = 2 * laps + overlap(k, rest) + overlap(k - cells, rest) + overlap(k + cells, rest)
        lengths[2 * k == cells] /= 2  # k and −k are then one shift, which is counted twice
    else:
        lengths = overlap(k, span)
        lengths[k == cells - 1] = max(0.0, span - (cells - 1.5))
    return lengths / (2 * span)
