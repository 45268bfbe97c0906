"""Sampling to a tolerance: from the samples so far, the next round's levels and counts.

A decision depends on the finished samples and on counted work alone, never on the clock, so it is
the same on any number of ranks and after any restart.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError
from ..core.mesh import Array
from ..laws.points import Points
from . import rates
from .bias import Bias
from .level_statistics import LevelStatistics
from .levels import MAX_SAMPLES, Level, Plan
from .model import Model
from .rare_events import least_counts

# The bias may take this share of the tolerance. Sampling gets what is left, less a margin for
# estimates of the variance and the bias that come out low.
BIAS_SHARE, MARGIN = 0.65, 0.8
FEWEST = 4  # samples on a level that is added
_MORE = 1.05  # a level that needs more samples gets a few extra, which saves rounds


@dataclass(frozen=True)
class Decision:
    """What to sample next."""

    plan: Plan  # unchanged if no more is needed
    forecast: Plan  # of the last round's plan


@dataclass(frozen=True)
class _ErrorModel:
    """What is believed of the levels, with the axes (level, component) or (level)."""

    model: Model
    points: Points
    levels: list[Level]
    samples: Array
    cost: Array
    variance: Array  # M_l times the squared standard error
    bias: Array
    bias_rate: Array
    variance_rate: Array

    @property
    def error2(self) -> Array:
        return (self.variance / self.samples[:, None]).sum(axis=0)

    def budget(self, tolerance: float) -> Array:
        """The squared standard error that each component may have."""
        return MARGIN**2 * (tolerance**2 - np.fmin(self.bias, BIAS_SHARE * tolerance) ** 2)

    def too_coarse(self, tolerance: float) -> bool:
        return bool((self.bias > BIAS_SHARE * tolerance).any())

    def best_counts(self, tolerance: float) -> Array:
        """M_l ∝ √(V_l/C_l), which gives the least work; the neediest component counts."""
        effort = np.sqrt(self.variance * self.cost[:, None]).sum(axis=0)
        counts = np.sqrt(self.variance / self.cost[:, None]) * effort / self.budget(tolerance)
        return counts.max(axis=1)

    def with_level(self, level: Level) -> "_ErrorModel":
        coarse, fine = (self.model.mesh.resized(cells) for cells in (level.cells // 2, level.cells))
        steps = self.model.typical_steps
        growth = 2**fine.dimension * (steps(fine) + 1) / (steps(coarse) + 1)
        return _ErrorModel(
            self.model,
            self.points,
            [*self.levels, level],
            np.append(self.samples, self.points.round_up(FEWEST)),
            np.append(self.cost, self.cost[-1] * growth),
            np.vstack([self.variance, self.variance[-1] / 2**self.variance_rate]),
            self.bias / 2**self.bias_rate,
            self.bias_rate,
            self.variance_rate,
        )


def _error_model(stats: LevelStatistics, bias: Bias) -> _ErrorModel:
    # A variance that rests on k rare samples may well be too low by 1/√k of itself.
    doubt = np.nan_to_num(stats.kurtosis - 3).clip(0) / stats.samples[:, None]
    variance = stats.error2 * stats.samples[:, None] * (1 + np.sqrt(doubt) + doubt)
    rate = np.clip(rates.variance_decay(stats, prior=(1, 1)).rate, 0, 2)
    for level in range(2, len(variance)):  # few samples can show a variance near zero by chance
        variance[level] = np.maximum(variance[level], variance[level - 1] / 2 ** (rate + 1))
    cost = np.maximum(stats.cost, 1)
    return _ErrorModel(
        stats.model,
        stats.sampling.points,
        stats.levels,
        stats.samples,
        cost,
        variance,
        bias.size,
        bias.rate,
        rate,
    )


def with_counts(plan: Plan, counts: Plan) -> Decision:
    grown = plan | {level: max(count, plan.get(level, 0)) for level, count in counts.items()}
    return Decision(grown, grown)


def sample_on(
    stats: LevelStatistics, bias: Bias, tolerance: float, unused: list[Level], plan: Plan
) -> Decision:
    """Until the errors meet the tolerance, and no rare event is likely to be missing.

    `unused` are the finer levels that may still be added.
    """
    decision = _advance(_error_model(stats, bias), tolerance, unused, plan)
    if decision.plan != plan:
        return decision
    return with_counts(plan, least_counts(stats, tolerance))


def _advance(errors: _ErrorModel, tolerance: float, unused: list[Level], plan: Plan) -> Decision:
    """Aim at half the present error, so that rough early estimates cost little."""
    forecast, sobol = _forecast(errors, unused, tolerance), bool(errors.points.scramblings)
    error2 = errors.error2 + (np.nan_to_num(errors.bias) ** 2 if unused else 0)
    aim = math.sqrt(error2.max())
    while True:
        aim = max(aim / 2, tolerance)
        # A new level's first samples are dear, so the bias is measured well before it is added.
        if (errors.error2 > errors.budget(aim)).any():
            counts = _doubled(errors, aim) if sobol else _topped_up(errors, aim)
            changes = dict(zip(errors.levels, counts, strict=True))
            break
        if unused and errors.too_coarse(aim):
            changes = {unused[0]: errors.points.round_up(FEWEST)}
            break
        if aim == tolerance:
            return Decision(plan, plan)
    if max(changes.values()) > MAX_SAMPLES or max(forecast.values()) > 1000 * MAX_SAMPLES:
        raise InputError(
            f"sampling.tolerance = {tolerance:g} needs about {max(forecast.values()):.0e} samples "
            f"on one level, and the limit is {MAX_SAMPLES:.1e}. Loosen it."
        )
    return Decision(plan | changes, forecast)


def _topped_up(errors: _ErrorModel, aim: float) -> list[int]:
    wanted = np.minimum(errors.best_counts(aim), 16 * errors.samples)
    counts = np.where(wanted > errors.samples, np.ceil(_MORE * wanted), errors.samples)
    if (counts == errors.samples).all():  # the budget is missed by rounding alone
        counts[0] += 1
    return [int(count) for count in counts]


def _doubled(errors: _ErrorModel, aim: float) -> list[int]:
    """Sobol counts double, and the error may then fall fast. So each level doubles at most once.

    Levels go by the error they remove per work, until that suffices or the next is far worse.
    """
    shares = errors.variance / errors.samples[:, None] / errors.budget(aim)
    shares = shares[:, shares.sum(axis=0).argmax()]
    worth, counts = shares / (errors.samples * errors.cost), [int(m) for m in errors.samples]
    excess = shares.sum() - 1
    for level in np.argsort(-worth, kind="stable"):
        counts[level] *= 2
        excess -= shares[level] / 2
        if excess <= 0 or not (worth[worth < worth[level]] > worth.max() / 4).any():
            break
    return counts


def _forecast(errors: _ErrorModel, unused: list[Level], tolerance: float) -> Plan:
    for level in unused:
        if errors.too_coarse(tolerance):
            errors = errors.with_level(level)
    with np.errstate(all="ignore"):  # the square of an absurd tolerance is 0
        counts = np.fmin(np.fmax(errors.best_counts(tolerance), errors.samples), 1e30)
    return {level: math.ceil(count) for level, count in zip(errors.levels, counts, strict=True)}
