"""What a run will take: disk and time."""

import math
import time

import numpy as np

from ..case.case import Case
from ..estimators.accumulator import Accumulator
from ..estimators.checks import Fits
from ..estimators.costs import entries
from ..estimators.evidence import Evidence
from ..estimators.factors import counted, sum_shapes
from ..estimators.levels import Level, Plan
from ..observables.observable import SOLUTION
from ..parallel.counts import NARROW
from ..parallel.limbs import LIMBS
from ..storage.state import State
from .sampler import Sampler

_TRIAL_SECONDS, _PILOT_SECONDS = 0.1, 3.0


def _stored_sums(case: Case, plan: Plan) -> int:
    """In bytes."""
    levels = [*plan, *(k for level in plan for k in case.sampling.companions_of(level))]
    counts = counted(case.model)
    return sum(
        math.prod(shape) * (NARROW.itemsize if name in counts else 8 * LIMBS + 1)
        for level in levels
        for name, shape in sum_shapes(case.model, case.sampling, level).items()
    )


def file_size(case: Case, plan: Plan, *, slim: bool = False) -> float:
    finest = case.sampling.estimator_levels(plan)[-1]
    values = case.model.frames(SOLUTION) * case.mesh.resized(finest.cells).size
    rows = len(case.examples(finest, plan[finest])) + (plan[finest] if case.ensemble else 0)
    statistics = 2 * (entries(case.model, finest.cells) + values)
    kept = {level: count for level, count in plan.items() if level.estimates}
    structure = 2e4 * (2 + len(kept) + len(case.sampling.companions))
    return 8 * (statistics + rows * values) + (0 if slim else _stored_sums(case, kept)) + structure


def seconds_per_sample(case: Case, plan: Plan) -> dict[Level, float]:
    """From short trials: of each level itself, or of the finest mesh that is quick enough."""
    sampler, trials = Sampler(case), {}
    meshes = [Level(0, cells, False) for cells in reversed(case.mesh.nested_sizes)]
    seconds = {}
    for level, total in plan.items():
        seconds[level] = sampler.guess_seconds(level)
        quick = (c for c in (level, *meshes) if sampler.guess_seconds(c) <= _TRIAL_SECONDS)
        if trial := next(quick, None):
            if trial not in trials:
                trials[trial] = _time(sampler, trial, total)
            seconds[level] *= trials[trial] / sampler.guess_seconds(trial)
    return seconds


def _time(sampler: Sampler, level: Level, total: int) -> float:
    affordable = int(_TRIAL_SECONDS / sampler.guess_seconds(level))
    count = max(1, min(total, sampler.batch_size(level), affordable))
    with np.errstate(all="ignore"):
        sampler.rehearse(level, total)
        start = time.perf_counter()
        sampler.compute(level, range(count), total).add_to(Accumulator())
    return (time.perf_counter() - start) / count


def forecast_counts(case: Case, state: State, fits: Fits) -> Plan:
    """The counts that a run will reach. Under a tolerance, a few small rounds estimate them."""
    if not case.sampling.adaptive:
        return state.plan
    sampler, accumulator, deadline = Sampler(case), Accumulator(), time.monotonic() + _PILOT_SECONDS
    plan = case.sampling.plan
    with np.errstate(all="ignore"):
        sampler.rehearse(*next(iter(plan.items())))
        while True:
            for level, count in plan.items():
                while todo := range(accumulator[level].samples, count)[: sampler.batch_size(level)]:
                    sampler.compute(level, todo, count).add_to(accumulator)
            evidence = Evidence(case.model, case.sampling, plan, accumulator, sampler.centres)
            decision = case.sampling.next_round(evidence, fits)
            new = {level: count - plan.get(level, 0) for level, count in decision.plan.items()}
            seconds = sum(count * sampler.guess_seconds(level) for level, count in new.items())
            if decision.plan == plan or time.monotonic() + seconds > deadline:
                break
            plan = decision.plan
    forecast = case.sampling.final_counts(evidence, decision)
    return {k: max(forecast.get(k, 0), state.plan.get(k, 0)) for k in state.plan | forecast}
