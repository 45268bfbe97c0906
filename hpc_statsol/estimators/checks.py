"""Coarse meshes that all miss a feature agree with each other, so finer ones are tried.

A *check* is a level beyond the estimator's finest, with a few samples. It only measures the bias.
"""

import math
from collections.abc import Callable

import numpy as np

from ..case.case import MAX_CELLS
from ..observables.observable import State
from .costs import SPARE_WORK, sample_work
from .evidence import Evidence
from .factors import sum_shapes
from .levels import CHECK, Level, Plan

FEWEST, MOST = 4, 256  # samples on the finest check, and on any
GROWTH = 2
# Exact sums on a check level: of the first, and of a later one. Each takes 40 bytes.
_MOST_SUMS_FIRST, _MOST_SUMS = 2**24, 2**20
_FIRST_STREAM = 64  # no estimator has so many levels, so checks have random numbers of their own


def checks_for_tolerance(evidence: Evidence, fits: Callable[[Plan], bool]) -> Plan:
    """As far as the work of the run so far reaches, and at least to the next finer mesh."""
    case, tally = evidence.case, evidence.tally
    spent = sum(
        tally[level].samples * sample_work(case, level, tally[level].work / tally[level].samples)
        for level in evidence.ladder
    )
    levels = _possible_checks(evidence, fits)
    return _afford(evidence, levels, max(spent, SPARE_WORK)) or dict.fromkeys(levels[:1], 2)


def checks_in_doubt(evidence: Evidence, fits: Callable[[Plan], bool]) -> Plan:
    """For a run without a tolerance: none, unless its samples have only begun to show something.

    The sign of that is that they change far more between the last two meshes than before.
    """
    (solution,) = State.quantities
    last_two = evidence.corrections(solution)[-2:]
    if len(last_two) < 2:
        return {}
    before, last = (
        evidence.integrate(solution, level, evidence.tally[level].mean_square(solution.name))
        for level in last_two
    )
    rounding = (1e-12 * np.abs(evidence.centres[solution.name]).max()) ** 2
    if not (last > GROWTH**2 * before + rounding * math.prod(evidence.mesh.lengths)).any():
        return {}
    return _afford(evidence, _possible_checks(evidence, fits), SPARE_WORK / 2)


def _possible_checks(evidence: Evidence, fits: Callable[[Plan], bool]) -> list[Level]:
    """The finer meshes on which the law can be drawn, and for whose sums there is room."""
    case, levels = evidence.case, list[Level]()
    level = evidence.ladder[-1]._replace(coupled=True, role=CHECK)
    level = level._replace(number=level.number + _FIRST_STREAM)
    while True:
        level = level._replace(number=level.number + 1, cells=2 * level.cells)
        mesh = case.mesh.resized(level.cells)
        sums = sum(map(math.prod, sum_shapes(case, level).values()))
        if sums > (_MOST_SUMS if levels else _MOST_SUMS_FIRST) or max(mesh.cells) > MAX_CELLS:
            return levels
        if not (
            case.law.can_draw(mesh) and fits(evidence.plan | dict.fromkeys([*levels, level], 1))
        ):
            return levels
        levels.append(level)


def _afford(evidence: Evidence, levels: list[Level], budget: float) -> Plan:
    """The most of `levels` that `budget` pays for, with twice the samples on each coarser one."""
    case, finest = evidence.case, evidence.ladder[-1]
    measured = evidence.tally[finest].work / evidence.tally[finest].samples
    # Finer meshes may keep fast waves that these have damped, so the guess is a lower limit too.
    scale = max(sample_work(case, finest, measured) / sample_work(case, finest), 1 / 4)
    for count in range(len(levels), 0, -1):
        plan = {k: min(FEWEST << (count - 1 - j), MOST) for j, k in enumerate(levels[:count])}
        if scale * sum(n * sample_work(case, level) for level, n in plan.items()) <= budget:
            return plan
    return {}
