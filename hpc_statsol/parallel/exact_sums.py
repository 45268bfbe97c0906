"""Sums of floating-point numbers that do not depend on their order or grouping.

The exponent range is cut into fixed bins of 30 bits, and each addend into its slices in those bins.
An entry keeps the highest bin it has seen, and integer totals for that bin and the three below:
at least 90 bits under the leading bit of its largest addend. No carry ever passes between the
totals, or what a higher bin pushes out would depend on when it came.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.mesh import Array
from ..native.intrinsics import Floats, Ints, fma, fmax, shifted, vectorise
from ..native.routine import Routine, kernel
from ..native.vectors import Vector, load, plus, store

BITS = 30
LIMBS = 4
MAX_FACTORS = 4
_BIAS = 1023  # bin b counts in units of 2^(BITS b − _BIAS)
_LOW_BITS = 2**BITS - 1
_HALF_LOWEST = 2.0 ** (-BITS * (LIMBS - 1) - 1)  # half the last limb's unit, over the first's
_LANES = 256  # entries in flight; their scratch rows fit the first-level cache
_ROW = _LANES + 8
_TOGETHER = 4  # samples that are added in registers, before their total goes to a scratch row
_MAX_ROWS = 2**21  # so many slices add up to less than 2^51, which `_as_integer` needs
_TRANSPOSED = 2**16  # numbers at once
_LONG_ROW = 2**12  # numbers that fill the vectors without other rows beside them
_INTEGERS = 1.5 * 2.0**52  # the floats about it are the integers
_INTEGERS_BITS = int(np.float64(_INTEGERS).view(np.int64))
ONE_FACTOR = np.array([[0] + [-1] * (MAX_FACTORS - 1)], np.int64)  # the product that is factor 0

_Four = tuple[Floats, Floats, Floats, Floats]  # the factors of a product
# Some entries of all samples: their number, the samples side by side in a row, the distance between
# rows, and where the last row ends at the latest.
_Block = tuple[int, int, int, int]


@dataclass
class ExactSums:
    """For each product and entry, its highest bin and the integer totals from there down."""

    top: Ints  # (product, entry)
    limbs: Ints  # (product, limb, entry), highest bin first

    @classmethod
    def zeros(cls, products: int, entries: int) -> "ExactSums":
        # A page of `np.zeros` would fault twice: when it is read, and again when it is written.
        top = np.full((products, entries), 0, np.int64)
        return cls(top, np.full((products, LIMBS, entries), 0, np.int64))

    @classmethod
    def of_rows(cls, rows: Array) -> "ExactSums":
        """One product, whose entries are the sums of the finite `rows`."""
        sums, step = cls.zeros(1, len(rows)), max(1, _TRANSPOSED // len(rows))
        if rows.shape[1] >= _LONG_ROW:
            for k, row in enumerate(rows):
                own = cls.zeros(1, 1)
                for piece in np.split(row, range(_MAX_ROWS, len(row), _MAX_ROWS)):
                    own.add_products(np.ascontiguousarray(piece)[None, :, None], ONE_FACTOR)
                sums.top[..., k], sums.limbs[..., k] = own.top[..., 0], own.limbs[..., 0]
            return sums
        for start in range(0, rows.shape[1], step):
            sums.add_products(
                np.ascontiguousarray(rows[:, start : start + step].T)[None], ONE_FACTOR
            )
        return sums

    @property
    def shape(self) -> tuple[int, ...]:
        """(products, entries)."""
        return self.top.shape

    def add_products(self, factors: Array, products: Ints) -> None:
        """Add products of the finite `factors` (factor, sample, entry), summed over samples.

        Each row of `products` names up to MAX_FACTORS factors, and is filled up with −1.
        """
        count, samples, entries = factors.shape
        if (len(products), entries) != self.top.shape or samples > _MAX_ROWS:
            raise ValueError(f"cannot add {factors.shape} to sums of shape {self.top.shape}")
        if not factors.size:
            return
        scratch = np.zeros((LIMBS + 2 + count) * _ROW)
        sizes = len(products), samples, entries
        _add(factors, count, products, *sizes, self.top, self.limbs, scratch)

    def select(self, entries: slice, groups: int = 1) -> "ExactSums":
        """Some entries; or the same ones in each of so many equal groups."""
        return ExactSums(*(select_entries(a, entries, groups) for a in (self.top, self.limbs)))

    def raise_to(self, top: Ints) -> None:
        """Move to bins that are at least as high as the present ones."""
        _raise(self.top, self.limbs, top, *self.top.shape)

    def absorb(self, other: "ExactSums") -> None:
        """Add `other`, which loses its lowest bins on the way."""
        top = np.maximum(self.top, other.top)
        self.raise_to(top)
        other.raise_to(top)
        self.limbs += other.limbs

    def totals(self) -> Array:
        """The sums (product, entry), to within two roundings."""
        totals = np.empty(self.top.shape)
        _total(self.top, self.limbs, totals, *self.top.shape)
        return totals


def select_entries(array: NDArray[Any], entries: slice, groups: int) -> NDArray[Any]:
    """Along the last axis, the same entries of each of so many equal groups."""
    grouped = array.reshape(*array.shape[:-1], groups, array.shape[-1] // groups)
    chosen = np.ascontiguousarray(grouped[..., entries])
    return chosen.reshape(*array.shape[:-1], groups * chosen.shape[-1])


@kernel
def _power_of_two(exponent: int) -> float:
    return np.int64((exponent + _BIAS) << 52).view(np.float64)


@Routine
def _total(top: Ints, limbs: Ints, totals: Floats, products: int, entries: int) -> None:
    """Pass the carries up first, so that limbs of opposite signs do not cancel as floats."""
    vectorise()
    for k in range(products):
        own = shifted(limbs, k * LIMBS * entries)
        for j in range(entries):
            fourth = own[3 * entries + j]
            third = own[2 * entries + j] + (fourth >> BITS)
            second = own[entries + j] + (third >> BITS)
            total = float(own[j] + (second >> BITS))
            total = total * 2.0**BITS + (second & _LOW_BITS)
            total = total * 2.0**BITS + (third & _LOW_BITS)
            total = total * 2.0**BITS + (fourth & _LOW_BITS)
            # In two steps, since the whole power may be below the smallest float.
            unit = _power_of_two(BITS * top[k * entries + j] + 1 - _BIAS)
            totals[k * entries + j] = total * _HALF_LOWEST * unit


@kernel
def _raise_entry(top: Ints, limbs: Ints, entries: int, entry: int, new: int) -> None:
    """Written without branches, so that a loop over entries is vectorised."""
    rise = max(new - top[entry], 0)
    top[entry] += rise
    a, b = limbs[entry], limbs[entries + entry]
    c, d = limbs[2 * entries + entry], limbs[3 * entries + entry]
    a, b, c, d = (0, a, b, c) if rise & 1 else (a, b, c, d)
    a, b, c, d = (0, 0, a, b) if rise & 2 else (a, b, c, d)
    a, b, c, d = (0, 0, 0, 0) if rise >= LIMBS else (a, b, c, d)
    limbs[entry], limbs[entries + entry] = a, b
    limbs[2 * entries + entry], limbs[3 * entries + entry] = c, d


@Routine
def _raise(top: Ints, limbs: Ints, new: Ints, products: int, entries: int) -> None:
    for k in range(products):
        own_top, own_limbs = shifted(top, k * entries), shifted(limbs, k * LIMBS * entries)
        for entry in range(entries):
            if new[k * entries + entry] > own_top[entry]:
                _raise_entry(own_top, own_limbs, entries, entry, new[k * entries + entry])


@kernel
def _product(factors: _Four, degree: int, at: int) -> float:
    a, b, c, d = factors
    if degree == 1:
        return a[at]
    if degree == 2:
        return a[at] * b[at]
    if degree == 3:
        return (a[at] * b[at]) * c[at]
    return (a[at] * b[at]) * (c[at] * d[at])


@kernel
def _track_largest(
    factors: _Four, degree: int, at: int, rows: int, stride: int, n: int, largest: Floats
) -> None:
    vectorise()
    for j in range(n):
        found = fmax(largest[j], abs(_product(factors, degree, at + j)))
        if rows == _TOGETHER:
            found = fmax(found, abs(_product(factors, degree, at + stride + j)))
            found = fmax(found, abs(_product(factors, degree, at + 2 * stride + j)))
            found = fmax(found, abs(_product(factors, degree, at + 3 * stride + j)))
        largest[j] = found


@kernel
def _slices(x: float) -> Vector:
    """Slice k is trunc(x 2^(30k)) − 2^30 trunc(x 2^(30(k − 1))), in which nothing rounds."""
    step = 2.0**BITS
    a, b = np.trunc(x), np.trunc(x * step)
    c, d = np.trunc(x * (step * step)), np.trunc(x * (step * step * step))
    return a, fma(a, -step, b), fma(b, -step, c), fma(c, -step, d)


@kernel
def _add_slices(
    factors: _Four,
    degree: int,
    at: int,
    rows: int,
    stride: int,
    n: int,
    scale: Floats,
    partial: Floats,
) -> None:
    vectorise()
    for j in range(n):
        own = shifted(partial, j)
        total = plus(load(own, _ROW, LIMBS), _slices(_product(factors, degree, at + j) * scale[j]))
        if rows == _TOGETHER:
            total = plus(total, _slices(_product(factors, degree, at + stride + j) * scale[j]))
            total = plus(total, _slices(_product(factors, degree, at + 2 * stride + j) * scale[j]))
            total = plus(total, _slices(_product(factors, degree, at + 3 * stride + j) * scale[j]))
        store(own, _ROW, total)


@kernel
def _bin_of(magnitude: float) -> int:
    """Its biased exponent over BITS. Vectors cannot divide integers, and this is exact for all."""
    return ((int(np.float64(magnitude).view(np.int64)) >> 52) * (2**16 // BITS + 1)) >> 16


@kernel
def _are_too_low(top: Ints, bounds: _Four, degree: int, width: int) -> bool:
    """Whether the product of the factors' largest magnitudes lies above any of these bins."""
    vectorise()
    found = 0
    for j in range(width):
        found += _bin_of(_product(bounds, degree, j)) > top[j]
    return found > 0


@kernel
def _raise_bins(top: Ints, limbs: Ints, entries: int, width: int, largest: Floats) -> None:
    vectorise()
    for j in range(width):
        _raise_entry(top, limbs, entries, j, _bin_of(largest[j]))


@kernel
def _find_scales(top: Ints, width: int, folds: int, scale: Floats) -> None:
    vectorise()
    for fold in range(folds):
        for j in range(width):
            scale[fold * width + j] = _power_of_two(_BIAS - BITS * top[j])


@kernel
def _as_integer(whole: float) -> int:
    """Of a whole number below 2^51. Before AVX-512, no vector instruction converts it."""
    return int(np.float64(whole + _INTEGERS).view(np.int64)) - _INTEGERS_BITS


@kernel
def _flush(partial: Floats, limbs: Ints, entries: int, width: int, folds: int) -> None:
    vectorise()
    for limb in range(LIMBS):
        for fold in range(folds):
            for j in range(width):
                limbs[limb * entries + j] += _as_integer(partial[limb * _ROW + fold * width + j])
                partial[limb * _ROW + fold * width + j] = 0.0


@kernel
def _find_largest(factors: _Four, degree: int, block: _Block, largest: Floats) -> None:
    """For each entry, the largest magnitude of its addends."""
    width, folds, stride, size = block
    at, n = 0, folds * width
    for j in range(n):
        largest[j] = 0.0
    while at + (_TOGETHER - 1) * stride + n <= size:
        _track_largest(factors, degree, at, _TOGETHER, stride, n, largest)
        at += _TOGETHER * stride
    while at < size:
        _track_largest(factors, degree, at, 1, stride, min(n, size - at), largest)
        at += stride
    for fold in range(1, folds):
        for j in range(width):
            largest[j] = fmax(largest[j], largest[fold * width + j])


@kernel
def _slice_block(
    factors: _Four, degree: int, block: _Block, scale: Floats, partial: Floats
) -> None:
    width, folds, stride, size = block
    at, n = 0, folds * width
    while at + (_TOGETHER - 1) * stride + n <= size:
        _add_slices(factors, degree, at, _TOGETHER, stride, n, scale, partial)
        at += _TOGETHER * stride
    while at < size:
        _add_slices(factors, degree, at, 1, stride, min(n, size - at), scale, partial)
        at += stride


@kernel
def _choose(rows: Floats, which: Ints, length: int) -> _Four:
    """The rows of a product's factors. Those beyond its degree are never read."""
    return (
        shifted(rows, which[0] * length),
        shifted(rows, max(which[1], 0) * length),
        shifted(rows, max(which[2], 0) * length),
        shifted(rows, max(which[3], 0) * length),
    )


@Routine
def _add(
    factors: Floats,
    factor_count: int,
    products: Ints,
    count: int,
    samples: int,
    entries: int,
    top: Ints,
    limbs: Ints,
    scratch: Floats,
) -> None:
    partial, scale = scratch, shifted(scratch, LIMBS * _ROW)
    largest, bounds = shifted(scale, _ROW), shifted(scale, 2 * _ROW)
    size = samples * entries
    # Few entries would leave the vectors empty, so several samples are folded into one row.
    folds = max(1, min(samples // _TOGETHER, _LANES // entries))
    for start in range(0, entries, _LANES):
        width = min(_LANES, entries - start)
        block = width, folds, folds * entries, size - start
        for k in range(factor_count):
            one = shifted(factors, k * size + start)
            _find_largest((one, one, one, one), 1, block, shifted(bounds, k * _ROW))
        for k in range(count):
            own_top = shifted(top, k * entries + start)
            own_limbs = shifted(limbs, k * LIMBS * entries + start)
            which = shifted(products, MAX_FACTORS * k)
            degree = 1 + (which[1] >= 0) + (which[2] >= 0) + (which[3] >= 0)
            own = _choose(shifted(factors, start), which, size)
            # Bins seldom rise, and the bounds mostly show that without a look at each addend.
            if _are_too_low(own_top, _choose(bounds, which, _ROW), degree, width):
                _find_largest(own, degree, block, largest)
                _raise_bins(own_top, own_limbs, entries, width, largest)
            _find_scales(own_top, width, folds, scale)
            # A constant degree gives each its own loops.
            if degree == 1:
                _slice_block(own, 1, block, scale, partial)
            elif degree == 2:
                _slice_block(own, 2, block, scale, partial)
            elif degree == 3:
                _slice_block(own, 3, block, scale, partial)
            else:
                _slice_block(own, 4, block, scale, partial)
            _flush(partial, own_limbs, entries, width, folds)
