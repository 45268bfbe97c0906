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
from ..native.intrinsics import Ints
from .limbs import DEPTH, LIMBS, MAX_FACTORS, ROW, add_to_limbs, raise_limbs, total_of_limbs

_TRANSPOSED = 2**16  # numbers at once
_LONG_ROW = 2**12  # numbers that fill the vectors without other rows beside them
ONE_FACTOR = np.array([[0] + [-1] * (MAX_FACTORS - 1)], np.int64)  # the product that is factor 0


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
                own.add_products(np.ascontiguousarray(row)[None, :, None], ONE_FACTOR)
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

    def add_products(self, factors: Array, products: Ints, centres: Array | None = None) -> None:
        """Add products of the finite `factors` (factor, sample, entry), summed over samples.

        Each row of `products` names up to MAX_FACTORS factors, and is filled up with −1. Any
        `centres` (factor, entry) are taken off the factors first.
        """
        count, _, entries = factors.shape
        fitting = centres is None or centres.shape == (count, entries)
        if (len(products), entries) != self.top.shape or not fitting:
            raise ValueError(f"cannot add {factors.shape} to sums of shape {self.top.shape}")
        if not factors.size:
            return
        scratch, rows = np.zeros((LIMBS + 3 + count) * ROW), np.empty(count * DEPTH * ROW)
        given = factors, np.empty(0) if centres is None else centres, int(centres is not None)
        add_to_limbs(
            *given, *factors.shape, products, len(products), self.top, self.limbs, scratch, rows
        )

    def select(self, entries: slice, groups: int = 1) -> "ExactSums":
        """Some entries; or the same ones in each of so many equal groups."""
        return ExactSums(*(select_entries(a, entries, groups) for a in (self.top, self.limbs)))

    def raise_to(self, top: Ints) -> None:
        """Move to bins that are at least as high as the present ones."""
        raise_limbs(self.top, self.limbs, top, *self.top.shape)

    def absorb(self, other: "ExactSums") -> None:
        """Add `other`, which loses its lowest bins on the way."""
        top = np.maximum(self.top, other.top)
        self.raise_to(top)
        other.raise_to(top)
        self.limbs += other.limbs

    def totals(self) -> Array:
        """The sums (product, entry), to within two roundings."""
        totals = np.empty(self.top.shape)
        total_of_limbs(self.top, self.limbs, totals, *self.top.shape)
        return totals


def select_entries(array: NDArray[Any], entries: slice, groups: int) -> NDArray[Any]:
    """Along the last axis, the same entries of each of so many equal groups."""
    grouped = array.reshape(*array.shape[:-1], groups, array.shape[-1] // groups)
    chosen = np.ascontiguousarray(grouped[..., entries])
    return chosen.reshape(*array.shape[:-1], groups * chosen.shape[-1])
