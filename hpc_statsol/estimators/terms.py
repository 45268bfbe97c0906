"""One level's share of a statistic, with its squared standard error."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ..core.mesh import Array
from ..observables.observable import Quantity
from .moments import ROUNDING, Moments, covariance_pairs

_TWO_VALUED = 0.15  # 1 − (1 + skewness²)/kurtosis is 0.33 for a sine, and 0.67 if normal


class Term(NamedTuple):
    """Flat arrays, on the level's own mesh."""

    value: Array
    error2: Array
    variance: Array  # V_l: with independent samples, error2 is V_l / M_l
    noise: Array  # how far rounding may have moved the value


@dataclass(frozen=True)
class Scramblings:
    """The averages over each scrambling of Sobol points, which are independent of each other."""

    moments: Moments
    count: int

    def by_scrambling(self, monomial: str) -> Array:
        raw = self.moments.raw(monomial)
        return raw.reshape(self.count, len(raw) // self.count)

    def mean(self, estimates: Array) -> Array:
        """Added row by row: numpy's own order would depend on the number of entries."""
        return np.asarray(sum(estimates) / self.count)

    def error2(self, estimates: Array) -> Array:
        squares = np.asarray(sum((estimates - self.mean(estimates)) ** 2))
        return squares / (self.count - 1) / self.count


def level_terms(
    quantity: Quantity, moments: Moments, groups: Scramblings | None, random: bool
) -> dict[str, Term]:
    """The terms, by name, of the statistics that `quantity` gives."""
    pairs = covariance_pairs(quantity)
    terms = {}
    if not quantity.anchored:
        terms[quantity.name] = _expectation(moments, groups)
    if pairs:
        terms[quantity.variance or quantity.name] = _covariance(moments, groups, pairs, random)
    if groups and not moments.coupled and not quantity.anchored:
        for name, step in zip(quantity.statistics, _steps(moments), strict=False):
            terms[name] = terms[name]._replace(error2=terms[name].error2 + step**2)
    if random:
        return terms
    return {name: term._replace(error2=term.error2 * np.nan) for name, term in terms.items()}


def _steps(moments: Moments) -> tuple[Array, Array]:
    """Where samples take just two values: how far one of them moves the mean and the variance.

    Sobol points put nearly the same count on each value in every scrambling, so that the spread
    between scramblings is often 0 by chance. The error is still about one such step. Two values
    have kurtosis − skewness² = 1, unlike any other distribution, and lie σ √(skewness² + 4) apart.
    """
    variance = moments.moment("dd")
    deviation = np.sqrt(np.where(variance > 0, variance, np.inf))
    skewness = moments.moment("ddd") / deviation**3
    kurtosis = moments.moment("dddd") / deviation**4
    two_valued = (kurtosis - skewness**2 - 1 < _TWO_VALUED * kurtosis) & (variance > 0)
    step = two_valued * np.sqrt(variance.clip(0) * (skewness**2 + 4)) / moments.count
    return step, step * np.abs(skewness) * np.sqrt(variance.clip(0))


def _expectation(moments: Moments, groups: Scramblings | None) -> Term:
    """The mean of d, with V = Σ(d − d̄)²/(M − 1)."""
    value, error2 = moments.raw("d"), moments.moment("dd") / (moments.count - 1 or np.nan)
    variance = error2 * moments.count
    if groups:
        error2 = groups.error2(groups.by_scrambling("d")) * moments.varies("d")
    return Term(value, error2, variance, np.zeros_like(value))


def _covariance(
    moments: Moments, groups: Scramblings | None, pairs: tuple[str, ...], random: bool
) -> Term:
    """Cov(fine) − Cov(coarse), as the average of the sample covariances of `pairs`."""
    m = float(moments.count) if moments.count > 1 else np.nan
    about_mean = np.mean([moments.moment(pair) for pair in pairs], axis=0)
    noise = ROUNDING * sum(
        np.sqrt(moments.raw(2 * a)) * np.sqrt(moments.raw(2 * b)) for a, b in map(tuple, pairs)
    )
    error2 = _variance_of_covariance(moments, pairs, m)
    if groups is None:
        return Term(
            about_mean * (m / (m - 1 if random else m)), error2, error2 * m, np.asarray(noise)
        )

    # Each scrambling's covariance about the mean of all. That mean's own covariance is missing from
    # them, and the spread between scramblings estimates it.
    estimates, missing = [], []
    for pair in pairs:
        a, b = (groups.by_scrambling(symbol) - moments.raw(symbol) for symbol in pair)
        within = groups.by_scrambling(pair) - groups.by_scrambling(pair[0]) * groups.by_scrambling(
            pair[1]
        )
        estimates.append((within + a * b) * moments.varies(pair))
        missing.append(groups.mean(a * b) / (groups.count - 1) * moments.varies(pair))
    spread = groups.error2(np.mean(estimates, axis=0))
    return Term(about_mean + np.mean(missing, axis=0), spread, error2 * m, np.asarray(noise))


def _variance_of_covariance(moments: Moments, pairs: tuple[str, ...], m: float) -> Array:
    """For independent samples, Cov(k_ab, k_cd) = κ_abcd/M + (κ_ac κ_bd + κ_ad κ_bc)/(M − 1).

    Sample moments in place of the cumulants κ give too little for few samples; k-statistics give
    an unbiased estimate, which can be negative. The larger of the two is taken.
    """
    fourth = same = crossed = np.zeros_like(moments.raw("d"))
    for (a, b), (c, d) in product(map(tuple, pairs), repeat=2):
        weight, moment = len(pairs) ** -2, moments.moment
        fourth = fourth + weight * moment(a + b + c + d)
        same = same + weight * moment(a + b) * moment(c + d)
        crossed = crossed + weight * (moment(a + c) * moment(b + d) + moment(a + d) * moment(b + c))
    plain = np.maximum((fourth - same - crossed) / m + crossed / (m - 1), 0)
    if not m > 3:
        return plain
    k4 = m * m * ((m + 1) * fourth - (m - 1) * (same + crossed)) / ((m - 1) * (m - 2) * (m - 3))
    squares = ((m - 1) * crossed - 2 * same) * (m / (m - 1)) ** 2 / (m - 2)
    return np.maximum(plain, (squares + k4 * (m - 1) / m) / (m + 1))
