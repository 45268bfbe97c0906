"""Sums of products whose factors are all −1, 0 or 1. Plain integers hold them exactly."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.mesh import Array
from ..native.intrinsics import Ints
from .exact_sums import ExactSums, select_entries

SIGN = np.dtype(np.int8)  # the type of such factors
NARROW, _WIDE = np.dtype(np.int32), np.dtype(np.int64)
_ROWS = np.iinfo(SIGN).max  # so many add up within that type, which is the fastest by far


def count_type(samples: int) -> np.dtype[Any]:
    """The type that holds a sum over so many samples."""
    return NARROW if samples <= np.iinfo(NARROW).max else _WIDE


@dataclass
class Counts:
    """They are used like `ExactSums`, and take a tenth of the room."""

    values: NDArray[Any]  # (product, entry)
    bound: int  # on their magnitudes. They get a wider type before they could overflow

    @classmethod
    def zeros(cls, products: int, entries: int) -> "Counts":
        return cls(np.full((products, entries), 0, NARROW), 0)

    @classmethod
    def of(cls, values: NDArray[Any]) -> "Counts":
        """From whole numbers (product, entry) of any type."""
        counts = cls.zeros(0, 0)
        counts.replace_by(values)
        return counts

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def replace_by(self, values: NDArray[Any]) -> None:
        self.bound = int(np.abs(values).max(initial=0))
        self.values = values.astype(count_type(self.bound))

    def add_products(self, factors: NDArray[Any], products: Ints) -> None:
        """As `ExactSums.add_products`, for `factors` of the type SIGN."""
        _, samples, entries = factors.shape
        if (len(products), entries) != self.shape or factors.dtype != SIGN:
            raise ValueError(f"cannot add {factors.shape} to counts of shape {self.shape}")
        self._make_room(samples)
        for total, which in zip(self.values, products, strict=True):
            for start in range(0, samples, _ROWS):
                first, *others = (factors[k, start : start + _ROWS] for k in which if k >= 0)
                total += math.prod(others, start=first).sum(axis=0, dtype=SIGN)

    def select(self, entries: slice, groups: int = 1) -> "Counts":
        """Some entries; or the same ones in each of so many equal groups."""
        return Counts(select_entries(self.values, entries, groups), self.bound)

    def absorb(self, other: "Counts") -> None:
        self._make_room(other.bound)
        self.values += other.values

    def totals(self) -> Array:
        return self.values.astype(float)

    def _make_room(self, more: int) -> None:
        self.bound += more
        self.values = self.values.astype(count_type(self.bound), copy=False)


Sums = ExactSums | Counts
