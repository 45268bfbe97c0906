"""Sums to estimates: each level's term with its squared standard error, and their total."""

from dataclasses import dataclass

import numpy as np

from ..case.case import Case
from ..mesh import Array, copy_to_finer
from ..observables.observable import Quantity
from .levels import Level
from .moments import ROUNDING, Moments
from .tally import LevelTally, Tally


@dataclass(frozen=True)
class Term:
    """One level's share of one statistic, on that level's mesh."""

    value: Array
    error2: Array  # V_l / M_l
    noise: Array | float = 0.0  # how far rounding may have moved the value


@dataclass(frozen=True)
class Statistic:
    quantity: Quantity
    value: Array
    stderr: Array


def expectation_term(moments: Moments) -> Term:
    """The mean of d, with V = Σ(d − d̄)²/(M − 1)."""
    degrees = moments.count - 1 or np.nan
    return Term(moments.raw("d"), moments.covariance("d", "d") / degrees)


def variance_term(moments: Moments, *, unbiased: bool) -> Term:
    """Var(fine) − Var(coarse), as the sample covariance of s and d.

    Its variance is κ₂₂/M + (κ₂₀κ₀₂ + κ₁₁²)/(M − 1), in the joint cumulants of s and d. Sample
    moments in their place give too little for few samples; k-statistics give an unbiased
    estimate, which can be negative. The larger of the two is taken.
    """
    count = moments.count
    m = float(count) if count > 1 else np.nan
    m11, m22 = moments.covariance("s", "d"), moments.central("ssdd")
    product = moments.covariance("s", "s") * moments.covariance("d", "d")
    error2 = np.maximum((m22 - product - 2 * m11**2) / m + (product + m11**2) / (m - 1), 0)
    if count > 3:
        k22 = (m + 1) * m22 - (m - 1) * (product + 2 * m11**2)
        k22 *= m * m / ((m - 1) * (m - 2) * (m - 3))
        squares = ((m - 3) * m11**2 + (m - 1) * product) * (m / (m - 1)) ** 2 / (m - 2)
        error2 = np.maximum(error2, (squares + k22 * (m - 1) / m) / (m + 1))
    noise = ROUNDING * np.sqrt(moments.raw("ss")) * np.sqrt(moments.raw("dd"))
    return Term(m11 * (m / (m - 1) if unbiased else m / m), error2 * (product > 0), noise)


def level_moments(quantity: Quantity, level: Level, tally: LevelTally) -> Moments:
    return Moments(tally.sums[quantity.name], quantity, level.coupled, tally.samples)


def level_terms(case: Case, quantity: Quantity, level: Level, tally: LevelTally) -> dict[str, Term]:
    """The terms, by name, of the statistics that `quantity` gives."""
    random = case.sampling.points.random
    moments = level_moments(quantity, level, tally)
    terms = {quantity.name: expectation_term(moments)}
    if quantity.variance:
        terms[quantity.variance] = variance_term(moments, unbiased=random)
    shape = case.shape(quantity, case.mesh.resized(level.cells))
    return {
        name: Term(
            term.value.reshape(shape),
            term.error2.reshape(shape) if random else np.full(shape, np.nan),
            np.broadcast_to(term.noise, term.value.shape).reshape(shape),
        )
        for name, term in terms.items()
    }


def estimate(
    case: Case, levels: list[Level], tally: Tally, centres: dict[str, float]
) -> dict[str, Statistic]:
    """Every statistic on the finest mesh of `levels`, with the standard error √(Σ V_l/M_l)."""
    finest = case.mesh.resized(levels[-1].cells)
    statistics = {}
    for quantity in case.quantities:
        by_level = [level_terms(case, quantity, level, tally[level]) for level in levels]
        cells = finest.cells if quantity.local else ()
        for name in by_level[0]:
            terms = [terms[name] for terms in by_level]
            value = _telescope([term.value for term in terms], cells)
            value[np.abs(value) <= _telescope([np.asarray(t.noise) for t in terms], cells)] = 0.0
            stderr = np.sqrt(_telescope([term.error2 for term in terms], cells))
            statistics[name] = Statistic(quantity, value + centres.get(name, 0.0), stderr)
    return statistics


def _telescope(parts: list[Array], cells: tuple[int, ...]) -> Array:
    total = copy_to_finer(parts[0], cells).copy()
    for part in parts[1:]:
        total += copy_to_finer(part, cells)
    return total
