"""Sampling to a tolerance: from the samples so far, the next round's levels and counts.

A decision depends on the finished samples and on counted work alone, never on the clock, so it is
the same on any number of ranks and after any restart.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..case.case import Case
from ..errors import InputError
from ..mesh import Array
from . import rates
from .bias import Bias, estimate_bias
from .checks import checks_for_tolerance
from .evidence import Evidence
from .levels import MAX_SAMPLES, Level, Plan
from .profile import Profile, level_profile
from .rare_events import least_counts

# The bias may take this share of the tolerance. Sampling gets what is left, less a margin for
# estimates of the variance and the bias that come out low.
BIAS_SHARE, MARGIN = 0.65, 0.8
FEWEST = 4  # samples on a level that is added
_MORE = 1.05  # a level that needs more samples gets a few extra, which saves rounds


@dataclass(frozen=True)
class Decision:
    plan: Plan  # unchanged if no more is needed
    outlook: Plan  # a forecast of the last round's plan


@dataclass(frozen=True)
class _Model:
    """What is believed of the levels, with the axes (level, component) or (level)."""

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

    def with_level(self, level: Level, case: Case) -> "_Model":
        coarse, fine = (case.mesh.resized(cells) for cells in (level.cells // 2, level.cells))
        steps = case.solver.typical_steps
        growth = 2**fine.dimension * (steps(fine) + 1) / (steps(coarse) + 1)
        return _Model(
            [*self.levels, level],
            np.append(self.samples, case.sampling.points.round_up(FEWEST)),
            np.append(self.cost, self.cost[-1] * growth),
            np.vstack([self.variance, self.variance[-1] / 2**self.variance_rate]),
            self.bias / 2**self.bias_rate,
            self.bias_rate,
            self.variance_rate,
        )


def _model(profile: Profile, bias: Bias) -> _Model:
    # A variance that rests on k rare samples may well be too low by 1/√k of itself.
    doubt = np.nan_to_num(profile.kurtosis - 3).clip(0) / profile.samples[:, None]
    variance = profile.error2 * profile.samples[:, None] * (1 + np.sqrt(doubt) + doubt)
    rate = np.clip(rates.variance_decay(profile, prior=(1, 1)).rate, 0, 2)
    for level in range(2, len(variance)):  # few samples can show a variance near zero by chance
        variance[level] = np.maximum(variance[level], variance[level - 1] / 2 ** (rate + 1))
    cost = np.maximum(profile.cost, 1)
    return _Model(profile.levels, profile.samples, cost, variance, bias.size, bias.rate, rate)


def decide(evidence: Evidence, fits: Callable[[Plan], bool]) -> Decision:
    """`fits` says whether there is memory for a plan."""
    case, plan, tolerance = evidence.case, evidence.plan, evidence.case.sampling.tolerance
    if tolerance is None:
        return Decision(plan, plan)
    profile = level_profile(evidence, evidence.ladder)
    bias = estimate_bias(evidence, profile.quantity, case.sampling.target)
    unused, round_up = case.sampling.ladder[len(evidence.ladder) :], case.sampling.points.round_up
    if unused and np.isnan(bias.size).any():  # a lag is still too short for the mesh
        return with_counts(plan, {unused[0]: round_up(FEWEST)})
    decision = _sample_on(profile, bias, unused, plan)
    if decision.plan == plan:
        decision = with_counts(plan, checks_for_tolerance(evidence, fits))
    if case.sampling.method == "mlmc" or decision.plan != plan:
        return decision

    # For plain Monte Carlo the ladder was a pilot, which has found the mesh.
    (chosen,) = evidence.levels
    if chosen.cells < evidence.mesh.cells[0]:
        return with_counts(plan, {Level(0, evidence.mesh.cells[0], False): round_up(64)})
    return _sample_on(level_profile(evidence, [chosen]), bias, [], plan)


def with_counts(plan: Plan, counts: Plan) -> Decision:
    grown = plan | {level: max(count, plan.get(level, 0)) for level, count in counts.items()}
    return Decision(grown, grown)


def _sample_on(profile: Profile, bias: Bias, unused: list[Level], plan: Plan) -> Decision:
    """Until the errors meet the tolerance, and no rare event is likely to be missing."""
    tolerance = profile.case.sampling.tolerance
    assert tolerance is not None
    decision = _advance(profile.case, _model(profile, bias), unused, plan)
    return (
        with_counts(plan, least_counts(profile, tolerance)) if decision.plan == plan else decision
    )


def _advance(case: Case, model: _Model, unused: list[Level], plan: Plan) -> Decision:
    """Aim at half the present error, so that rough early estimates cost little."""
    tolerance, sobol = case.sampling.tolerance, bool(case.sampling.points.scramblings)
    assert tolerance is not None
    outlook = _outlook(case, model, unused, tolerance)
    error2 = model.error2 + (np.nan_to_num(model.bias) ** 2 if unused else 0)
    aim = math.sqrt(error2.max())
    while True:
        aim = max(aim / 2, tolerance)
        # A new level's first samples are dear, so the bias is measured well before it is added.
        if (model.error2 > model.budget(aim)).any():
            counts = _doubled(model, aim) if sobol else _topped_up(model, aim)
            changes = dict(zip(model.levels, counts, strict=True))
            break
        if unused and model.too_coarse(aim):
            changes = {unused[0]: case.sampling.points.round_up(FEWEST)}
            break
        if aim == tolerance:
            return Decision(plan, plan)
    if max(changes.values()) > MAX_SAMPLES or max(outlook.values()) > 1000 * MAX_SAMPLES:
        raise InputError(
            f"sampling.tolerance = {tolerance:g} needs about {max(outlook.values()):.0e} samples "
            f"on one level, and the limit is {MAX_SAMPLES:.1e}. Loosen it."
        )
    return Decision(plan | changes, outlook)


def _topped_up(model: _Model, aim: float) -> list[int]:
    wanted = np.minimum(model.best_counts(aim), 16 * model.samples)
    counts = np.where(wanted > model.samples, np.ceil(_MORE * wanted), model.samples)
    if (counts == model.samples).all():  # the budget is missed by rounding alone
        counts[0] += 1
    return [int(count) for count in counts]


def _doubled(model: _Model, aim: float) -> list[int]:
    """Sobol counts double, and the error may then fall fast. So each level doubles at most once.

    Levels go by the error they remove per work, until that suffices or the next is far worse.
    """
    shares = model.variance / model.samples[:, None] / model.budget(aim)
    shares = shares[:, shares.sum(axis=0).argmax()]
    worth, counts = shares / (model.samples * model.cost), [int(m) for m in model.samples]
    excess = shares.sum() - 1
    for level in np.argsort(-worth, kind="stable"):
        counts[level] *= 2
        excess -= shares[level] / 2
        if excess <= 0 or not (worth[worth < worth[level]] > worth.max() / 4).any():
            break
    return counts


def _outlook(case: Case, model: _Model, unused: list[Level], tolerance: float) -> Plan:
    for level in unused:
        if model.too_coarse(tolerance):
            model = model.with_level(level, case)
    with np.errstate(all="ignore"):  # the square of an absurd tolerance is 0
        counts = np.fmin(np.fmax(model.best_counts(tolerance), model.samples), 1e30)
    return {level: math.ceil(count) for level, count in zip(model.levels, counts, strict=True)}
