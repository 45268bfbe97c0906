"""Which products a level sums, and the moments that follow from them.

A product is a monomial in the factors d = fine − coarse, f = fine and s = fine + coarse, and is
spelt with their symbols: "dds" is d²s. D and S are the same for a covariance's chosen point. On a
level with no coarse member, f and s are d, and S is D.

Of an indicator, d is −1, 0 or 1, and f is 0 or 1. So d³ = d, d⁴ = d² and f² = f, and with no coarse
member d² = d too.
"""

import math
from functools import cache, reduce
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from ..core.mesh import Array
from ..native.intrinsics import Ints
from ..observables.observable import Quantity
from ..parallel.counts import Counts, Sums
from ..parallel.limbs import MAX_FACTORS
from .levels import Level

# A central moment below this share of its raw moment is rounding error.
ROUNDING = 32 * np.finfo(float).eps
_SMALLEST = np.finfo(float).tiny

_EXPECTATION = ("d", "dd", "ddd", "dddd", "f", "ff")
_BIAS_ALONE = _EXPECTATION[:2]  # with no diagnostics
_UNCOUPLED = str.maketrans("fsS", "ddD")


@cache
def canonical(monomial: str, coupled: bool, indicator: bool = False) -> str:
    """The one spelling of all products that are equal."""
    monomial = "".join(sorted(monomial if coupled else monomial.translate(_UNCOUPLED)))
    if indicator:
        power = monomial.count("d")
        lowest = min(power, 2 - power % 2 if coupled else 1)
        return "d" * lowest + "f" * ("f" in monomial)
    return monomial


def covariance_pairs(quantity: Quantity) -> tuple[str, ...]:
    """The pairs of factors whose covariances average to Cov(fine) − Cov(coarse)."""
    return ("Sd", "Ds") if quantity.anchored else ("sd",) if quantity.variance else ()


def _parts(whole: list[str], coupled: bool) -> list[str]:
    """Every product that the central moments of `whole` need, shortest first."""
    parts = {
        canonical("".join(part), coupled)
        for monomial in whole
        for length in range(1, len(monomial) + 1)
        for part in combinations(monomial, length)
    }
    return sorted(parts, key=lambda monomial: (len(monomial), monomial))


def level_monomials(quantity: Quantity, level: Level) -> tuple[str, ...]:
    """The products that are summed over all samples, in the order in which they are stored."""
    return _monomials(quantity, level.coupled, _EXPECTATION if level.estimates else _BIAS_ALONE)


@cache
def _monomials(quantity: Quantity, coupled: bool, leading: tuple[str, ...]) -> tuple[str, ...]:
    fourth = [a + b for a, b in product(covariance_pairs(quantity), repeat=2)]
    first = [canonical(monomial, coupled, quantity.indicator) for monomial in leading]
    return tuple(dict.fromkeys(first + _parts(fourth, coupled)))


@cache
def scrambling_monomials(quantity: Quantity, coupled: bool) -> tuple[str, ...]:
    """The products that are also summed over each scrambling of Sobol points."""
    return tuple(_parts(["d", *covariance_pairs(quantity)], coupled))


def by_scrambling(quantity: Quantity) -> str:
    """The name of those sums."""
    return f"{quantity.name}.scramblings"


@cache
def product_table(products: tuple[str, ...]) -> tuple[str, Ints]:
    """The factors that `products` use, and each product as positions among them."""
    symbols = "".join(sorted(set("".join(products))))
    rows = [
        [symbols.find(symbol) for symbol in monomial.ljust(MAX_FACTORS)] for monomial in products
    ]
    return symbols, np.array(rows, np.int64)


@cache
def _expansion(monomial: str) -> list[tuple[str, str]]:
    """Each way to keep some factors, and to replace the others, at least one, by their means."""
    places = range(len(monomial))
    return [
        ("".join(monomial[i] for i in kept), "".join(monomial[i] for i in places if i not in kept))
        for count in places
        for kept in combinations(places, count)
    ]


class Moments:
    """Averages over `count` samples of one level, for every entry of one quantity."""

    def __init__(self, sums: Sums, products: tuple[str, ...], coupled: bool, count: int):
        self.count, self.coupled, self._counted = count, coupled, isinstance(sums, Counts)
        self._raw = dict(zip(products, sums.totals() / count, strict=True))
        self._central: dict[str, Array] = {}
        self._moments: dict[str, Array] = {}
        self._shifts: dict[str, Array] = {}
        self._moving: dict[str, NDArray[np.bool_]] = {}

    def raw(self, monomial: str) -> Array:
        return self._raw[canonical(monomial, self.coupled, self._counted)]

    def central(self, monomial: str) -> Array:
        """The average of the product of the factors' deviations from their means."""
        monomial = canonical(monomial, self.coupled)
        if monomial not in self._central:
            total, terms = self.raw(monomial).copy(), {}
            for kept, replaced in _expansion(monomial):
                if kept not in terms:
                    shift = self._shift(replaced)
                    terms[kept] = shift * self.raw(kept) if kept else shift
                total += terms[kept]
            self._central[monomial] = total
        return self._central[monomial]

    def _shift(self, monomial: str) -> Array:
        """The product of minus the factors' means."""
        if monomial not in self._shifts:
            first, last = monomial[:-1], monomial[-1]
            found = self._shift(first) * self._shift(last) if first else -self.raw(last)
            self._shifts[monomial] = found
        return self._shifts[monomial]

    def varies(self, monomial: str) -> NDArray[np.bool_]:
        """Where every factor differs between samples by more than rounding."""
        for a in set(monomial) - self._moving.keys():
            self._moving[a] = self.central(2 * a) > ROUNDING * self.raw(2 * a)
        return reduce(np.logical_and, (self._moving[a] for a in set(monomial)))

    def moment(self, monomial: str) -> Array:
        """The central moment, which is exactly 0 where a factor does not vary.

        Where rounding hides a fourth moment, it is that of a normal distribution.
        """
        monomial = canonical(monomial, self.coupled)
        if monomial not in self._moments:
            self._moments[monomial] = self._resolved(monomial) * self.varies(monomial) + 0.0
        return self._moments[monomial]

    def _resolved(self, monomial: str) -> Array:
        value = self.central(monomial)
        if len(monomial) == 4 and (blurred := self.blurred(monomial)).any():
            a, b, c, d = tuple(monomial)
            pairings = (a + b, c + d), (a + c, b + d), (a + d, b + c)
            normal = sum(self.central(one) * self.central(other) for one, other in pairings)
            value = np.where(blurred, normal, value)
        return value

    def blurred(self, monomial: str) -> Array:
        """Where the factors vary so little that their central `monomial` is lost to rounding."""
        shares = {
            a: self.central(2 * a).clip(0) / self.raw(2 * a).clip(_SMALLEST) for a in set(monomial)
        }
        return np.asarray(math.prod(shares[a] for a in monomial) < (2 * ROUNDING) ** 2)
