"""How far the same samples on two meshes lie apart, and how much of that is sampling noise."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray

_SWAPS, _PROFILE_SWAPS = 8, 512
_STRIP_ENTRIES = 2**22  # of an ensemble, in memory at once


class Differences(NamedTuple):
    """In L¹ on the unit square, with the coarse values copied to the fine cells."""

    sample: float  # averaged over the samples
    mean: float
    variance: float
    wasserstein: float  # of the laws of the values at one point


def _differences(a: Any, b: Any) -> Any:
    """Of two arrays (cell, sample)."""
    gaps = (
        a - b,
        a.mean(axis=1) - b.mean(axis=1),
        a.var(axis=1, ddof=1) - b.var(axis=1, ddof=1),
        np.sort(a) - np.sort(b),
    )
    return np.array([np.abs(gap).mean() for gap in gaps])


def _halves(count: int, samples: int) -> Any:
    """Masks (count, sample). Unequal halves would leave some of the real difference in a floor."""
    return np.random.default_rng(0).permuted(
        np.tile(np.arange(samples) % 2 == 0, (count, 1)), axis=1
    )


def _strips(coarse: Any, fine: Any) -> Iterator[list[Any]]:
    """Two ensembles (sample, x, y), piece by piece, as arrays (fine cell, sample)."""
    samples, cells, _ = coarse.shape
    rows = max(1, _STRIP_ENTRIES // (4 * cells * samples))
    for first in range(0, cells, rows):
        a = coarse[:, first : first + rows].to_numpy().repeat(2, axis=1).repeat(2, axis=2)
        b = fine[:, 2 * first : 2 * (first + rows)].to_numpy()
        yield [np.ascontiguousarray(u.reshape(samples, -1).T) for u in (a, b)]


def compare(coarse: Path, fine: Path, samples: int) -> tuple[Differences, Differences]:
    """The differences over the first `samples` of two files, and their floors.

    A floor is the difference that remains if the coarse and fine solutions trade places in a random
    half of the samples. Both sets then have one law, so it is noise alone.
    """
    swaps = _halves(_SWAPS, samples)
    found, floors, cells = [], [], []
    with xarray.open_dataset(coarse) as first, xarray.open_dataset(fine) as second:
        for a, b in _strips(*(file["ensemble"][:samples, -1, 0] for file in (first, second))):
            swapped = [_differences(np.where(s, b, a), np.where(s, a, b)) for s in swaps]
            found.append(_differences(a, b))
            floors.append(np.mean(swapped, axis=0))
            cells.append(len(a))
    return (
        Differences(*np.average(found, axis=0, weights=cells)),
        Differences(*np.average(floors, axis=0, weights=cells)),
    )


def compare_profiles(coarse: Path, fine: Path) -> tuple[float, float]:
    """The difference of the means after averaging along x, and its floor, which is far lower."""
    with xarray.open_dataset(coarse) as first, xarray.open_dataset(fine) as second:
        a, b = (
            np.array([sample.to_numpy().mean(axis=0) for sample in file["ensemble"][:, -1, 0]])
            for file in (first, second)
        )
    gaps = b - a.repeat(2, axis=1)
    signs = np.where(_halves(_PROFILE_SWAPS, len(gaps)), -1, 1)
    return float(np.abs(gaps.mean(axis=0)).mean()), float(np.abs(signs @ gaps).mean() / len(gaps))


def first_sample(path: Path) -> Any:
    """Without reading the others."""
    with xarray.open_dataset(path) as file:
        return file["ensemble"][0, -1, 0].to_numpy()
