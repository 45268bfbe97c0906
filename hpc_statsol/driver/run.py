"""The start of a run, which is the same on every rank. `rounds.py` has the rest."""

import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..case.case import Case
from ..core.result import Result
from ..core.text import plural
from ..native import cache
from ..native.subnormals import flush_subnormals
from ..parallel.threads import limit_threads
from ..parallel.world import World
from ..storage.files import claim
from ..storage.reader import load
from ..storage.slim import drop_state
from ..storage.state import State
from .by_values import check_ranks_agree, format_1_warnings
from .clock import Clock
from .observer import Observer
from .output import Output
from .resources import Resources
from .resume import load_sums, starting_state
from .rounds import Rounds
from .sampler import Sampler


def run_case(
    case: Case,
    path: Path | None,
    world: World,
    clock: Clock,
    observer: Observer,
    *,
    overwrite: bool,
    slim: bool = False,
    ranks_per_sample: int | None = None,
) -> Result:
    """Compute what the file at `path` lacks. Every rank returns the result, or raises alike."""
    resources = Resources.of(case, world, ranks_per_sample, returns_all=path is None)
    path = Path(os.path.realpath(path)) if path and os.path.islink(path) else path
    with ExitStack() as stack:
        stack.enter_context(limit_threads())
        stack.callback(case.close)
        check_ranks_agree(case, lambda action: world.gather_all(world.on_all(action)))

        def begin() -> tuple[State, dict[str, bytes]] | None:
            if path is not None:
                stack.enter_context(claim(path))
            state, finished = starting_state(case, None if overwrite else path)
            if finished:
                for note in case.law.notes(case.mesh):
                    observer.note(note)
                observer.note(f"{path} already holds this case, finished.")
                return None
            resources.require(state.plan)
            _announce(case, state, world, observer)
            if cache.lacks_kernels():
                observer.note("Compiling the kernels, which later runs will find cached.")
            sampler = Sampler(case, state.centres)
            with np.errstate(all="ignore"):
                sampler.rehearse(*next(iter(state.plan.items())))
            for note in case.solver.notes():
                observer.note(note)
            flush_subnormals.compile()
            return replace(state, centres=sampler.centres), cache.objects

        begun = world.from_root(begin)
        if begun is None:
            assert path is not None
            if slim:
                drop_state(path, world)
            return world.on_all(lambda: load(path))
        state, objects = begun
        cache.objects.update(objects)
        stack.enter_context(limit_threads())  # again: compiling loads SciPy's own BLAS
        load_sums(case, state, path, world)
        output = Output(case, path, world, observer, clock, slim=slim)
        return Rounds(case, state, output, resources, world, clock, observer).complete()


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
