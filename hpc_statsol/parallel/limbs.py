"""The loops of `exact_sums.py`: addends to slices, slices to limbs, and limbs to totals."""

import numpy as np

from ..native.intrinsics import Floats, Ints, fma, fmax, no_unrolling, prefetch, shifted, vectorise
from ..native.routine import Routine, kernel
from ..native.vectors import Vector, load, plus, store

BITS = 30
LIMBS = 4
MAX_FACTORS = 4
_BIAS = 1023  # bin b counts in units of 2^(BITS b − _BIAS)
_LOW_BITS = 2**BITS - 1
_HALF_LOWEST = 2.0 ** (-BITS * (LIMBS - 1) - 1)  # half the last limb's unit, over the first's
_LINE = 8  # doubles in a cache line
_LANES = 256  # entries in flight
ROW = _LANES + _LINE
DEPTH = 64  # rows of samples in flight; they stay in the cache while all products are taken
_TOGETHER = 4  # rows that are added in registers, before their total goes to memory
_INTEGERS = 1.5 * 2.0**52  # the floats about it are the integers
_INTEGERS_BITS = int(np.float64(_INTEGERS).view(np.int64))

_Four = tuple[Floats, Floats, Floats, Floats]  # the factors of a product


@kernel
def _power_of_two(exponent: int) -> float:
    return np.int64((exponent + _BIAS) << 52).view(np.float64)


@Routine
def total_of_limbs(top: Ints, limbs: Ints, totals: Floats, products: int, entries: int) -> None:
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
def raise_limbs(top: Ints, limbs: Ints, new: Ints, products: int, entries: int) -> None:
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
def _fetch_row(values: Floats, centre: Floats, n: int, row: Floats, bound: Floats) -> None:
    vectorise()
    for j in range(n):
        row[j] = values[j] - centre[j]
        bound[j] = fmax(bound[j], abs(row[j]))


@kernel
def _fetch(
    values: Floats, size: int, stride: int, n: int, centre: Floats, rows: Floats, bound: Floats
) -> None:
    """Centre rows of `n` values, `stride` apart and within `size`, and bound their magnitudes."""
    for j in range(n):
        bound[j] = 0.0
    for k in range(min(DEPTH, (size + stride - 1) // stride)):
        row, there = shifted(rows, k * ROW), min(n, size - k * stride)
        for j in range(0, there, _LINE):  # rows lie too far apart for the processor to foresee them
            prefetch(shifted(values, (k + 2) * stride + j))
            no_unrolling()
        _fetch_row(shifted(values, k * stride), centre, there, row, bound)
        for j in range(there, n):
            row[j] = 0.0


@kernel
def _slices(x: float) -> Vector:
    """Slice k is trunc(x 2^(30k)) − 2^30 trunc(x 2^(30(k − 1))), in which nothing rounds."""
    step = 2.0**BITS
    a, b = np.trunc(x), np.trunc(x * step)
    c, d = np.trunc(x * (step * step)), np.trunc(x * (step * step * step))
    return a, fma(a, -step, b), fma(b, -step, c), fma(c, -step, d)


@kernel
def _add_slices(
    factors: _Four, degree: int, at: int, rows: int, n: int, scale: Floats, partial: Floats
) -> None:
    vectorise()
    for j in range(n):
        total = _slices(_product(factors, degree, at + j) * scale[j])
        if rows == _TOGETHER:
            second = _slices(_product(factors, degree, at + ROW + j) * scale[j])
            third = _slices(_product(factors, degree, at + 2 * ROW + j) * scale[j])
            fourth = _slices(_product(factors, degree, at + 3 * ROW + j) * scale[j])
            total = plus(plus(total, second), plus(third, fourth))
        own = shifted(partial, j)
        store(own, ROW, plus(load(own, ROW, LIMBS), total))


@kernel
def _bin_of(magnitude: float) -> int:
    """Its biased exponent over BITS. Vectors cannot divide integers, and this is exact for all."""
    return ((int(np.float64(magnitude).view(np.int64)) >> 52) * (2**16 // BITS + 1)) >> 16


@kernel
def _are_too_low(scale: Floats, bounds: _Four, degree: int, n: int) -> bool:
    """Whether the product of the factors' largest magnitudes may lie above any of these bins."""
    vectorise()
    found = 0
    for j in range(n):
        found += _product(bounds, degree, j) * scale[j] >= 2.0**BITS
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
                limbs[limb * entries + j] += _as_integer(partial[limb * ROW + fold * width + j])
                partial[limb * ROW + fold * width + j] = 0.0


@kernel
def _find_largest(
    factors: _Four, degree: int, rows: int, width: int, folds: int, largest: Floats
) -> None:
    """For each entry, the largest magnitude of its addends."""
    vectorise()
    for j in range(folds * width):
        largest[j] = 0.0
    for row in range(rows):
        for j in range(folds * width):
            largest[j] = fmax(largest[j], abs(_product(factors, degree, row * ROW + j)))
    for fold in range(1, folds):
        for j in range(width):
            largest[j] = fmax(largest[j], largest[fold * width + j])


@kernel
def _slice_rows(
    factors: _Four, degree: int, rows: int, n: int, scale: Floats, partial: Floats
) -> None:
    for group in range(rows // _TOGETHER):
        _add_slices(factors, degree, group * _TOGETHER * ROW, _TOGETHER, n, scale, partial)
    for row in range(rows - rows % _TOGETHER, rows):
        _add_slices(factors, degree, row * ROW, 1, n, scale, partial)


@kernel
def _choose(rows: Floats, which: Ints, length: int) -> _Four:
    """The rows of a product's factors. Those beyond its degree are never read."""
    return (
        shifted(rows, which[0] * length),
        shifted(rows, max(which[1], 0) * length),
        shifted(rows, max(which[2], 0) * length),
        shifted(rows, max(which[3], 0) * length),
    )


@kernel
def _add_product(
    factors: _Four,
    bounds: _Four,
    degree: int,
    block: tuple[int, int, int],
    top: Ints,
    limbs: Ints,
    entries: int,
    scratch: Floats,
) -> None:
    rows, width, folds = block
    partial, scale = scratch, shifted(scratch, LIMBS * ROW)
    largest, n = shifted(scale, ROW), folds * width
    _find_scales(top, width, folds, scale)
    # Bins seldom rise, and the bounds mostly show that without a look at each addend.
    if _are_too_low(scale, bounds, degree, n):
        _find_largest(factors, degree, rows, width, folds, largest)
        _raise_bins(top, limbs, entries, width, largest)
        _find_scales(top, width, folds, scale)
    # A constant degree gives each its own loops.
    if degree == 1:
        _slice_rows(factors, 1, rows, n, scale, partial)
    elif degree == 2:
        _slice_rows(factors, 2, rows, n, scale, partial)
    elif degree == 3:
        _slice_rows(factors, 3, rows, n, scale, partial)
    else:
        _slice_rows(factors, 4, rows, n, scale, partial)
    _flush(partial, limbs, entries, width, folds)


@Routine
def add_to_limbs(
    factors: Floats,
    centres: Floats,
    is_centred: int,
    factor_count: int,
    samples: int,
    entries: int,
    products: Ints,
    count: int,
    top: Ints,
    limbs: Ints,
    scratch: Floats,
    rows: Floats,
) -> None:
    centre = shifted(scratch, (LIMBS + 2) * ROW)
    bounds, size = shifted(centre, ROW), samples * entries
    # Few entries would leave the vectors empty, so several samples are folded into one row.
    folds = max(1, min(samples // _TOGETHER, _LANES // entries))
    stride = folds * entries
    for start in range(0, entries, _LANES):
        width = min(_LANES, entries - start)
        for at in range(start, size, DEPTH * stride):
            for k in range(factor_count):
                for fold in range(folds * is_centred):
                    for j in range(width):
                        centre[fold * width + j] = centres[k * entries + start + j]
                values, bound = shifted(factors, k * size + at), shifted(bounds, k * ROW)
                own_rows = shifted(rows, k * DEPTH * ROW)
                _fetch(values, size - at, stride, folds * width, centre, own_rows, bound)
            block = min(DEPTH, (size - at + stride - 1) // stride), width, folds
            for k in range(count):
                which = shifted(products, MAX_FACTORS * k)
                _add_product(
                    _choose(rows, which, DEPTH * ROW),
                    _choose(bounds, which, ROW),
                    1 + (which[1] >= 0) + (which[2] >= 0) + (which[3] >= 0),
                    block,
                    shifted(top, k * entries + start),
                    shifted(limbs, k * LIMBS * entries + start),
                    entries,
                    scratch,
                )
