"""The Fourier modes of a real periodic field, and their order: the longest waves first.

A *spectrum* is laid out as numpy's `rfftn` gives it. Its modes are the k ≠ 0 with |k| < N/2 on
every axis. One of each pair ±k is drawn: that whose last non-zero entry is positive.
"""

import math
from functools import reduce

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints
from ..parallel.group import Group
from ..parallel.parts import Part
from ..parallel.splits import compact_split

_PROBES_PER_RANK = 256  # of the lengths of k, to share out the sorting


def spectrum_part(mesh: Mesh, group: Group) -> Part:
    """With whole lines along the first axis, which is transformed first."""
    cells = (*mesh.cells[:-1], mesh.cells[-1] // 2 + 1)
    return Part(group, compact_split(cells, group.size, 0))


def wave_vectors(mesh: Mesh, part: Part) -> tuple[Ints, ...]:
    """The entries of k in a part of the spectrum, as arrays that broadcast."""
    lines = [signed(cells, n) for cells, n in zip(part.box, mesh.cells, strict=True)]
    return np.ix_(*lines)


def signed(places: range, cells: int) -> Ints:
    k = np.arange(places.start, places.stop)
    return np.where(2 * k > cells, k - cells, k)


def direction(mesh: Mesh, k: tuple[Ints, ...]) -> Ints:
    """1 for a mode that is drawn, −1 for its mirror image, and 0 for what is no mode."""
    last_sign = reduce(
        lambda sign, entry: np.where(entry, np.sign(entry), sign), k, np.zeros((), int)
    )
    inside = (2 * np.abs(entry) < n for entry, n in zip(k, mesh.cells, strict=True))
    return np.asarray(reduce(np.multiply, inside, last_sign))


def squared_length(mesh: Mesh, k: tuple[Ints | Array, ...]) -> Array:
    """|k/ℓ|²."""
    return reduce(
        np.add, ((entry / side) ** 2 for entry, side in zip(k, mesh.lengths, strict=True))
    )


def mode_numbers(mesh: Mesh, part: Part) -> Ints:
    """For each entry of a part of the spectrum, the place of its mode in the order, or else 0.

    Modes of equal length go by their last entry, then by the one before, and so on.
    """
    k = wave_vectors(mesh, part)
    is_mode = direction(mesh, k) != 0
    strides = np.cumprod((1, *mesh.cells[:-1]))
    # This is positive for the modes that are drawn, and rises in the order of their entries.
    code = np.abs(reduce(np.add, map(np.multiply, k, strides))[is_mode])
    numbers = np.zeros(part.shape, np.int64)
    numbers[is_mode] = _places(squared_length(mesh, k)[is_mode], code, mesh, part.group)
    return numbers


def _places(lengths: Array, codes: Ints, mesh: Mesh, group: Group) -> Ints:
    """Each rank sorts one shell of lengths, and sends the places back."""
    if group.size == 1:
        return _sorted_places(lengths, codes, mesh.size)
    shell = np.searchsorted(_shells(mesh, group.size), lengths).astype(
        np.min_scalar_type(group.size)
    )
    order, ends = (
        np.argsort(shell, kind="stable"),
        np.bincount(shell, minlength=group.size).cumsum(),
    )
    received = group.all_to_all(
        [(lengths[some], codes[some]) for some in np.split(order, ends[:-1])]
    )
    ends = np.cumsum([len(some) for some, _ in received])
    lengths, codes = map(np.concatenate, zip(*received, strict=True))
    del received
    own = _sorted_places(lengths, codes, mesh.size)
    own += sum(group.gather_all(int(own.max(initial=-1)) + 1)[: group.rank])
    places = np.empty(len(order), np.int64)
    places[order] = np.concatenate(group.all_to_all(np.split(own, ends[:-1])))
    return places


def _sorted_places(lengths: Array, codes: Ints, most_code: int) -> Ints:
    """A mode and its mirror image have the same code, and get the same place."""
    return _dense_ranks(_dense_ranks(lengths) * most_code + codes)


def _dense_ranks(values: Array | Ints) -> Ints:
    """How many distinct values lie below each. `np.unique` would need more memory."""
    order = np.argsort(values)
    rising = values[order]
    ranks = np.zeros(len(values), np.int64)
    ranks[order[1:]] = np.cumsum(rising[1:] != rising[:-1])
    return ranks


def _shells(mesh: Mesh, count: int) -> Array:
    """The squared lengths that part the modes into `count` shells of about equal size."""
    probes = np.arange(_PROBES_PER_RANK * count)
    # Steps of irrational sizes spread the probes evenly over the box of all k.
    steps = (math.sqrt(2), math.sqrt(3), math.sqrt(5))
    k = tuple(probes * step % 1 * n / 2 for step, n in zip(steps, mesh.cells, strict=False))
    return np.sort(squared_length(mesh, k))[_PROBES_PER_RANK::_PROBES_PER_RANK]
