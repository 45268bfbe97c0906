"""Which products a level sums, and the moments that follow from them.

A product is a word of factors: d = fine − coarse, f = fine and s = fine + coarse. D and S are the
same for a covariance's chosen point. On a level with no coarse member, f and s are d, and S is D.
"""

import math
from functools import cache
from itertools import combinations, product

import numpy as np

from ..mesh import Array
from ..native.intrinsics import Ints
from ..observables.observable import Quantity
from .exact_sums import MAX_FACTORS, ExactSums
from .levels import Level

# A central moment below this share of its raw moment is rounding error.
ROUNDING = 32 * np.finfo(float).eps
_SMALLEST = np.finfo(float).tiny

_EXPECTATION = ("d", "dd", "ddd", "dddd", "f", "ff")
_BIAS_ALONE = _EXPECTATION[:2]  # with no diagnostics
_UNCOUPLED = str.maketrans("fsS", "ddD")


def canonical(word: str, coupled: bool) -> str:
    return "".join(sorted(word if coupled else word.translate(_UNCOUPLED)))


def covariance_pairs(quantity: Quantity) -> tuple[str, ...]:
    """The pairs of factors whose covariances average to Cov(fine) − Cov(coarse)."""
    return ("Sd", "Ds") if quantity.anchored else ("sd",) if quantity.variance else ()


def _parts(whole: list[str], coupled: bool) -> list[str]:
    """Every product that the central moments of `whole` need, shortest first."""
    parts = {
        canonical("".join(part), coupled)
        for word in whole
        for length in range(1, len(word) + 1)
        for part in combinations(word, length)
    }
    return sorted(parts, key=lambda word: (len(word), word))


def level_words(quantity: Quantity, level: Level) -> tuple[str, ...]:
    """The products that are summed over all samples, in the order in which they are stored."""
    return _words(quantity, level.coupled, _EXPECTATION if level.estimates else _BIAS_ALONE)


@cache
def _words(quantity: Quantity, coupled: bool, leading: tuple[str, ...]) -> tuple[str, ...]:
    fourth = [a + b for a, b in product(covariance_pairs(quantity), repeat=2)]
    first = [canonical(word, coupled) for word in leading]
    return tuple(dict.fromkeys(first + _parts(fourth, coupled)))


@cache
def scrambling_words(quantity: Quantity, coupled: bool) -> tuple[str, ...]:
    """The products that are also summed over each scrambling of Sobol points."""
    return tuple(_parts(["d", *covariance_pairs(quantity)], coupled))


def by_scrambling(quantity: Quantity) -> str:
    """The name of those sums."""
    return f"{quantity.name}.scramblings"


@cache
def product_table(products: tuple[str, ...]) -> tuple[str, Ints]:
    """The factors that `products` use, and each product as positions among them."""
    letters = "".join(sorted(set("".join(products))))
    rows = [[letters.find(letter) for letter in word.ljust(MAX_FACTORS)] for word in products]
    return letters, np.array(rows, np.int64)


class Moments:
    """Averages over `count` samples of one level, for every entry of one quantity."""

    def __init__(self, sums: ExactSums, products: tuple[str, ...], coupled: bool, count: int):
        self.count, self.coupled = count, coupled
        self._raw = dict(zip(products, sums.totals() / count, strict=True))
        self._central: dict[str, Array] = {}
        self._moments: dict[str, Array] = {}

    def raw(self, word: str) -> Array:
        return self._raw[canonical(word, self.coupled)]

    def central(self, word: str) -> Array:
        """The average of the product of the factors' deviations from their means."""
        word = canonical(word, self.coupled)
        if word not in self._central:
            total = self._central[word] = self.raw(word).copy()
            for kept in range(len(word)):
                for chosen in combinations(range(len(word)), kept):
                    means = [-self.raw(word[i]) for i in range(len(word)) if i not in chosen]
                    rest = self.raw("".join(word[i] for i in chosen)) if chosen else 1.0
                    total += math.prod(means) * rest
        return self._central[word]

    def varies(self, word: str) -> Array:
        """1 where every factor differs between samples by more than rounding, else 0."""
        moving = [self.central(2 * a) > ROUNDING * self.raw(2 * a) for a in set(word)]
        return np.all(moving, axis=0).astype(float)

    def moment(self, word: str) -> Array:
        """The central moment, which is exactly 0 where a factor does not vary.

        Where rounding hides a fourth moment, it is that of a normal distribution.
        """
        word = canonical(word, self.coupled)
        if word not in self._moments:
            self._moments[word] = self._resolved(word) * self.varies(word) + 0.0
        return self._moments[word]

    def _resolved(self, word: str) -> Array:
        value = self.central(word)
        if len(word) == 4:
            a, b, c, d = tuple(word)
            pairings = (a + b, c + d), (a + c, b + d), (a + d, b + c)
            normal = sum(self.central(one) * self.central(other) for one, other in pairings)
            value = np.where(self.blurred(word), normal, value)
        return value

    def blurred(self, word: str) -> Array:
        """Where the factors vary so little about their means that `word` is lost to rounding."""
        shares = {
            a: self.central(2 * a).clip(0) / self.raw(2 * a).clip(_SMALLEST) for a in set(word)
        }
        return np.asarray(math.prod(shares[a] for a in word) < (2 * ROUNDING) ** 2)
