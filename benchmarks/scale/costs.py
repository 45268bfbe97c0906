"""What one rank of many spends on each part of a run: the real code, timed, with its traffic."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from hpc_statsol.case.parse import parse
from hpc_statsol.driver.contents import result_contents
from hpc_statsol.driver.parcels import deliver
from hpc_statsol.driver.reduction import combine, outline
from hpc_statsol.driver.sampler import Sampler
from hpc_statsol.driver.split_sampler import SplitSampler
from hpc_statsol.estimators.accumulator import Accumulator, Label
from hpc_statsol.estimators.estimates import estimate
from hpc_statsol.estimators.evidence import Evidence
from hpc_statsol.estimators.levels import Level
from hpc_statsol.estimators.owners import Owners
from hpc_statsol.parallel.parts import part_of
from hpc_statsol.parallel.splits import outgoing
from hpc_statsol.storage import skeleton
from hpc_statsol.storage.shares import stretches
from hpc_statsol.storage.spread import ShareToWrite
from hpc_statsol.storage.state import State, add_state

from ..timing import brownian, solver_alone
from .echo import Crowd, Traffic, first_of

LARGEST = 2**21  # cells on one rank, beyond any cache. More cost as much per cell
_PILOT = {1: (512, 4000), 2: (128, 100), 3: (48, 60)}  # cells and samples that show the steps


@dataclass(frozen=True)
class Cost:
    seconds: float  # on the processor, without MPI's own
    rounds: float = 0  # of messages, each of which is waited for
    messages: float = 0
    traffic: Any = 0.0  # bytes, as (sent or received, the other rank's place in the group)

    def __add__(self, other: "Cost") -> "Cost":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Cost(*(own + more for own, more in pairs))

    def __mul__(self, factor: float) -> "Cost":
        return Cost(*(factor * value for value in vars(self).values()))


_probe = cache(lambda: solver_alone(brownian(2048, 1, end=0.1)))


def _probe_seconds() -> float:
    start = time.perf_counter()
    _probe()()
    return time.perf_counter() - start


_usual = cache(lambda: np.median([_probe_seconds() for _ in range(500)]))


def _slowness() -> float:
    """A shared machine's speed swings within seconds, so each time is scaled to its usual one."""
    return float(np.median([_probe_seconds() for _ in range(5)]) / _usual())


class Costs:
    """Of one case, by the size of the group or of the world."""

    def __init__(self, tables: dict[str, Any]) -> None:
        self._tables, self.case, self._traffic = tables, parse(tables, Path()), Traffic()
        self.step, self.rest, self.delivery = map(cache, (self._step, self._rest, self._delivery))

    @cached_property
    def steps_per_cell(self) -> Any:
        """Of many samples, per cell along the first axis."""
        cells, count = _PILOT[self.case.mesh.dimension]
        mesh, law = self.case.mesh.resized(cells), self.case.law
        y = self.case.sampling.points.draw(0, range(count), count, law.parameters(mesh))
        return self.case.solver.solve(law.values(y, mesh), mesh, np.zeros(1, int))[1] / cells

    @cached_property
    def estimating_alone(self) -> float:
        """The seconds that one rank takes from the sums to the statistics."""
        cells, factor = self._shrink(self.case.mesh.cells[0], 1, LARGEST // 4)
        domain = self._tables["domain"] | {"cells": list(self.case.mesh.resized(cells).cells)}
        small, counts = Costs(self._tables | {"domain": domain}), Accumulator()
        for level, count in small.case.sampling.plan.items():
            counts[level].count([range(count)], count, 0.0)
        return factor * small.wind_up([counts], dict.fromkeys(counts, 1))["estimating"].seconds

    def _time(self, action: Callable[[], Any], size: int) -> Cost:
        traffic = self._traffic
        traffic.clear()
        before, start = _slowness(), time.perf_counter()
        with np.errstate(all="ignore"):
            action()
        seconds, sizes = (
            (time.perf_counter() - start) * 2 / (before + _slowness()),
            np.zeros((2, size)),
        )
        for row, counter in zip(sizes, (traffic.sent, traffic.received), strict=True):
            row[list(counter)] = list(counter.values())
        return Cost(seconds, traffic.rounds, traffic.messages, sizes)

    def _until(self, end: float) -> Any:
        return parse(self._tables | {"time": {"outputs": [end]}}, Path())

    def _shrink(self, cells: int, size: int, largest: int = LARGEST) -> tuple[int, int]:
        """A mesh that one rank can time, and how many times its cells the one asked for has."""
        halvings = 0
        while size == 1 and self.case.mesh.resized(cells >> halvings).size > largest:
            halvings += 1
        return cells >> halvings, 2 ** (halvings * self.case.mesh.dimension)

    def _step(self, cells: int, size: int) -> Cost:
        """One time step on a mesh. That of a part takes turns with that of the whole."""
        sides = [self._stepping(cells, 1)] + [self._stepping(cells, size)] * (size > 1)
        rounds = [[side() for side in sides] for _ in range(3)]
        if size == 1:
            return Cost(np.median([whole.seconds for (whole,) in rounds]))
        share = np.median([part.seconds / whole.seconds for whole, part in rounds])
        # A part may fit this machine's cache, but on a full node that is shared.
        return replace(rounds[0][1], seconds=max(share, 1 / size) * self.step(cells, 1).seconds)

    def _stepping(self, cells: int, size: int) -> Callable[[], Cost]:
        """Times a step, as the difference between a short solve and a longer one."""
        cells, factor = self._shrink(cells, size)
        mesh, group = self.case.mesh.resized(cells), first_of(size, self._traffic)
        part = part_of(mesh.cells, group)
        count = Sampler(self.case).batch_size(Level(0, cells, False)) if size == 1 else 1
        initial = np.random.default_rng(0).uniform(-1, 1, (count, *part.shape))
        step = self.case.times[-1] / self.case.model.typical_steps(mesh)
        solvers = [self._until(n * step).solver for n in (1, np.clip(2e7 / initial.size, 9, 200))]

        def time_step() -> Cost:
            steps = []

            def solve(solver: Any) -> None:
                if size > 1:
                    steps.append(solver.solve_part(initial, mesh, part)[1].sum())
                else:
                    steps.append(solver.solve(initial, mesh, np.zeros(1, int))[1].sum())

            short, long = (self._time(partial(solve, solver), size) for solver in solvers)
            return (long + short * -1) * (factor / (steps[1] - steps[0]))

        return time_step

    def _sampler(self, size: int) -> Sampler:
        sampler = Sampler(self._until(1e-12), parcels=True)
        return SplitSampler(sampler, first_of(size, self._traffic)) if size > 1 else sampler

    def _rest(self, level: Level, size: int) -> tuple[Cost, Cost]:
        """Of one sample with a single step: its law, its observables and any sums on this rank.

        The second is what a group's first sample of the level takes besides.
        """
        cells, factor = self._shrink(level.cells, size)
        sampler, level, total = self._sampler(size), level._replace(cells=cells), Accumulator()
        count = sampler.batch_size(level)

        def compute(first: int) -> None:
            sampler.compute(level, range(first, first + count), 2**20).add_to(total)

        # These samples have no companions, which are few.
        first, later = (self._time(partial(compute, 2**17 + k * count), size) for k in (0, 1))
        return later * (factor / count), (first + later * -1) * factor

    def _delivery(self, level: Level, size: int, ranks: int) -> tuple[Cost, Cost]:
        """Of one sample of a large level: for a rank that sends it, and for each of its owners."""
        cells, factor = self._shrink(level.cells, ranks)
        level, total = level._replace(cells=cells), Accumulator()
        others = [tuple(range(k, k + size)) for k in range(size, ranks - size + 1, size)][:16]
        own = [tuple(range(size))]
        self._deliver(level, own, total, ranks)()  # the first touch of the sums
        sending = self._time(self._deliver(level, own, total, ranks), ranks)
        owning = self._time(self._deliver(level, others or own, total, ranks), ranks) * (
            1 / len(others or own)
        )
        return (sending if others else Cost(0.0)) * factor, owning * factor

    def _deliver(self, level: Level, groups: list[Any], total: Accumulator, ranks: int) -> Any:
        """One sample from each group. The values are made up."""
        mesh, model = self.case.mesh.resized(level.cells), self.case.model
        shape = part_of(mesh.cells, first_of(len(groups[0]), self._traffic)).shape
        shape = (3 if level.coupled else 1, 1, len(model.times), *shape)
        parcels = {(level, 0): {"mean": np.random.default_rng(0).random(shape)}}
        labels = {level: [Label(range(k, k + 1), group) for k, group in enumerate(groups)]}
        owners = Owners(model, first_of(ranks, self._traffic))
        return partial(deliver, labels, parcels, total, self.case.sampling, owners, {})

    def wind_up(self, counts: list[Accumulator], sizes: dict[Level, int]) -> dict[str, Any]:
        """Reducing, estimating, and fetching this rank's share of the file, slim and not."""
        case, ranks, own = self.case, len(counts), counts[0]
        plan, spare, shared = case.sampling.plan, Accumulator(), Accumulator()
        for level in plan:
            batch = self._sampler(sizes[level]).compute(level, range(1), 1)
            batch.add_to(spare)
            if batch.parcel:
                self._deliver(level, [tuple(range(sizes[level]))], shared, ranks)()
        for level in spare:
            own[level].sums, own[level].done = (
                spare[level].sums,
                own[level].done if level in plan else [range(2)],
            )
        world, found = Crowd(ranks, self._traffic, list(map(outline, counts[1:]))), {}
        state = State(plan, {}, centres={"mean": np.zeros(())})

        def estimate_all() -> None:
            state.accumulator = combine(own, world)
            for level, part in shared.items():
                state.accumulator[level].sums |= part.sums
            evidence = Evidence(
                case.model, case.sampling, plan, state.accumulator, state.centres, world.owners
            )
            found["contents"] = result_contents(
                case, state, evidence, estimate(evidence).statistics
            )

        def fetch(slim: bool) -> None:
            contents = found["contents"]
            if not slim:
                add_state(contents, state, case.sampling, Owners(case.model, world.owners))
            bones = skeleton.build(contents)
            found["bytes", slim] = bones.size
            for _ in ShareToWrite(
                contents, bones.offsets, stretches(bones.size, ranks, ranks), world
            ):
                pass

        outgoing.cache_clear()  # a real run plans its routes for the first time here
        found["estimating"] = self._time(estimate_all, ranks)
        for slim in (True, False):
            found["fetching", slim] = self._time(partial(fetch, slim), ranks)
        del found["contents"]
        return found | {"reduced": world.reduced}
