"""The course of a run, which is the same on every rank."""

import os
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..case.case import Case
from ..core.errors import InputError, RunError, UnfinishedError
from ..core.result import Result
from ..core.text import duration, plural
from ..estimators.accumulator import Accumulator
from ..estimators.estimates import Estimates, estimate
from ..estimators.evidence import Evidence
from ..estimators.levels import CHECK
from ..estimators.tolerance import Decision
from ..native import cache
from ..native.subnormals import flush_subnormals
from ..parallel.threads import limit_threads
from ..parallel.world import World
from ..storage.files import claim
from ..storage.reader import load
from ..storage.state import State
from .budget import check_memory, memory_test
from .by_values import check_ranks_agree, format_1_warnings
from .clock import CHECKPOINT, INTERRUPTED, OUT_OF_TIME, Clock
from .contents import as_result, result_contents
from .master import DONE, MasterAndWorkers, Synchronisation
from .observer import Observer
from .output import Output
from .reduction import combine
from .repair import RepairStoppedError
from .resume import starting_state
from .sampler import Sampler
from .scheduler import Scheduler
from .worker import Worker

# A job that is signalled this often in a row without finishing a sample would requeue for ever.
MAX_RUNS_WITHOUT_PROGRESS = 3


def run_case(
    case: Case,
    path: Path | None,
    world: World,
    clock: Clock,
    observer: Observer,
    *,
    overwrite: bool,
) -> Result:
    """Compute what the file at `path` lacks. Every rank returns the result, or raises alike."""
    check_memory(case, case.sampling.plan, world)
    path = Path(os.path.realpath(path)) if path and os.path.islink(path) else path
    with ExitStack() as stack:
        stack.enter_context(limit_threads())
        stack.callback(case.close)
        check_ranks_agree(case, lambda action: world.gather_all(world.on_all(action)))
        stored = Accumulator()

        def begin() -> tuple[State, dict[str, bytes]] | None:
            if path is not None:
                stack.enter_context(claim(path))
            state, finished = starting_state(case, None if overwrite else path)
            if finished:
                for note in case.law.notes(case.mesh):
                    observer.note(note)
                observer.note(f"{path} already holds this case, finished.")
                return None
            _announce(case, state, world, observer)
            if cache.is_empty():
                observer.note("Compiling the kernels, which later runs will find cached.")
            sampler = Sampler(case, state.centres)
            with np.errstate(all="ignore"):
                sampler.rehearse(*next(iter(state.plan.items())))
            for note in case.solver.notes():
                observer.note(note)
            flush_subnormals.compile()
            stored.update(state.accumulator)
            return replace(state, accumulator=Accumulator(), centres=sampler.centres), cache.objects

        begun = world.from_root(begin)
        if begun is None:
            assert path is not None
            return world.on_all(lambda: load(path))
        state, objects = begun
        cache.objects.update(objects)
        stack.enter_context(limit_threads())  # again: compiling loads SciPy's own BLAS
        state.accumulator = combine(stored, world)
        output = Output(case, path, world, observer, clock)
        return _Run(case, state, output, world, clock, observer).complete()


def _announce(case: Case, state: State, world: World, observer: Observer) -> None:
    total, kept = sum(state.plan.values()), state.accumulator.samples
    aim = case.sampling.aim(state.plan, " × ".join(map(str, case.mesh.cells)))
    left = "" if case.sampling.adaptive else f", {total - kept} to compute"
    observer.note(f"{case.sampling.name} on {plural(world.size, 'rank')}: {aim}.")
    for note in case.law.notes(case.mesh) + case.sampling_notes:
        observer.note(note)
    if kept:
        observer.note(f"Resuming: {plural(kept, 'sample')} kept{left}.")
    is_old = kept and state.format_1_fingerprints is not None
    for warning in case.warnings() + (format_1_warnings(case) if is_old else []):
        observer.warn(warning)


class _Run:
    def __init__(
        self,
        case: Case,
        state: State,
        output: Output,
        world: World,
        clock: Clock,
        observer: Observer,
    ) -> None:
        self._case, self._state, self._output = case, state, output
        self._world, self._clock, self._observer = world, clock, observer
        self._sampler = Sampler(case, state.centres)
        self._kept = self._saved = state.accumulator.samples
        self._startup = clock.elapsed

    def complete(self) -> Result:
        state = self._state
        self._worker = Worker(self._sampler, self._output.keep)
        self._ranks = MasterAndWorkers(self._world, self._worker, self._due)
        self._clock.restart_interval(0.0)
        try:
            evidence, estimates = self._sample()
            self._observer.progress(1.0, 0.0)
            contents = self._world.on_all(
                lambda: result_contents(self._case, state, evidence, estimates.statistics)
            )
            # Checks would be most of the file, and an extension needs finer ones anyway.
            state.plan = {level: n for level, n in state.plan.items() if level.role != CHECK}
            self._output.finish(contents, state)
        except RepairStoppedError as stop:
            raise self._stop(stop.sync) from None
        finally:
            self._worker.stop()
            self._output.close()
        return as_result(contents)

    def _sample(self) -> tuple[Evidence, Estimates]:
        """Round by round, until neither a tolerance nor a doubtful bias asks for more."""
        case, state, world = self._case, self._state, self._world
        decision, fits = Decision(state.plan, state.plan), memory_test(case, world)
        while True:
            self._fulfil(decision)
            evidence = Evidence(
                case.model, case.sampling, state.plan, state.accumulator, state.centres
            )
            decision = world.from_root(partial(case.sampling.next_round, evidence, fits))
            if decision.plan != state.plan:
                continue
            estimates = world.on_all(partial(estimate, evidence))
            checks = partial(case.sampling.last_checks, evidence, fits, estimates.in_doubt)
            decision = world.from_root(checks)
            if decision.plan == state.plan:
                return evidence, estimates

    def _fulfil(self, decision: Decision) -> None:
        state, world, guess = self._state, self._world, self._sampler.guess_seconds
        if decision.plan.keys() - state.plan.keys():
            try:
                check_memory(self._case, decision.plan, world)
            except InputError as error:
                raise self._stop(Synchronisation("failed", RunError(str(error)))) from None
        state.plan = decision.plan
        self._output.expect(state)
        self._scheduler = Scheduler(
            state.plan, state.accumulator, world.size, guess, decision.forecast
        )
        self._plan_began = time.monotonic()
        while True:
            sync = self._ranks.lead(self._scheduler) if world.is_root else self._ranks.follow()
            began = time.monotonic()
            if sync not in (DONE, CHECKPOINT):
                self._worker.stop()
            for level, part in combine(self._worker.collect(), world).items():
                state.accumulator[level].absorb(part)
            if sync == DONE:
                return
            if sync != CHECKPOINT:
                raise self._stop(sync)
            if state.accumulator.samples > self._saved:
                self._output.checkpoint(state)
                self._saved = state.accumulator.samples
            self._clock.restart_interval(time.monotonic() - began)

    def _due(self) -> Synchronisation | None:
        if not self._world.is_root:
            return INTERRUPTED if self._clock.interrupted else None
        share, pace = self._scheduler.progress()
        elapsed = time.monotonic() - self._plan_began
        self._observer.progress(share, elapsed * (1 - pace) / pace if 0 < pace < 1 else None)
        return self._clock.due()

    def _stop(self, sync: Synchronisation) -> Exception:
        """Keep the finished work, and say why the run ends here."""
        state, path = self._state, self._output.path
        no_progress = state.accumulator.samples == self._kept and not self._output.repaired
        if sync.error:
            # Bad input that shows late, like a function's own randomness, may have spoilt samples.
            if not no_progress and path and not isinstance(sync.error, InputError):
                try:
                    self._output.checkpoint(state)
                except RunError:
                    return sync.error  # the first cause says more
                kept = f" {path} keeps the {plural(state.accumulator.samples, 'finished sample')}."
                sync.error.args = (f"{sync.error}{kept}",)
            return sync.error

        state.runs_without_progress = state.runs_without_progress + 1 if no_progress else 0
        self._output.checkpoint(state)
        had_its_chance = sync == OUT_OF_TIME and self._startup < self._clock.wall_time / 2
        if no_progress and self._world.broadcast(
            had_its_chance or state.runs_without_progress >= MAX_RUNS_WITHOUT_PROGRESS
        ):
            return RunError(
                f"no sample finished in {duration(self._clock.elapsed)}: one sample takes longer "
                "than the wall time leaves after start-up, so resuming would never end. Allow more "
                "time, or lower domain.cells."
            )
        kept = f" {path} holds a checkpoint; run the same command to resume." if path else ""
        planned = "" if self._case.sampling.adaptive else f" of {sum(state.plan.values())}"
        done = f"{state.accumulator.samples}{planned} samples"
        if self._output.repaired:
            done = f"computing {plural(self._output.repaired, 'damaged row')} again"
        unfinished = UnfinishedError(f"Stopped ({sync.reason}) after {done}.{kept}")
        unfinished.reason = sync.reason
        return unfinished
