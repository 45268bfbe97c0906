"""Coarse meshes that all miss a feature agree with each other, so finer ones are tried.

A *check* is a level beyond the estimator's finest, with a few samples. It only measures the bias.
"""

import math
from collections.abc import Callable

import numpy as np

from ..core.mesh import MAX_CELLS
from ..observables.observable import SOLUTION
from .costs import SPARE_WORK, sample_work, solver_work
from .evidence import Evidence
from .factors import sum_shapes
from .levels import CHECK, Level, Plan

Fits = Callable[[Plan], bool]  # whether there is memory for a plan

FEWEST, MOST = 4, 256  # samples on the finest check, and on any
GROWTH = 2  # of the difference between a sample's meshes, from one level to the next
_STRIDE = 2  # meshes that are added in one round
# Exact sums on a check level: of the first, and of a later one. Each takes 40 bytes.
_MOST_SUMS_FIRST, _MOST_SUMS = 2**24, 2**20
_FIRST_STREAM = 64  # no estimator has so many levels, so checks have random numbers of their own


def checks_for_tolerance(evidence: Evidence, fits: Fits) -> Plan:
    """As far as the work of the run so far reaches, and at least to the next finer mesh."""
    levels = _possible_checks(evidence, fits)
    return _afford(evidence, levels, max(_spent(evidence), SPARE_WORK)) or dict.fromkeys(
        levels[:1], 2
    )


def checks_in_doubt(evidence: Evidence, fits: Fits, in_doubt: bool) -> Plan:
    """For a run without a tolerance: none, unless its finest mesh only begins to show something."""
    if not (in_doubt or _samples_diverge(evidence)):
        return {}
    budget = max(_spent(evidence) / 20, SPARE_WORK / 2)
    return _afford(evidence, _possible_checks(evidence, fits), budget)


def _samples_diverge(evidence: Evidence) -> bool:
    """Whether solutions change far more between the last two meshes than between those before."""
    last_two = evidence.corrections(SOLUTION)[-2:]
    if len(last_two) < 2:
        return False
    before, last = (
        evidence.integrate(
            SOLUTION, level, evidence.accumulator[level].average(SOLUTION.name, "dd")
        )
        for level in last_two
    )
    rounding = (1e-12 * np.abs(evidence.centres[SOLUTION.name]).max()) ** 2
    return bool((last > GROWTH**2 * before + rounding * math.prod(evidence.mesh.lengths)).any())


def _spent(evidence: Evidence) -> float:
    parts = {level: evidence.accumulator[level] for level in evidence.hierarchy}
    model = evidence.model
    return sum(p.samples * sample_work(model, k, p.work / p.samples) for k, p in parts.items())


def _possible_checks(evidence: Evidence, fits: Fits) -> list[Level]:
    """The finer meshes on which the law can be drawn, and for whose sums there is room."""
    model, levels = evidence.model, list[Level]()
    level = evidence.hierarchy[-1]._replace(coupled=True, role=CHECK)
    level = level._replace(number=level.number + _FIRST_STREAM)
    while True:
        level = level._replace(number=level.number + 1, cells=2 * level.cells)
        mesh = model.mesh.resized(level.cells)
        sums = sum(map(math.prod, sum_shapes(model, evidence.sampling, level).values()))
        if sums > (_MOST_SUMS if levels else _MOST_SUMS_FIRST) or max(mesh.cells) > MAX_CELLS:
            return levels
        if not (model.can_draw(mesh) and fits(evidence.plan | dict.fromkeys([*levels, level], 1))):
            return levels
        levels.append(level)


def _afford(evidence: Evidence, levels: list[Level], budget: float) -> Plan:
    """The most of `levels` that `budget` pays for, with twice the samples on each coarser one.

    Finer meshes may have faster waves, so each round goes only a little beyond those measured.
    """
    model, measured = evidence.model, [k for k in levels if k in evidence.plan]
    finest = (evidence.hierarchy + measured)[-1]
    per_guess = evidence.accumulator[finest].work / evidence.accumulator[finest].samples
    per_guess /= max(solver_work(model, finest), 1)
    for count in range(min(len(levels), len(measured) + _STRIDE), 0, -1):
        plan = {k: min(FEWEST << (count - 1 - j), MOST) for j, k in enumerate(levels[:count])}
        works = (
            n * sample_work(model, k, per_guess * solver_work(model, k)) for k, n in plan.items()
        )
        if sum(works) <= budget:
            return plan
    return {}
