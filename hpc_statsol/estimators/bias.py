"""The error of the mesh in a statistic, for each of its components; a field counts in the L² norm.

The corrections G(fine) − G(coarse) of the last meshes are extrapolated to all finer ones. Where
checks on finer meshes show more than that beyond doubt, what they show is taken.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..case.case import Case
from ..mesh import Array, Mesh
from ..observables.observable import RESOLVED_CELLS, Quantity
from . import rates
from .levels import Level
from .evidence import Evidence

_LEVELS = 4  # corrections that are extrapolated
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


def resolution(case: Case, quantity: Quantity, mesh: Mesh) -> Array:
    """The cells in the shortest length of each component."""
    owner = next(o for o in case.observables if quantity in o.quantities)
    return np.broadcast_to(owner.resolution(mesh), (len(case.times), *quantity.shape)).ravel()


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
    size, rate = _extrapolate(corrections, usable)
    if checks := evidence.checks(quantity):
        size = np.maximum(size, _measure(evidence, quantity, statistic, checks, corrections))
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


def _extrapolate(corrections: _Corrections, usable: Array) -> Bias:
    """Σ_j c 2^(−αj) = c / (2^α − 1), with c the finest correction and α their rate of decay."""
    error2 = corrections.error2.copy()
    for level in range(1, len(error2)):  # few samples may all miss what the level below has met
        expected = corrections.variance[level - 1] / 2 / corrections.samples[level]
        error2[level] = np.where(corrections.variance[level] > 0, error2[level], expected)
    sizes, scatter = rates.without_noise(corrections.size, error2)
    scatter = np.where(usable, scatter, np.inf)
    rate = rates.trusted(rates.fit_decay(sizes, scatter, rates.BIAS_PRIOR).rate)

    # Each level predicts the finest correction, the less surely the farther it is.
    distance = np.arange(len(sizes))[::-1, None]
    predictions = np.where(usable, sizes, 0) * 2.0 ** (-rate * distance)
    weights = 1 / (scatter + rates.MISFIT * (1 + 3 * distance**2))
    finest = (weights * predictions).sum(axis=0) / weights.sum(axis=0)
    finest = np.maximum(finest, corrections.size[-1] - 2 * np.sqrt(error2[-1]))
    if len(sizes) > 1:  # a correction may be near zero by chance, or where it changes sign
        finest = np.maximum(finest, predictions[-2] / 2)
    return Bias(finest / (2**rate - 1), rate)


def _measure(
    evidence: Evidence, quantity: Quantity, statistic: str, checks: list[Level], below: _Corrections
) -> Array:
    """The sum of what the checks' corrections have beyond their noise.

    Two tests find it. The first takes each cell's noise from the check's own samples, and so sees
    a small wave beside a noisy shock. The second takes the noise that the coarser levels predict,
    and so needs only a few samples to see what those levels have missed altogether.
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
    return certain.sum(axis=0) + certain[-1]  # at the rate 1, the rest is as large as the last


def _student_quantile(degrees: int) -> float:
    """√(ν (exp(z² (ν − 3/2) / (ν − 1)²) − 1)), which is good to 2% from ν = 3 on."""
    nu = max(degrees, 2)
    return math.sqrt(nu * math.expm1(_NORMAL_QUANTILE**2 * (nu - 1.5) / (nu - 1) ** 2))
