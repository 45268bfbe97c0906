"""Whether to trust a result: figures of the levels, and warnings in plain words."""

import math

import numpy as np

from ..core.mesh import Array
from ..observables.observable import SOLUTION, Statistic
from . import rates
from .bias import Bias
from .evidence import Evidence
from .level_statistics import LevelStatistics
from .rare_events import NO_HIT, samples_to_rule_out
from .tolerance import BIAS_SHARE

SLOW_DECAY = 0.4  # a variance rate below this is none
HUGE_KURTOSIS = 100
MISMATCH_ERRORS = 5  # standard errors
_DOUBTFUL = 0.1  # the relative error of a standard error
_NEGATIVE_ERRORS = 3  # standard errors, in the L² norm
_FARTHEST = 5  # doublings of the mesh, beyond which a fitted rate says nothing
_ENOUGH = 64  # samples, for a variance that is worth comparing


def figures(
    stats: LevelStatistics, hierarchy: LevelStatistics, stderr: Array, bias: Array
) -> dict[str, float]:
    """`stats` is of the estimator's levels, and `hierarchy` of those that estimate the bias."""
    found = {"sampling_error": stderr.max(), "bias": bias.max()}
    if len(hierarchy.levels) > 2:
        costs = rates.fit_decay(hierarchy.cost[1:, None], np.zeros(1))
        found["bias_rate"] = _rate(rates.bias_decay(hierarchy), hierarchy.worst)
        found["variance_rate"] = _rate(rates.variance_decay(hierarchy), hierarchy.worst)
        found["cost_rate"] = -_rate(costs, 0)
    if len(stats.levels) > 1:
        found["gain"] = _gain(stats)
    return {name: float(value) for name, value in found.items() if math.isfinite(value)}


def _rate(decay: rates.Decay, component: int) -> float:
    return decay.rate[component] if decay.stderr[component] < 1 else math.nan


def _gain(stats: LevelStatistics) -> float:
    """The work of plain Monte Carlo on the finest mesh for the same standard error, over ours."""
    model, quantity = stats.model, stats.quantity
    variance = stats.variance[0]  # of a variance or a covariance, no finer level has the moments
    if stats.sampling.target == quantity.name and not quantity.anchored:
        known = stats.samples >= min(_ENOUGH, stats.samples.max())
        variance = stats.fine_variance[known][-1]
    fine = model.mesh.resized(stats.levels[-1].cells)
    own, coarse = (m.size * model.typical_steps(m) for m in (fine, fine.coarsened()))
    ours = stats.error2.sum(axis=0).max() * (stats.cost @ stats.samples)
    return variance.max() * stats.cost[-1] * own / (own + coarse) / ours if ours > 0 else math.nan


def mesh_too_coarse(evidence: Evidence, bias: Bias, tolerance: float) -> list[str]:
    finest, met = evidence.model.mesh.cells, "The standard error meets the tolerance, but"
    if np.isnan(bias.size).any():
        return [
            f"not converged. {met} the bias of {evidence.sampling.target} is unknown on the "
            "finest mesh allowed. Raise domain.cells, to an even count with at least 8 cells in "
            "the shortest lag or wavelength."
        ]
    if (bias.size <= BIAS_SHARE * tolerance).all():
        return []
    excess = np.log2(np.maximum(bias.size / (BIAS_SHARE * tolerance), 1))
    doublings = math.ceil((excess / bias.rate).max())
    needed = [n << min(doublings, _FARTHEST) for n in finest]
    return [
        f"not converged. {met} the finest mesh allowed leaves a bias of about "
        f"{bias.size.max():.2g}, too much for {tolerance:g}. That needs "
        f"{'over' if doublings > _FARTHEST else 'about'} domain.cells = "
        f"{needed[0] if len(needed) == 1 else needed}; run again with it to extend this result."
    ]


def never_moved(stats: LevelStatistics) -> list[str]:
    sampling, count = stats.sampling, int(stats.samples[0])
    if not (sampling.is_random and stats.unmoved.all()):
        return []
    chance = 1 - math.exp(-NO_HIT / count)
    return [
        f"{sampling.target} never moved: all {count} samples gave the same value. That does not "
        f"make it exact, as they may have missed an event with a chance of {chance:.1g}. "
        "If it can vary, take more samples; if it cannot, choose another sampling.target."
    ]


def no_hit_too_likely(stats: LevelStatistics, stderr: Array, tolerance: float) -> list[str]:
    """Where the spare work ran out before an event that no sample has met could be ruled out."""
    needed = samples_to_rule_out(stats, tolerance)
    unmoved = stats.sampling.is_random and stats.unmoved.all()
    if stats.samples[0] >= needed or not (unmoved or stderr.max() > tolerance):
        return []
    return [
        f"not converged. It takes {needed:.1g} samples to rule out an event that none has met, to "
        f"within {tolerance:g}. Loosen sampling.tolerance, or give sampling.samples in its place."
    ]


def no_decay(stats: LevelStatistics) -> list[str]:
    if len(stats.levels) < 2:
        return []
    worst = stats.worst
    rate, stderr = (part[worst] for part in rates.variance_decay(stats))
    negligible = stats.variance[1:, worst].max() <= 1e-12 * stats.correction[0, worst] ** 2
    past_peak = stats.variance[-2:, worst].max() < stats.variance[1:, worst].max() / 3
    # Few samples leave the rate in doubt, but show whether fine and coarse have little in common.
    is_plain = stats.sampling.target == stats.quantity.name and not stats.quantity.anchored
    unrelated = is_plain and stats.variance[-1, worst] > stats.fine_variance[-1, worst] / 3
    is_slow = (rate < SLOW_DECAY and stderr <= 0.3) or (unrelated and rate < 2 * SLOW_DECAY)
    if not is_slow or negligible or past_peak or not np.isfinite(stderr):
        return []
    found = f"the variance does not decay from level to level (rate {rate:.2f} ± {stderr:.2f}, for "
    if stats.model.fields:
        return [
            f"{found}{stats.label()}), so MLMC gains little or nothing: single samples do not "
            'converge on these meshes, and in a shear layer never do. Use sampling.method = "mc".'
        ]
    periodic = all(stats.model.mesh.periodic)
    boundary = "" if periodic else ' Very rough data needs boundary = "periodic".'
    return [
        f"{found}{stats.label()}), so MLMC gains little: the meshes do not yet resolve what varies "
        f"between samples. Raise domain.cells, or sampling.coarsest_cells.{boundary}"
    ]


def inconsistent(stats: LevelStatistics) -> list[str]:
    """A level's coarse member and the fine one below must have the same mean."""
    if len(stats.levels) < 2 or not stats.sampling.points.random:
        return []
    fine, samples = stats.fine_variance, stats.samples[:, None]
    # Both means have the variance of the level below, where more samples show it better.
    variance = np.maximum(fine[:-1], fine[1:]).clip(min=fine[0])
    allowed = MISMATCH_ERRORS * np.sqrt(variance * (1 / samples[:-1] + 1 / samples[1:]))
    rounding = 1e-9 * (stats.correction[0] + stats.mismatch.max())
    enough = np.minimum(samples[:-1], samples[1:]) >= 16
    levels = np.flatnonzero(((stats.mismatch[1:] > allowed + rounding) & enough).any(axis=1))
    return [
        f"the levels are inconsistent: on {stats.levels[level].cells} cells, level {level + 1} "
        f"and level {level} disagree about {stats.quantity.name} by over {MISMATCH_ERRORS} "
        "standard errors. Either a rare event was missed, or a function of yours keeps state or "
        "depends on more than its arguments."
        for level in levels[:1]
    ]


def heavy_tails(stats: LevelStatistics) -> list[str]:
    """A level with a small share of the error does no harm."""
    sampling, error2 = stats.sampling, stats.error2[:, stats.worst]
    if not sampling.points.random:
        return []
    kurtosis = np.nan_to_num(stats.kurtosis[:, stats.worst]) * (error2 > error2.sum() / 2)
    level = int(kurtosis.argmax())
    doubt = math.sqrt(kurtosis[level] / stats.samples[level]) / 2
    if kurtosis[level] <= HUGE_KURTOSIS or doubt < _DOUBTFUL:
        return []
    return [
        f"the kurtosis on level {level} is {kurtosis[level]:.0f}, for {stats.label()}: rare "
        f"samples decide that level's variance, so the standard error may be off by {doubt:.0%} or "
        f"more. Give that level {kurtosis[level] / (2 * _DOUBTFUL) ** 2:.0f} samples or more."
    ]


def negative_variance(variance: Statistic) -> list[str]:
    """MLMC subtracts levels, so values below 0 are to be expected within their errors."""
    part, negative = variance.part, variance.value < 0
    if not (count := part.count(negative)):
        return []
    fields = variance.value, variance.stderr
    size2, error2 = (part.sum(np.where(negative, field, 0) ** 2).sum() for field in fields)
    lowest, highest = -part.max(-variance.value).max(), part.max(variance.value).max()
    if not (size2 > _NEGATIVE_ERRORS**2 * error2 and -lowest > 1e-3 * highest):
        return []
    return [
        f"the variance is negative in {count} of {part.whole_size(negative)} values, down to "
        f"{lowest:.2g}, which is more than its standard errors explain. Give the finer "
        'levels more samples, or set a sampling.tolerance with sampling.target = "variance".'
    ]


def blurred_errors(evidence: Evidence) -> list[str]:
    """For the first level, where most of the variance is."""
    points, first = evidence.sampling.points, evidence.levels[0]
    moments = evidence.moments(SOLUTION, first)
    fields = moments["variance"] * moments["blurred"], moments["variance"]
    lost, variance = (evidence.integrate(SOLUTION, first, field).sum() for field in fields)
    if not lost > variance / 2 or points.scramblings or not points.random:
        return []
    return [
        "the samples differ so little, against how u varies in space, that their fourth moments "
        "are lost to rounding. The variance's standard error and the kurtosis then assume a normal "
        "distribution, and a variance below 1e-14 of u² is stored as 0. Widen the law; the "
        "variance of a small spread scales with its square."
    ]
