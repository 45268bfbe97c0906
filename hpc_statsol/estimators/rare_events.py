"""What M samples say of an event that none of them has met: its chance is below about 3/M."""

import math

import numpy as np

from ..core.mesh import Array
from ..observables.observable import Quantity
from .costs import SPARE_WORK, sample_work
from .evidence import Evidence
from .level_statistics import LevelStatistics
from .levels import Plan

NO_HIT = 3.0  # e^(−3) is 5%
_FEWEST_OF_USERS = 2048  # samples, which meet an event of one in 700
_FEWEST_IF_CHEAP = 32  # on any level: fewer say little of its variance and its correction


def error_of_no_hit(evidence: Evidence, quantity: Quantity, error2: Array) -> Array:
    """1/M for each component of a probability that is the same in all samples, and else 0."""
    part = evidence.part(quantity, evidence.levels[-1])
    unmoved = (part.max(error2 != 0) == 0)[..., *[None] * len(part.cells)]
    if not (evidence.sampling.is_random and unmoved.any() and is_probability(evidence, quantity)):
        return np.zeros(())
    return np.asarray(unmoved / evidence.accumulator[evidence.levels[0]].samples)


def is_probability(evidence: Evidence, quantity: Quantity) -> bool:
    """A user's observable counts as one if it is always 0 or 1."""
    if quantity.probability is not None:
        return quantity.probability
    return is_indicator(evidence, quantity)


def is_indicator(evidence: Evidence, quantity: Quantity) -> bool:
    """Whether its values are all 0 or 1: its variance is then p (1 − p)."""
    if quantity.probability is False or quantity.anchored:
        return False
    first = evidence.levels[0]
    p = evidence.terms(quantity, first)[quantity.name].value
    is_close = np.isclose(evidence.moments(quantity, first)["variance"], p * (1 - p), 1e-9, 1e-15)
    return not evidence.part(quantity, first).count(~is_close)


def samples_to_rule_out(stats: LevelStatistics, tolerance: float) -> int:
    """The count from which on an event that was not met moves the target by less than `tolerance`.

    No sample says how far such an event would move it, so that is taken to be the target's size.
    A probability may move by 1, and what comes from a user's code or data by anything.
    """
    size = (stats.correction[0] + np.sqrt(stats.variance[0])).max()
    if stats.model.users_randomness or stats.quantity.probability or stats.unmoved.all():
        size = max(size, 1.0)
    return max(math.ceil(NO_HIT * size / tolerance), 1)


def least_counts(stats: LevelStatistics, tolerance: float) -> Plan:
    """That count on the first level and on those without a hit, as far as spare work allows."""
    model, counts = stats.model, {}
    to_rule_out = max(samples_to_rule_out(stats, tolerance), _FEWEST_IF_CHEAP)
    if stats.model.users_randomness:
        to_rule_out = max(to_rule_out, _FEWEST_OF_USERS)
    for k, level in enumerate(stats.levels if stats.sampling.is_random else []):
        wanted = to_rule_out if k == 0 or stats.unmoved[k].any() else _FEWEST_IF_CHEAP
        budget = SPARE_WORK if k == 0 else SPARE_WORK / 4
        affordable = budget / sample_work(model, level, stats.cost[k])
        # The work of a sample drifts as more come in, so half of the budget counts as spent.
        if stats.samples[k] < min(wanted, affordable / 2):
            counts[level] = stats.sampling.points.round_up(math.ceil(min(wanted, affordable)))
    return counts
