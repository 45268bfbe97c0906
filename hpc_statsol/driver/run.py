"""The course of a run, which is the same on every rank."""

import os
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..case.by_values import check_ranks_agree, format_1_warnings
from ..case.case import Case
from ..errors import InputError, RunError, UnfinishedError
from ..estimators.checks import checks_in_doubt
from ..estimators.estimates import Estimates, estimate
from ..estimators.evidence import Evidence
from ..estimators.levels import CHECK
from ..estimators.sampler import Sampler
from ..estimators.tally import Tally
from ..estimators.tolerance import Decision, decide, with_counts
from ..native import cache
from ..native.subnormals import flush_subnormals
from ..parallel.farm import DONE, Farm, Meeting
from ..parallel.reduction import combine
from ..parallel.scheduler import Scheduler
from ..parallel.threads import limit_threads
from ..parallel.worker import Worker
from ..parallel.world import World
from ..result import Result
from ..storage.files import claim
from ..storage.reader import load
from ..storage.state import State
from ..text import duration, plural
from .budget import check_memory, memory_test
from .clock import CHECKPOINT, INTERRUPTED, OUT_OF_TIME, Clock
from .contents import as_result, result_contents
from .observer import Observer
from .output import Output
from .repair import RepairStoppedError
from .resume import starting_state

# A job that is signalled this often in a row without finishing a sample would requeue for ever.
MAX_BARREN_RUNS = 3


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
        stored = Tally()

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
            flush_subnormals.compile()
            stored.update(state.tally)
            return replace(state, tally=Tally(), centres=sampler.centres), cache.objects

        begun = world.from_root(begin)
        if begun is None:
            assert path is not None
            return world.on_all(lambda: load(path))
        state, objects = begun
        cache.objects.update(objects)
        stack.enter_context(limit_threads())  # again: compiling loads SciPy's own BLAS
        state.tally = combine(stored, world)
        output = Output(case, path, world, observer, clock)
        return _Run(case, state, output, world, clock, observer).complete()


def _announce(case: Case, state: State, world: World, observer: Observer) -> None:
    total, kept = sum(state.plan.values()), state.tally.samples
    levels = sum(level.estimates for level in state.plan)
    cells = " × ".join(map(str, case.mesh.cells))
    aim = f"{plural(total, 'sample')} on {plural(levels, 'level')}, finest {cells} cells"
    left = f", {total - kept} to compute"
    if tolerance := case.sampling.tolerance:
        aim, left = f"{case.sampling.target} to within {tolerance:g}, on at most {cells} cells", ""
    observer.note(f"{case.sampling.method.upper()} on {plural(world.size, 'rank')}: {aim}.")
    for note in case.law.notes(case.mesh) + case.sampling.notes:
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
        self._kept = self._saved = state.tally.samples
        self._startup = clock.elapsed

    def complete(self) -> Result:
        state = self._state
        self._worker = Worker(self._sampler, self._output.keep)
        self._farm = Farm(self._world, self._worker, self._due)
        self._clock.restart_interval(0.0)
        try:
            evidence, estimates = self._sample()
            self._observer.progress(1.0, 0.0)
            contents = self._world.on_all(
                lambda: result_contents(state, evidence, estimates.statistics)
            )
            # Checks would be most of the file, and an extension needs finer ones anyway.
            state.plan = {level: n for level, n in state.plan.items() if level.role != CHECK}
            self._output.finish(contents, state)
        except RepairStoppedError as stop:
            raise self._stop(stop.meeting) from None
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
            evidence = Evidence(case, state.plan, state.tally, state.centres)
            decision = world.from_root(partial(decide, evidence, fits))
            if decision.plan != state.plan:
                continue
            estimates = world.on_all(partial(estimate, evidence))
            if case.sampling.tolerance is None:
                checks = partial(checks_in_doubt, evidence, fits, estimates.in_doubt)
                decision = with_counts(state.plan, world.from_root(checks))
            if decision.plan == state.plan:
                return evidence, estimates

    def _fulfil(self, decision: Decision) -> None:
        state, world, guess = self._state, self._world, self._sampler.guess_seconds
        if decision.plan.keys() - state.plan.keys():
            try:
                check_memory(self._case, decision.plan, world)
            except InputError as error:
                raise self._stop(Meeting("failed", RunError(str(error)))) from None
        state.plan = decision.plan
        self._output.expect(state)
        self._scheduler = Scheduler(state.plan, state.tally, world.size, guess, decision.outlook)
        self._plan_began = time.monotonic()
        while True:
            meeting = self._farm.lead(self._scheduler) if world.is_root else self._farm.follow()
            began = time.monotonic()
            if meeting not in (DONE, CHECKPOINT):
                self._worker.stop()
            for level, part in combine(self._worker.collect(), world).items():
                state.tally[level].absorb(part)
            if meeting == DONE:
                return
            if meeting != CHECKPOINT:
                raise self._stop(meeting)
            if state.tally.samples > self._saved:
                self._output.checkpoint(state)
                self._saved = state.tally.samples
            self._clock.restart_interval(time.monotonic() - began)

    def _due(self) -> Meeting | None:
        if not self._world.is_root:
            return INTERRUPTED if self._clock.interrupted else None
        share, pace = self._scheduler.progress()
        elapsed = time.monotonic() - self._plan_began
        self._observer.progress(share, elapsed * (1 - pace) / pace if 0 < pace < 1 else None)
        return self._clock.due()

    def _stop(self, meeting: Meeting) -> Exception:
        """Keep the finished work, and say why the run ends here."""
        state, path = self._state, self._output.path
        barren = state.tally.samples == self._kept and not self._output.repaired
        if meeting.error:
            # Bad input that shows late, like a function's own randomness, may have spoilt samples.
            if not barren and path and not isinstance(meeting.error, InputError):
                try:
                    self._output.checkpoint(state)
                except RunError:
                    return meeting.error  # the first cause says more
                kept = f" {path} keeps the {plural(state.tally.samples, 'finished sample')}."
                meeting.error.args = (f"{meeting.error}{kept}",)
            return meeting.error

        state.barren_runs = state.barren_runs + 1 if barren else 0
        self._output.checkpoint(state)
        had_its_chance = meeting == OUT_OF_TIME and self._startup < self._clock.wall_time / 2
        if barren and self._world.broadcast(had_its_chance or state.barren_runs >= MAX_BARREN_RUNS):
            return RunError(
                f"no sample finished in {duration(self._clock.elapsed)}: one sample takes longer "
                "than the wall time leaves after start-up, so resuming would never end. Allow more "
                "time, or lower domain.cells."
            )
        kept = f" {path} holds a checkpoint; run the same command to resume." if path else ""
        planned = "" if self._case.sampling.tolerance else f" of {sum(state.plan.values())}"
        done = f"{state.tally.samples}{planned} samples"
        if self._output.repaired:
            done = f"computing {plural(self._output.repaired, 'damaged row')} again"
        unfinished = UnfinishedError(f"Stopped ({meeting.reason}) after {done}.{kept}")
        unfinished.reason = meeting.reason
        return unfinished
