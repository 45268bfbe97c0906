"""The error of the mesh in a statistic, for each of its components; a field counts in the L² norm.

The corrections G(fine) − G(coarse) of the last meshes are extrapolated to all finer ones. Where
there are checks on finer meshes, the result is held within what they allow.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.mesh import Array, Mesh
from ..observables.observable import RESOLVED_CELLS, Quantity
from . import rates
from .check_bounds import at_least, at_most
from .corrections import Corrections, corrections_of
from .evidence import Evidence
from .model import Model
from .rare_events import NO_HIT, is_indicator
from .smearing import is_emerging, smeared_out

_LEVELS = 4  # corrections that are extrapolated
_PRIOR_RATE, _PRIOR_DOUBT = 0.9, 0.4  # a mean and a standard deviation
_SLOWEST, _FASTEST = 0.5, 2.0  # rates
_EMERGING_SHARE = 1 / 3  # of a statistic, in its last correction


class Bias(NamedTuple):
    """The arrays are flat, with an entry per component."""

    size: Array  # NaN where it is unknown
    rate: Array  # how often it halves when the mesh is refined once
    in_doubt: bool = False  # whether the mesh only begins to show the statistic


def resolution(model: Model, quantity: Quantity, mesh: Mesh) -> Array:
    """The cells in the shortest length of each component."""
    return _per_component(model, quantity, model.observable_of(quantity).resolution(mesh))


def _per_component(model: Model, quantity: Quantity, values: Array) -> Array:
    return np.broadcast_to(values, (model.frames(quantity), *quantity.shape)).ravel()


def estimate_bias(evidence: Evidence, quantity: Quantity, statistic: str) -> Bias:
    model, finest = evidence.model, evidence.mesh
    levels, cells = evidence.corrections(quantity)[-_LEVELS:], resolution(model, quantity, finest)
    if not levels:
        return Bias(np.full(cells.shape, np.nan), np.ones(cells.shape))
    below, value = (
        corrections_of(evidence, quantity, statistic, levels),
        evidence.total(quantity, statistic),
    )

    # Below one cell a lag gives the same value on every mesh, and so says nothing of the rate.
    # Of rough data, neighbouring cells share much of their noise, so it takes two.
    per_time = len(cells) // len(model.times)
    known = np.repeat(model.bias_rates or [np.inf] * len(model.times), per_time)
    halvings = np.arange(len(levels), 0, -1)[:, None]
    usable = (cells / 2**halvings >= np.where(np.isfinite(known), 2, 1)) | (halvings == 1)
    # A tolerance needs a bound. Otherwise a stall is more often a passing one.
    slowest = _SLOWEST / 2 if evidence.sampling.adaptive else _SLOWEST
    last, rate = _finest_correction(
        below, _noise2(evidence, quantity, below, value), usable, slowest
    )
    rate = np.minimum(rate, known)
    size = last / (2**rate - 1)

    if np.isinf(cells).all():
        norm = np.sqrt(evidence.integrate(quantity, evidence.hierarchy[-1], value.ravel() ** 2))
        in_doubt = _makes_the_value(below, norm)
    elif quantity.local or quantity.probability:
        in_doubt = False
    else:  # a moment of increments, or a spectrum
        terms = [evidence.terms(quantity, level)[statistic] for level in levels[-2:]]
        owner, value = model.observable_of(quantity), value.ravel()
        degree = _per_component(model, quantity, owner.degree())
        smears = np.repeat(np.array(model.times) > 0, per_time)
        if model.smears_shocks:
            size = np.maximum(size, smears * smeared_out(value, terms, degree))
        size = owner.amend_bias(value, size, finest)
        in_doubt = bool(is_emerging(value, terms[-1], degree)[cells >= 2 * RESOLVED_CELLS].any())

    if checks := evidence.checks(quantity):
        beyond = corrections_of(evidence, quantity, statistic, checks)
        terms = [evidence.terms(quantity, level)[statistic] for level in checks]
        least = at_least(evidence, quantity, checks, terms, below, beyond)
        size = np.maximum(np.minimum(size, at_most(below, beyond, known)), least)
    return Bias(np.where(cells >= RESOLVED_CELLS, size, np.nan), rate, in_doubt)


def _noise2(evidence: Evidence, quantity: Quantity, below: Corrections, value: Array) -> Array:
    """The corrections' squared standard errors, raised where their samples may all have missed."""
    variance = below.variance.copy()
    for level in range(1, len(variance)):
        variance[level] = np.where(variance[level] > 0, variance[level], variance[level - 1] / 2)
    error2 = np.where(below.variance > 0, below.error2, variance / below.samples)
    sampling = evidence.sampling
    # A tolerance takes more samples instead.
    if sampling.is_random and not sampling.adaptive and not quantity.local:
        varies = ((value > 0) & (value < 1)).ravel()
        if varies.any() and is_indicator(evidence, quantity):
            return np.maximum(error2, varies * (NO_HIT / below.samples) ** 2)
    return error2


def _finest_correction(
    below: Corrections, error2: Array, usable: NDArray[np.bool_], slowest: float
) -> tuple[Array, Array]:
    """Its size c without noise, and the rate α of decay. What is left is Σ c 2^(−αj), j ≥ 1."""
    sizes, scatter = rates.without_noise(below.size, error2)
    # Corrections rise while a feature emerges, which says nothing of how they fall afterwards.
    peak = (usable * (below.size - np.sqrt(error2))).argmax(axis=0)
    usable = usable & (np.arange(len(sizes))[:, None] >= np.minimum(peak, len(sizes) - 2))
    scatter = np.where(usable, scatter, np.inf)
    fitted = rates.fit_decay(sizes, scatter, (_PRIOR_RATE, _PRIOR_DOUBT)).rate
    # Of a rate above 1 only a part is relied on: it ends when the first shock is resolved.
    rate = np.clip(np.minimum(fitted, 1 + 0.6 * (fitted - 1)), slowest, _FASTEST)

    # Each level predicts the finest correction, the less surely the farther it is.
    distance = np.arange(len(sizes))[::-1, None]
    predictions = np.where(usable, sizes, 0) * 2.0 ** (-rate * distance)
    weights = 1 / (scatter + rates.MISFIT * (1 + 3 * distance**2))
    finest = (weights * predictions).sum(axis=0) / weights.sum(axis=0)
    finest = np.maximum(finest, below.size[-1] - 2 * np.sqrt(error2[-1]))
    if len(sizes) > 1:  # a correction may be near zero by chance, or where it changes sign
        finest = np.maximum(finest, usable[-2] * sizes[-2] / 2 ** (1 + np.minimum(rate, 1.25)))
    return finest, rate


def _makes_the_value(below: Corrections, norm: Array) -> bool:
    """Whether a last correction is much of the whole statistic, and has hardly begun to fall."""
    last = below.size[-1] - np.sqrt(below.error2[-1])
    before = below.size[-2] if len(below.size) > 1 else 0
    matters = (norm > 1e-9 * norm.max()) & (below.size[-1] > 2 * np.sqrt(below.error2[-1]))
    return bool((matters & (last > _EMERGING_SHARE * norm) & (last > 0.75 * before)).any())
