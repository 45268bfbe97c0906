"""The command `run`."""

from argparse import Namespace
from pathlib import Path

from ..core.text import duration
from ..driver.clock import Clock
from ..driver.loading import load_case
from ..driver.observer import Observer
from ..parallel.world import World
from .console import Console
from .signals import StopRequest

LONG_RUN = 60.0  # seconds, over all ranks


def run(arguments: Namespace, world: World, stop: StopRequest) -> None:
    name, case = load_case(arguments.case, arguments.overrides, world)
    path = arguments.output or Path(f"{name}.h5")
    if arguments.dry_run:
        from ..driver.resources import Resources
        from .dry_run import dry_run

        stop.release()
        kept = None if arguments.overwrite else path
        if arguments.ranks:
            resources = Resources.planned(case, arguments.ranks, arguments.ranks_per_sample)
        else:
            resources = Resources.of(case, world, arguments.ranks_per_sample)
        world.from_root(lambda: print(dry_run(case, kept, resources, slim=arguments.slim)))
        return
    clock = Clock(arguments.checkpoint_every, arguments.wall_time, started=stop.since)
    stop.forward_to(lambda: setattr(clock, "interrupted", True))
    console = Console(quiet=arguments.quiet)
    observer = console if world.is_root else Observer()

    # These load HDF5, which a bad case need not wait for.
    from ..analysis.summary import slim_hint, summary
    from ..driver.run import run_case

    try:
        result = run_case(
            case,
            path,
            world,
            clock,
            observer,
            overwrite=arguments.overwrite,
            slim=arguments.slim,
            ranks_per_sample=arguments.ranks_per_sample,
        )
    finally:
        console.clear()
    if world.is_root:
        if not arguments.quiet:  # a large result takes a while to read
            console.note(f"\n{summary(result)}\n")
        for warning in result.warnings:
            console.warn(warning)
        if clock.elapsed * world.size > LONG_RUN and (hint := case.scheme.faster_choice()):
            console.note(f"Hint: {hint}")
        if hint := slim_hint(path, result):
            console.note(f"Hint: {hint}")
        console.note(f"The result is in {path} ({duration(clock.elapsed)}).")
