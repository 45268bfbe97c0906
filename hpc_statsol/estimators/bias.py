"""The error of the mesh in a statistic, for each of its components; a field counts in the L² norm.

The corrections G(fine) − G(coarse) of the last meshes are extrapolated to all finer ones. Where
checks on finer meshes show more than that beyond doubt, what they show is taken.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..case.case import Case
from ..mesh import Array, Mesh
from ..observables.observable import RESOLVED_CELLS, Observable, Quantity
from . import rates
from .evidence import Evidence
from .levels import Level
from .smearing import smeared_out

_LEVELS = 4  # corrections that are extrapolated
_PRIOR_RATE = (0.9, 0.4)  # with its standard deviation
_SLOWEST, _FASTEST = 0.5, 2.0  # rates
_NORMAL_QUANTILE = 3.29  # a check's false alarm has the chance 0.001
_SURPRISE = 4  # standard errors, as the estimator's own levels predict them


class Bias(NamedTuple):
    """Flat arrays, with an entry per component."""

    size: Array  # NaN where it is unknown
    rate: Array  # how often it halves when the mesh is refined once


@dataclass(frozen=True)
class _Corrections:
    """Norms of some levels' terms, as (level, component); `samples` is a column."""

    samples: Array
    size: Array
    error2: Array
    variance: Array


def _owner(case: Case, quantity: Quantity) -> Observable:
    return next(o for o in case.observables if quantity in o.quantities)


def resolution(case: Case, quantity: Quantity, mesh: Mesh) -> Array:
    """The cells in the shortest length of each component."""
    return _per_component(case, quantity, _owner(case, quantity).resolution(mesh))


def degree(case: Case, quantity: Quantity) -> Array:
    return _per_component(case, quantity, _owner(case, quantity).degree())


def has_lengths(case: Case, quantity: Quantity) -> bool:
    """Whether the quantity is a moment of increments or of waves, integrated over space."""
    is_moment = not quantity.local and not quantity.probability
    return is_moment and bool(np.isfinite(resolution(case, quantity, case.mesh)).any())


def _per_component(case: Case, quantity: Quantity, values: Array) -> Array:
    return np.broadcast_to(values, (len(case.times), *quantity.shape)).ravel()


def estimate_bias(evidence: Evidence, quantity: Quantity, statistic: str) -> Bias:
    case, finest = evidence.case, evidence.mesh
    below = evidence.corrections(quantity)[-_LEVELS:]
    resolved = resolution(case, quantity, finest) >= RESOLVED_CELLS
    if not below or below[-1].cells != finest.cells[0]:
        return Bias(np.full(resolved.shape, np.nan), np.ones(resolved.shape))

    # Below one cell a lag gives the same value on every mesh, and so says nothing of the rate.
    coarse_members = [case.mesh.resized(level.cells).coarsened() for level in below]
    usable = np.array([resolution(case, quantity, mesh) >= 1 for mesh in coarse_members])
    usable[-1] = True
    corrections = _corrections(evidence, quantity, statistic, below)
    # A tolerance needs a bound, and else a stall is more often a passing one.
    slowest = _SLOWEST if case.sampling.tolerance is None else _SLOWEST / 2
    last, rate = _finest_correction(corrections, usable, slowest)
    size = last / (2**rate - 1)
    if has_lengths(case, quantity):
        value = evidence.total(quantity, statistic)
        terms = [evidence.terms(quantity, level)[statistic] for level in below[-2:]]
        smears = np.repeat(np.array(case.times) > 0, math.prod(quantity.shape))
        smears &= case.scheme.solver == "finite-volume"
        size = np.maximum(size, smears * smeared_out(value, terms, degree(case, quantity)))
        size = _owner(case, quantity).amend_bias(value, size, finest)
    if checks := evidence.checks(quantity):
        size = _with_checks(size, evidence, quantity, statistic, checks, corrections)
    return Bias(np.where(resolved, size, np.nan), rate)


def _corrections(
    evidence: Evidence, quantity: Quantity, statistic: str, levels: list[Level]
) -> _Corrections:
    rows = []
    for level in levels:
        term = evidence.terms(quantity, level)[statistic]
        fields = term.value**2, np.nan_to_num(term.error2), np.nan_to_num(term.variance)
        rows.append([evidence.integrate(quantity, level, field) for field in fields])
    size2, error2, variance = np.moveaxis(np.array(rows), 1, 0)
    samples = np.array([[evidence.tally[level].samples] for level in levels], float)
    return _Corrections(samples, np.sqrt(size2), error2, variance)


def _finest_correction(
    corrections: _Corrections, usable: NDArray[np.bool_], slowest: float
) -> tuple[Array, Array]:
    """Its size c without noise, and the rate α of decay. What is left is Σ c 2^(−αj), j ≥ 1."""
    error2 = corrections.error2.copy()
    for level in range(1, len(error2)):  # few samples may all miss what the level below has met
        expected = corrections.variance[level - 1] / 2 / corrections.samples[level]
        error2[level] = np.where(corrections.variance[level] > 0, error2[level], expected)
    sizes, scatter = rates.without_noise(corrections.size, error2)
    # Corrections rise while a feature emerges, which says nothing of how they fall afterwards.
    peak = (usable * (corrections.size - np.sqrt(error2))).argmax(axis=0)
    usable = usable & (np.arange(len(sizes))[:, None] >= np.minimum(peak, len(sizes) - 2))
    scatter = np.where(usable, scatter, np.inf)
    fitted = rates.fit_decay(sizes, scatter, _PRIOR_RATE).rate
    # Of a rate above 1 only a part is relied on: it ends when the first shock is resolved.
    rate = np.clip(np.minimum(fitted, 1 + 0.6 * (fitted - 1)), slowest, _FASTEST)

    # Each level predicts the finest correction, the less surely the farther it is.
    distance = np.arange(len(sizes))[::-1, None]
    predictions = np.where(usable, sizes, 0) * 2.0 ** (-rate * distance)
    weights = 1 / (scatter + rates.MISFIT * (1 + 3 * distance**2))
    finest = (weights * predictions).sum(axis=0) / weights.sum(axis=0)
    finest = np.maximum(finest, corrections.size[-1] - 2 * np.sqrt(error2[-1]))
    if len(sizes) > 1:  # a correction may be near zero by chance, or where it changes sign
        finest = np.maximum(finest, usable[-2] * sizes[-2] / 2 ** (1 + np.minimum(rate, 1.25)))
    return finest, rate


def _with_checks(
    extrapolated: Array,
    evidence: Evidence,
    quantity: Quantity,
    statistic: str,
    checks: list[Level],
    below: _Corrections,
) -> Array:
    """The extrapolated bias, held within what the checks allow.

    Two tests find what their corrections have beyond noise. The first takes each cell's noise from
    the check's own samples, and so sees a small wave beside a noisy shock. The second takes the
    noise that the coarser levels predict, and so needs only a few samples to see what those levels
    have missed altogether.
    """
    beyond = _corrections(evidence, quantity, statistic, checks)
    halvings = np.arange(len(below.variance))[::-1, None]
    predicted = (below.variance / 2.0**halvings).max(axis=0)
    certain = np.maximum(beyond.size - _SURPRISE * np.sqrt(predicted / beyond.samples), 0)
    for k, level in enumerate(checks):
        term = evidence.terms(quantity, level)[statistic]
        noise = _student_quantile(evidence.tally[level].samples - 1) * np.sqrt(term.error2)
        excess = np.maximum(np.abs(term.value) - noise, 0)
        certain[k] = np.maximum(certain[k], np.sqrt(evidence.integrate(quantity, level, excess**2)))
    least = certain.sum(axis=0) + certain[-1]  # at the rate 1, the rest is as large as the last
    return np.maximum(np.minimum(extrapolated, _at_most(below, beyond)), least)


def _at_most(below: _Corrections, beyond: _Corrections) -> Array:
    """The checks' corrections with their noise, and a slow decay after them; ∞ if they grow."""
    # Few samples may miss what decides a correction, so its variance falls by no more than 4.
    steps = np.arange(1, len(beyond.size) + 1)[:, None]
    error2 = np.maximum(beyond.error2, below.variance[-1] / 4.0**steps / beyond.samples)
    before = np.vstack([below.size, beyond.size])[-2]
    ratio = beyond.size[-1] / np.maximum(before, 1e-100)
    last = beyond.size[-1] + np.sqrt(error2[-1])
    rest = last / (1 / np.clip(ratio, 1 / 2, 2**-0.25) - 1)
    total = beyond.size.sum(axis=0) + 2 * np.sqrt(error2.sum(axis=0)) + rest
    return np.where(beyond.size[-1] - 2 * np.sqrt(error2[-1]) > before, np.inf, total)


def _student_quantile(degrees: int) -> float:
    """√(ν (exp(z² (ν − 3/2) / (ν − 1)²) − 1)), which is good to 2% from ν = 3 on."""
    nu = max(degrees, 2)
    return math.sqrt(nu * math.expm1(_NORMAL_QUANTILE**2 * (nu - 1.5) / (nu - 1) ** 2))
