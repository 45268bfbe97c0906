"""The course of a run: rounds of sampling, and then the estimates and the file."""

import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from ..case.case import Case
from ..core.errors import InputError, RunError
from ..core.result import Result
from ..core.text import listing
from ..estimators.estimates import estimate
from ..estimators.evidence import Evidence
from ..estimators.levels import CHECK, Level
from ..estimators.owners import Owners
from ..estimators.tolerance import Decision
from ..native import cache
from ..native.subnormals import with_subnormals_flushed
from ..parallel.world import World
from ..storage.layout import Contents
from ..storage.state import State
from .clock import CHECKPOINT, INTERRUPTED, Clock
from .contents import as_result, result_contents
from .master import BUSY_NAP, DELIVERY, DONE, PARCEL_NAP, MasterAndWorkers, Synchronisation
from .observer import Observer
from .output import Output
from .parcels import deliver
from .precision_trial import trial_warnings
from .reduction import combine
from .repair import RepairStoppedError
from .resources import Resources
from .sampler import Sampler
from .scheduler import Scheduler
from .stopping import Stopping
from .worker import Worker

Value = TypeVar("Value")


class Rounds:
    """Every rank makes the same calls."""

    def __init__(
        self,
        case: Case,
        state: State,
        output: Output,
        resources: Resources,
        world: World,
        clock: Clock,
        observer: Observer,
    ) -> None:
        self._case, self._state, self._output = case, state, output
        self._world, self._clock, self._observer = world, clock, observer
        self._resources, self._owners = resources, Owners(case.model, world.owners)
        self._sampler = Sampler(case, state.centres, parcels=True)
        self._announced: dict[int, int] = {}  # group sizes, by the cells of their levels
        self._saved = state.accumulator.samples
        self._stopping = Stopping(case, state, output, world, clock)

    def complete(self) -> Result:
        state = self._state
        self._worker = Worker(self._sampler, self._output.keep, self._world)
        self._ranks = MasterAndWorkers(self._world, self._worker, self._due)
        self._clock.restart_interval(0.0)
        try:
            contents = self._sample()
            self._observer.progress(1.0, 0.0)
            # Checks would be most of the file, and an extension needs finer ones anyway.
            state.plan = {level: n for level, n in state.plan.items() if level.role != CHECK}
            self._output.finish(contents, state, self._resources.grouping(state.plan))
        except RepairStoppedError as stop:
            raise self._stopping.error(stop.sync) from None
        finally:
            self._worker.stop()
            self._output.close()
        return self._on_owners(lambda: as_result(contents, self._output.path))

    def _sample(self) -> Contents:
        """Round by round, until neither a tolerance nor a doubtful bias asks for more."""
        case, state, world = self._case, self._state, self._world
        decision, fits = Decision(state.plan, state.plan), self._resources.fits
        while True:
            self._fulfil(decision)
            evidence = Evidence(
                case.model,
                case.sampling,
                state.plan,
                state.accumulator,
                state.centres,
                world.owners,
            )
            decision = self._decide(partial(case.sampling.next_round, evidence, fits))
            if decision.plan == state.plan:
                estimates = self._on_owners(partial(estimate, evidence))
                checks = partial(case.sampling.last_checks, evidence, fits, estimates.in_doubt)
                decision = self._decide(checks)
                if decision.plan == state.plan:
                    statistics = estimates.statistics
                    trial = self._try_precision(evidence.levels[-1])
                    return self._on_owners(
                        partial(result_contents, case, state, evidence, statistics, trial)
                    )
            del evidence

    def _try_precision(self, finest: Level) -> list[str]:
        if not self._case.scheme.is_single:
            return []
        trial = partial(trial_warnings, self._case, finest, self._state.plan[finest])
        return self._world.from_root(partial(with_subnormals_flushed, trial))

    def _on_owners(self, action: Callable[[], Value]) -> Value:
        """Like `World.on_all`, for an action in which the owners of large levels communicate."""
        if not self._has_large_level:
            return self._world.on_all(action)
        with self._world.all_or_nothing():
            return action()

    def _decide(self, action: Callable[[], Decision]) -> Decision:
        """By all owners together, but it is rank 0's decision that counts."""
        if not self._has_large_level:
            return self._world.from_root(action)
        return self._world.broadcast(self._on_owners(action))

    @property
    def _has_large_level(self) -> bool:
        is_large = any(self._owners.is_large(level.cells) for level in self._state.accumulator)
        return is_large and self._world.size > 1

    def _fulfil(self, decision: Decision) -> None:
        state, world = self._state, self._world
        if decision.plan.keys() - state.plan.keys():
            try:
                self._resources.require(decision.plan)
            except InputError as error:
                raise self._stopping.error(
                    Synchronisation("failed", RunError(str(error)))
                ) from None
        state.plan = decision.plan
        self._output.expect(state)
        cache.objects.update(world.from_root(partial(self._schedule, decision)))
        nap = PARCEL_NAP if any(self._owners.is_large(k.cells) for k in state.plan) else BUSY_NAP
        self._plan_began = time.monotonic()
        while True:
            sync = self._ranks.lead(self._scheduler) if world.is_root else self._ranks.follow(nap)
            began = time.monotonic()
            if sync not in (DONE, CHECKPOINT, DELIVERY):
                self._worker.stop()
            self._add_up()
            if sync == DONE:
                return
            if sync == CHECKPOINT:
                if state.accumulator.samples > self._saved:
                    self._output.checkpoint(state)
                    self._saved = state.accumulator.samples
                self._clock.restart_interval(time.monotonic() - began)
            elif sync != DELIVERY:
                raise self._stopping.error(sync)

    def _schedule(self, decision: Decision) -> dict[str, bytes]:
        """On rank 0. Returns the code that the other ranks need if samples are split."""
        state, grouping = self._state, self._resources.grouping(decision.plan)
        guess, ranks = self._sampler.guess_seconds, self._world.size
        self._scheduler = Scheduler(
            state.plan, state.accumulator, ranks, guess, decision.forecast, grouping
        )
        split = {
            level.cells: size
            for level, size in self._scheduler.sizes.items()
            if size > 1 and state.accumulator[level].samples < state.plan[level]
        }
        if not split:
            return {}
        if split.keys() - self._announced.keys():
            sizes = listing([f"{size} ranks at {cells} cells" for cells, size in split.items()])
            self._observer.note(f"Each sample is split over {sizes}.")
        self._announced |= split
        self._case.solver.prepare_parts()
        return cache.objects

    def _add_up(self) -> None:
        """Bring all that the ranks have finished into the state."""
        total = self._state.accumulator
        with self._world.all_or_nothing():
            new = combine(self._worker.collect(), self._world)
            labels = {level: part.undelivered for level, part in new.items() if part.undelivered}
            for level, part in new.items():
                total[level].absorb(part)
            parcels, sampling = self._worker.parcels, self._case.sampling
            deliver(labels, parcels, total, sampling, self._owners, self._state.centres)

    def _due(self) -> Synchronisation | None:
        if not self._world.is_root:
            return INTERRUPTED if self._clock.interrupted else None
        share, pace = self._scheduler.progress()
        elapsed = time.monotonic() - self._plan_began
        self._observer.progress(share, elapsed * (1 - pace) / pace if 0 < pace < 1 else None)
        return self._clock.due()
