"""Sums of floating-point numbers that do not depend on their order or grouping.

The exponent range is cut into fixed bins of 30 bits, and each addend into its slices in those bins.
An entry keeps the highest bin it has seen, and integer totals for that bin and the three below:
at least 90 bits under the leading bit of its largest addend. No carry ever passes between the
totals, or what a higher bin pushes out would depend on when it came.
"""

from dataclasses import dataclass

import numpy as np

from ..core.mesh import Array
from ..native.intrinsics import Floats, Ints, fmax, shifted, vectorise
from ..native.routine import Routine, kernel

BITS = 30
LIMBS = 4
MAX_FACTORS = 4
_BIAS = 1023  # bin b counts in units of 2^(BITS b − _BIAS)
_LOW_BITS = 2**BITS - 1
_HALF_LOWEST = 2.0 ** (-BITS * (LIMBS - 1) - 1)  # half the last limb's unit, over the first's
_LANES = 512  # entries in flight; their scratch rows fit the first-level cache
_ROW = _LANES + 8
_MAX_ROWS = 2**22  # a float adds this many slices exactly
_TRANSPOSED = 2**16  # numbers at once
ONE_FACTOR = np.array([[0] + [-1] * (MAX_FACTORS - 1)], np.int64)  # the product that is factor 0


@dataclass
class ExactSums:
    """For each product and entry, its highest bin and the integer totals from there down."""

    top: Ints  # (product, entry)
    limbs: Ints  # (product, limb, entry), highest bin first

    @classmethod
    def zeros(cls, products: int, entries: int) -> "ExactSums":
        top = np.zeros((products, entries), np.int64)
        return cls(top, np.zeros((products, LIMBS, entries), np.int64))

    @classmethod
    def of_rows(cls, rows: Array) -> "ExactSums":
        """One product, whose entries are the sums of the finite `rows`."""
        sums, step = cls.zeros(1, len(rows)), max(1, _TRANSPOSED // len(rows))
        for start in range(0, rows.shape[1], step):
            sums.add_products(
                np.ascontiguousarray(rows[:, start : start + step].T)[None], ONE_FACTOR
            )
        return sums

    def add_products(self, factors: Array, products: Ints) -> None:
        """Add products of the finite `factors` (factor, sample, entry), summed over samples.

        Each row of `products` names MAX_FACTORS factors, with −1 for none.
        """
        _, samples, entries = factors.shape
        if (len(products), entries) != self.top.shape or samples > _MAX_ROWS:
            raise ValueError(f"cannot add {factors.shape} to sums of shape {self.top.shape}")
        if not entries:
            return
        scratch = np.ones((LIMBS + 3) * _ROW)
        _add(factors, products, len(products), samples, entries, self.top, self.limbs, scratch)

    def select(self, entries: slice, groups: int = 1) -> "ExactSums":
        """Some entries; or the same ones in each of so many equal groups."""

        def of(array: Ints) -> Ints:
            grouped = array.reshape(*array.shape[:-1], groups, array.shape[-1] // groups)
            chosen = np.ascontiguousarray(grouped[..., entries])
            return chosen.reshape(*array.shape[:-1], groups * chosen.shape[-1])

        return ExactSums(of(self.top), of(self.limbs))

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
    rise = new - top[entry]
    if rise > 0:
        top[entry] = new
        for limb in range(LIMBS - 1, -1, -1):
            moved = limbs[(limb - rise) * entries + entry] if limb >= rise else 0
            limbs[limb * entries + entry] = moved


@Routine
def _raise(top: Ints, limbs: Ints, new: Ints, products: int, entries: int) -> None:
    for k in range(products):
        own_top, own_limbs = shifted(top, k * entries), shifted(limbs, k * LIMBS * entries)
        for entry in range(entries):
            _raise_entry(own_top, own_limbs, entries, entry, new[k * entries + entry])


@kernel
def _track_largest(a: Floats, b: Floats, c: Floats, d: Floats, n: int, largest: Floats) -> None:
    vectorise()
    for j in range(n):
        largest[j] = fmax(largest[j], abs((a[j] * b[j]) * (c[j] * d[j])))


@kernel
def _add_slices(
    a: Floats, b: Floats, c: Floats, d: Floats, n: int, scale: Floats, partial: Floats
) -> None:
    vectorise()
    for j in range(n):
        rest = (a[j] * b[j]) * (c[j] * d[j]) * scale[j]
        for limb in range(LIMBS):
            whole = np.trunc(rest)
            partial[limb * _ROW + j] += whole
            rest = (rest - whole) * 2.0**BITS


@kernel
def _factor(factors: Floats, which: int, size: int, at: int, ones: Floats) -> Floats:
    return shifted(factors, which * size + at) if which >= 0 else ones


@kernel
def _fit_bins(
    top: Ints, limbs: Ints, entries: int, width: int, folds: int, largest: Floats, scale: Floats
) -> None:
    """Raise each entry's bins to hold its largest addend, and find the scale of its top bin."""
    vectorise()
    for fold in range(1, folds):
        for j in range(width):
            largest[j] = fmax(largest[j], largest[fold * width + j])
    for j in range(width):
        exponent = int(np.float64(largest[j]).view(np.int64)) >> 52
        _raise_entry(top, limbs, entries, j, exponent // BITS)
    for fold in range(folds):
        for j in range(width):
            scale[fold * width + j] = np.int64((2 * _BIAS - BITS * top[j]) << 52).view(np.float64)


@kernel
def _flush(partial: Floats, limbs: Ints, entries: int, width: int, folds: int) -> None:
    vectorise()
    for limb in range(LIMBS):
        for fold in range(folds):
            for j in range(width):
                limbs[limb * entries + j] += int(partial[limb * _ROW + fold * width + j])


@Routine
def _add(
    factors: Floats,
    products: Ints,
    count: int,
    samples: int,
    entries: int,
    top: Ints,
    limbs: Ints,
    scratch: Floats,
) -> None:
    ones, scale = scratch, shifted(scratch, _ROW)
    largest, partial = shifted(scratch, 2 * _ROW), shifted(scratch, 3 * _ROW)
    size = samples * entries
    # Few entries would leave the vectors empty, so several samples are folded into one row.
    folds = max(1, min(samples, _LANES // entries))
    for start in range(0, entries, _LANES):
        width = min(_LANES, entries - start)
        for k in range(count):
            own_top = shifted(top, k * entries + start)
            own_limbs = shifted(limbs, k * LIMBS * entries + start)
            which = shifted(products, MAX_FACTORS * k)
            for row in range(1 + LIMBS):
                for j in range(folds * width):
                    largest[row * _ROW + j] = 0.0
            for slicing in range(2):
                at = start
                while at < size:
                    a = _factor(factors, which[0], size, at, ones)
                    b = _factor(factors, which[1], size, at, ones)
                    c = _factor(factors, which[2], size, at, ones)
                    d = _factor(factors, which[3], size, at, ones)
                    if slicing:
                        _add_slices(a, b, c, d, min(folds * width, size - at), scale, partial)
                    else:
                        _track_largest(a, b, c, d, min(folds * width, size - at), largest)
                    at += folds * entries
                if slicing:
                    _flush(partial, own_limbs, entries, width, folds)
                else:
                    _fit_bins(own_top, own_limbs, entries, width, folds, largest, scale)
