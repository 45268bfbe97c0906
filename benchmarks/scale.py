"""Efficiency on 256 and 4096 ranks, simulated: the real scheduler, fed with measured costs.

It is the samples' time over the time of all ranks, from the first task to the stored result.
"""

import heapq
import math
import pickle
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import hpc_statsol
from hpc_statsol.case.case import Case
from hpc_statsol.case.parse import parse
from hpc_statsol.driver.contents import result_contents
from hpc_statsol.driver.master import IDLE_NAP, MASTER_NAP
from hpc_statsol.driver.output import Output
from hpc_statsol.driver.reduction import combine, outline
from hpc_statsol.driver.sampler import Sampler
from hpc_statsol.driver.scheduler import Scheduler
from hpc_statsol.estimators.accumulator import Accumulator
from hpc_statsol.estimators.estimates import estimate
from hpc_statsol.estimators.evidence import Evidence
from hpc_statsol.estimators.levels import Level, Plan, paper_counts
from hpc_statsol.parallel.world import World, backoff
from hpc_statsol.storage.state import State

from .messages import message_costs
from .timing import Ratio, brownian

CELLS, SAMPLES_PER_RANK, ROUNDS = 16384, 64, 3
COLLECTIVES = 10  # from the last sample to the stored result
LAGS = {"structure_function": {"h": [2.0**-k for k in range(3, 9)]}}


class Costs(NamedTuple):
    """In seconds, on this machine."""

    request: float  # the master's, to take one message and send the next task
    allreduce: float  # per byte, on two ranks
    cell_step: float
    steps: Any  # of many samples, per cell along the axis


def _measure_costs() -> Costs:
    small = parse(brownian(512, 1), Path())
    y = small.sampling.points.draw(0, range(4000), 4000, 512)
    _, steps = small.solver.solve(small.law.values(y, small.mesh), small.mesh, np.zeros(1, int))
    hpc_statsol.run(brownian(64, 1, observables=LAGS))
    start = time.perf_counter()
    work = hpc_statsol.run(brownian(CELLS, 6, observables=LAGS))["level_work"].sum()
    cell_step = (time.perf_counter() - start) / work
    return Costs(*message_costs(), cell_step, steps / 512)


def _hand_out(case: Case, plan: Plan, ranks: int, costs: Costs, seed: int) -> Any:
    """The samples' seconds, when the last is reported, and each rank's counts."""
    rng, accumulators = np.random.default_rng(seed), [Accumulator() for _ in range(ranks)]
    scheduler = Scheduler(plan, Accumulator(), ranks, Sampler(case).guess_seconds)
    events: list[Any] = [(0.0, rank, None, 0.0) for rank in range(ranks)]
    useful = master = 0.0
    while events:
        arrival, rank, task, seconds = heapq.heappop(events)
        # The master may be asleep, and so may the rank when the answer comes.
        master = max(master, arrival + backoff(arrival - master, MASTER_NAP)) + costs.request
        if task:
            scheduler.finish(task, seconds)
        if task := scheduler.next_task():
            work = task.level.cells**2 * (1.25 if task.level.coupled else 1)
            seconds = costs.cell_step * work * rng.choice(costs.steps, len(task.samples)).sum()
            begin = master + backoff(master - arrival, IDLE_NAP)
            heapq.heappush(events, (begin + seconds, rank, task, seconds))
            accumulators[rank][task.level].count([task.samples], 0, seconds)
            useful += seconds
    return useful, master, accumulators


class _Crowd(World):
    """Lets one rank do its own part of a reduction over many."""

    def __init__(self, accumulators: list[Accumulator]) -> None:
        self.size, self.bytes = len(accumulators), 0
        self._others = [pickle.dumps(outline(accumulator)) for accumulator in accumulators[1:]]

    def gather_all(self, value: Any) -> list[Any]:
        self.bytes += sum(map(len, self._others))
        return [value, *map(pickle.loads, self._others)]

    def reduce_max(self, values: Any) -> None:
        self.bytes += values.nbytes

    reduce_sum = reduce_max


def _wind_up(case: Case, plan: Plan, accumulators: list[Accumulator], costs: Costs) -> float:
    """The seconds from the last sample to the stored result."""
    sampler, spare, world = Sampler(case), Accumulator(), _Crowd(accumulators)
    sampler.rehearse(Level(0, 16, False), 1)
    for level in plan:
        sampler.compute(level, range(1), 1).add_to(spare)
        accumulators[0][level].sums = spare[level].sums
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        state = State(plan, {}, combine(accumulators[0], world), sampler.centres)
        evidence = Evidence(case.model, case.sampling, plan, state.accumulator, state.centres)
        contents = result_contents(case, state, evidence, estimate(evidence).statistics)
        Output(case, Path(folder, "a.h5"), World()).finish(contents, state)
        alone = time.perf_counter() - start
    # In each of log₂(ranks) steps, a reduction costs what it does on two ranks, and a sleeping rank
    # must wake, half a nap later on average. In the collective calls that follow, naps are short.
    waking = IDLE_NAP / 2 + COLLECTIVES * backoff(0, 1)
    return alone + math.log2(world.size) * (world.bytes * costs.allreduce + waking)


def _efficiency(what: str, target: str, case: Case, plan: Plan, ranks: int, costs: Costs) -> Ratio:
    rounds = [_hand_out(case, plan, ranks, costs, seed) for seed in range(ROUNDS)]
    useful, until_last = np.array([one[:2] for one in rounds]).T
    end = _wind_up(case, plan, rounds[0][2], costs)
    detail = (
        f"{useful.mean() / ranks:.1f} s of samples per rank, {until_last.mean():.1f} s in all, "
        f"{end:.2f} s to reduce and store"
    )
    what = f"simulated efficiency, {what}, {ranks} ranks"
    return Ratio(what, useful / ranks / (until_last + end), target, detail)


def measure() -> Iterator[Ratio]:
    costs = _measure_costs()
    yield Ratio("µs of the master per request", 1e6 * costs.request, "none")
    yield Ratio("ms per MB reduced on two ranks", 1e9 * costs.allreduce, "none")
    yield Ratio(
        "cost, dearest of 4000 samples / mean", costs.steps.max() / costs.steps.mean(), "none"
    )
    multilevel = parse(brownian(CELLS, 1, observables=LAGS, sampling={}), Path())
    hierarchy = multilevel.sampling.hierarchy
    for ranks in (256, 4096):
        case = parse(brownian(CELLS, SAMPLES_PER_RANK * ranks, observables=LAGS), Path())
        yield _efficiency("MC", "at least 0.95", case, case.sampling.plan, ranks, costs)
        for finest in (16, 4096):
            plan = {
                k: n * finest // 16 for k, n in zip(hierarchy, paper_counts(hierarchy), strict=True)
            }
            what = f"MLMC with {finest} finest samples"
            yield _efficiency(what, "none", multilevel, plan, ranks, costs)
