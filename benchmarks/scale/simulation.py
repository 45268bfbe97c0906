"""A run on many ranks, event by event: the real scheduler, with measured costs and a network."""

import heapq
import math
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hpc_statsol.driver.master import IDLE_NAP, MASTER_NAP, PARCEL_NAP
from hpc_statsol.driver.resources import Resources
from hpc_statsol.driver.sampler import Sampler
from hpc_statsol.driver.scheduler import Scheduler, Task
from hpc_statsol.estimators.accumulator import Accumulator
from hpc_statsol.estimators.levels import Level
from hpc_statsol.estimators.owners import Owners
from hpc_statsol.parallel.world import backoff

from .costs import Cost, Costs
from .messages import Machine

COLLECTIVES = 10  # from the last sample to the stored result


@dataclass(frozen=True)
class Cluster:
    """Ranks fill the nodes in order, and each has an equal share of its node's link."""

    machine: Machine
    ranks_per_node: int = 64
    link: float = 25e9  # bytes per second, each way
    latency: float = 2e-6
    disk_per_node: float = 5e9  # bytes per second to the file system, and as many from it
    disk: float = 200e9

    def seconds(self, cost: Cost, ranks: Sequence[int]) -> tuple[float, float]:
        """On the processor, and waiting for the network, of the first of these ranks."""
        machine, traffic = self.machine, np.broadcast_to(cost.traffic, (2, len(ranks)))
        mpi = cost.rounds * machine.round + cost.messages * machine.message
        # Every rank is taken to have partners at the same distances as the first.
        nodes, partners = np.asarray(ranks) // self.ranks_per_node, np.flatnonzero(traffic.any(0))
        apart = np.zeros(len(partners))
        for start in range(0, len(ranks), step := max(1, len(ranks) // 61)):
            apart += nodes[(start + partners) % len(ranks)] != nodes[start]
        far = (traffic[:, partners] @ apart).max() / math.ceil(len(ranks) / step)
        network = cost.rounds * self.latency + far * self.ranks_per_node / self.link
        return cost.seconds + mpi + traffic.sum() / 2 * machine.byte, network


class Outcome(NamedTuple):
    """In seconds."""

    useful: float  # what one rank would take for the samples and their sums
    until_last: float  # until the last sample is summed
    counts: list[Accumulator]  # of each rank
    sizes: dict[Level, int]


class Simulation:
    def __init__(self, costs: Costs, cluster: Cluster, ranks: int, per_sample: int | None = None):
        self._costs, self._cluster, self._ranks, case = costs, cluster, ranks, costs.case
        plan = case.sampling.plan
        self._grouping = Resources.planned(case, ranks, per_sample).for_plan(plan).grouping(plan)
        self._is_large = Owners(case.model).is_large
        self._delivery = cache(lambda *key: [*map(self._on_all, costs.delivery(*key, ranks))])

    def sample(self, seed: int) -> Outcome:
        case, machine, ranks = self._costs.case, self._cluster.machine, self._ranks
        self._rng, self._seen = np.random.default_rng(seed), set[Any]()
        guess, counts = Sampler(case).guess_seconds, [Accumulator() for _ in range(ranks)]
        scheduler = Scheduler(case.sampling.plan, Accumulator(), ranks, guess, None, self._grouping)
        idle, events, held = deque(range(ranks)), list[Any](), list[Task]()
        # A delivery takes the same time from every rank. The events' times leave that out.
        useful = master = arrival = paused = 0.0
        while not scheduler.finished:
            while idle and (task := scheduler.next_task(idle)):
                master += machine.request + machine.message * (len(task.ranks) - 1)
                seconds, alone = self._task(task)
                begin = master + backoff(master - arrival, IDLE_NAP)  # the ranks may be asleep
                heapq.heappush(events, (begin + seconds, task.ranks, task, seconds))
                counts[task.ranks[0]][task.level].count([task.samples], 0, seconds)
                useful += alone
            if scheduler.wants_delivery:
                computing, waiting = self._deliver(held)
                paused, master, held = paused + computing, master + waiting, []
                scheduler.note_delivery()
            arrival, _, task, seconds = heapq.heappop(events)
            master = max(master, arrival + backoff(arrival - master, MASTER_NAP))
            scheduler.finish(task, seconds)
            idle.extend(task.ranks)
            held += [task] if self._is_large(task.level.cells) else []
        return Outcome(useful, master + paused + sum(self._deliver(held)), counts, scheduler.sizes)

    def _task(self, task: Task) -> tuple[float, float]:
        """Its seconds on its group, and on one rank."""
        costs, level, count, size = self._costs, task.level, len(task.samples), len(task.ranks)
        steps = self._rng.choice(costs.steps_per_cell, count).sum() * level.cells

        def on(size: int) -> Cost:
            members = (
                costs.step(level.cells >> k, size) * (steps / 2**k)
                for k in range(1 + level.coupled)
            )
            return sum(members, costs.rest(level, size)[0] * count)

        cost, alone = on(size), on(1).seconds
        if (level, task.ranks) not in self._seen:
            self._seen.add((level, task.ranks))
            cost += costs.rest(level, size)[1]
        seconds = sum(self._cluster.seconds(cost, task.ranks)) if size > 1 else cost.seconds
        if self._is_large(level.cells):
            alone += count * costs.delivery(level, 1, 1)[1].seconds
        return seconds, alone

    def _on_all(self, cost: Cost) -> tuple[float, float]:
        return self._cluster.seconds(cost, range(self._ranks))

    def _deliver(self, held: list[Task]) -> tuple[float, float]:
        """The seconds that every rank spends on it, and those that the master waits besides."""
        computing, sending = 0.0, Counter[int]()
        for task in held:
            as_sender, as_owner = self._delivery(task.level, len(task.ranks))
            computing += len(task.samples) * as_owner[0]
            sending[task.ranks[0]] += len(task.samples) * sum(as_sender)
        calling = self._ranks * self._cluster.machine.message + PARCEL_NAP
        return computing, bool(held) * (calling + self._waking()) + max(sending.values(), default=0)

    def _waking(self) -> float:
        """In each of log₂(ranks) steps a sleeping rank must wake, half a nap later on average."""
        return math.log2(self._ranks) * IDLE_NAP / 2

    def wind_up(self, outcome: Outcome) -> dict[bool, tuple[float, float]]:
        """From the last sum to the stored result, on all ranks and on one; slim and not."""
        cluster, machine, ranks = self._cluster, self._cluster.machine, self._ranks
        found = self._costs.wind_up(outcome.counts, outcome.sizes)
        reducing = found["reduced"] * machine.allreduce + COLLECTIVES * backoff(0, 1)
        common = (
            math.log2(ranks) * reducing + self._waking() + sum(self._on_all(found["estimating"]))
        )
        rate = min(cluster.disk, cluster.disk_per_node * math.ceil(ranks / cluster.ranks_per_node))
        per_byte = max(machine.written / ranks, 2 / rate)  # a file is written, and read back
        return {
            slim: (
                common
                + sum(self._on_all(found["fetching", slim]))
                + found["bytes", slim] * per_byte,
                self._costs.estimating_alone + found["bytes", slim] * machine.written,
            )
            for slim in (True, False)
        }
