"""Which products a level sums, and the moments that follow from them.

A product is a word of factors: d = fine − coarse, f = fine and s = fine + coarse. On a level with
no coarse member all three are d.
"""

import math
from functools import cache
from itertools import combinations

import numpy as np

from ..mesh import Array
from ..native.intrinsics import Ints
from ..observables.observable import Quantity
from .exact_sums import MAX_FACTORS, ExactSums

# A central moment below this share of its raw moment is rounding error.
ROUNDING = 32 * np.finfo(float).eps

_EXPECTATION = ("d", "dd", "ddd", "dddd", "f", "ff")
_VARIANCE = ("s", "ss", "ds", "dss", "dds", "ddss")


def canonical(word: str, coupled: bool) -> str:
    return "".join(sorted(word if coupled else word.replace("f", "d").replace("s", "d")))


@cache
def words(quantity: Quantity, coupled: bool) -> tuple[str, ...]:
    """The products that are summed, in the order in which they are stored."""
    wanted = _EXPECTATION + (_VARIANCE if quantity.variance else ())
    return tuple(dict.fromkeys(canonical(word, coupled) for word in wanted))


@cache
def product_table(products: tuple[str, ...]) -> tuple[str, Ints]:
    """The factors that `products` use, and each product as positions among them."""
    letters = "".join(sorted(set("".join(products))))
    rows = [[letters.find(letter) for letter in word.ljust(MAX_FACTORS)] for word in products]
    return letters, np.array(rows, np.int64)


class Moments:
    """Averages over the samples of one level, for every entry of one quantity."""

    def __init__(self, sums: ExactSums, quantity: Quantity, coupled: bool, count: int) -> None:
        self.count, self._coupled = count, coupled
        self._raw = dict(zip(words(quantity, coupled), sums.totals() / count, strict=True))

    def raw(self, word: str) -> Array:
        return self._raw[canonical(word, self._coupled)]

    def central(self, word: str) -> Array:
        """The average of the product of the factors' deviations from their means."""
        total = self.raw(word).copy()
        for kept in range(len(word)):
            for chosen in combinations(range(len(word)), kept):
                means = [-self.raw(word[i]) for i in range(len(word)) if i not in chosen]
                rest = self.raw("".join(word[i] for i in chosen)) if chosen else 1.0
                total += math.prod(means) * rest
        return total

    def varies(self, letter: str) -> Array:
        """1 where the factor differs between samples by more than rounding, else 0."""
        return (self.central(2 * letter) > ROUNDING * self.raw(2 * letter)).astype(float)

    def covariance(self, a: str, b: str) -> Array:
        """The covariance that divides by M."""
        return self.central(a + b) * self.varies(a) * self.varies(b) + 0.0
