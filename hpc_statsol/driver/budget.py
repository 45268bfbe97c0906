"""What a run will take: memory, disk and time."""

import math
import socket
import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from ..case.case import Case
from ..core.errors import InputError
from ..core.memory import installed_memory
from ..core.text import plural, size
from ..estimators.accumulator import Accumulator
from ..estimators.costs import entries
from ..estimators.evidence import Evidence
from ..estimators.exact_sums import LIMBS
from ..estimators.factors import sum_shapes
from ..estimators.levels import Level, Plan
from ..parallel.world import World
from ..storage.state import State
from .sampler import Sampler

_PYTHON_BYTES = 110e6  # the interpreter and its libraries, much of it shared between ranks
_TRIAL_SECONDS, _PILOT_SECONDS = 0.1, 3.0


def _sums(case: Case, plan: Plan) -> int:
    levels = [*plan, *(k for level in plan for k in case.sampling.companions_of(level))]
    return sum(
        math.prod(shape)
        for level in levels
        for shape in sum_shapes(case.model, case.sampling, level).values()
    )


def _array_bytes(case: Case, plan: Plan) -> float:
    # A reduction holds the sums three times: the total so far, the new part, and its packed copy.
    batch = max(
        entries(case.model, level.cells) * Sampler(case).batch_size(level) for level in plan
    )
    return 3 * 8 * (LIMBS + 1) * _sums(case, plan) + 12 * 8 * batch


def memory_per_rank(case: Case, plan: Plan) -> float:
    return _PYTHON_BYTES + _array_bytes(case, plan)


def file_size(case: Case, plan: Plan) -> float:
    finest = case.sampling.estimator_levels(plan)[-1]
    values = len(case.times) * case.mesh.resized(finest.cells).size
    samples = plan[finest] * values if case.ensemble else 0
    statistics = 2 * (entries(case.model, finest.cells) + values)
    kept = {level: count for level, count in plan.items() if level.estimates}
    structure = 2e4 * (2 + len(kept) + len(case.sampling.companions))
    return 8 * (statistics + samples) + (8 * LIMBS + 1) * _sums(case, kept) + structure


def memory_test(case: Case, world: World) -> Callable[[Plan], bool]:
    """Whether a plan fits on every node, with room to spare. Every rank must call this."""
    nodes = world.gather_all((socket.gethostname(), installed_memory()))
    room = min(memory / ranks for (_, memory), ranks in Counter(nodes).items())
    return lambda plan: memory_per_rank(case, plan) < 0.8 * room


def check_memory(case: Case, plan: Plan, world: World) -> None:
    """Refuse at once what the kernel would kill later. Every rank must call this."""
    ranks = world.gather_all(socket.gethostname()).count(socket.gethostname())

    def check() -> None:
        if ranks * _array_bytes(case, plan) > installed_memory():
            raise InputError(
                f"this case needs about {size(memory_per_rank(case, plan))} of memory per rank, "
                f"and a node with {size(installed_memory())} holds {plural(ranks, 'rank')}. Lower "
                "domain.cells, store fewer times or local observables, or use fewer ranks per node."
            )

    world.on_all(check)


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


def forecast_counts(case: Case, state: State) -> Plan:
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
            decision = case.sampling.next_round(evidence, memory_test(case, World()))
            new = {level: count - plan.get(level, 0) for level, count in decision.plan.items()}
            seconds = sum(count * sampler.guess_seconds(level) for level, count in new.items())
            if decision.plan == plan or time.monotonic() + seconds > deadline:
                break
            plan = decision.plan
    forecast = case.sampling.final_counts(evidence, decision)
    return {k: max(forecast.get(k, 0), state.plan.get(k, 0)) for k in state.plan | forecast}
