"""`run --dry-run`: what a run would take."""

from pathlib import Path

from ..case.case import Case
from ..core.text import duration, plural, size
from ..display.tables import table
from ..driver import budget
from ..driver.memory import PYTHON_BYTES
from ..driver.resources import Resources
from ..driver.resume import starting_state
from ..driver.sampler import Sampler
from ..driver.scheduler import Scheduler

WRITING_RATE = 1e9  # bytes per second


def dry_run(case: Case, path: Path | None, resources: Resources, *, slim: bool) -> str:
    """`path` is the file whose samples would be kept."""
    state, finished = starting_state(case, path)
    if finished:
        return f"{path} already holds this case, finished. Add --overwrite to plan a new run."
    plan = budget.forecast_counts(case, state, resources.fits)
    seconds = budget.seconds_per_sample(case, plan)
    missing = {level: count - state.accumulator[level].samples for level, count in plan.items()}
    resources = resources.for_plan(plan)
    grouping, ranks = resources.grouping(plan), resources.ranks
    guess = Sampler(case).guess_seconds  # a run chooses its first groups before it has timed any
    sizes = Scheduler(plan, state.accumulator, ranks, guess, grouping=grouping).sizes

    rows = [
        [
            "level",
            "cells",
            "samples",
            "to compute",
            "time on one core",
            "ranks per sample",
            "groups",
        ]
    ]
    for level, count in plan.items():
        numbers = level.number if level.estimates else "check", level.cells, count, missing[level]
        groups = min(ranks // sizes[level], missing[level])
        rows.append(
            [
                *map(str, numbers),
                duration(missing[level] * seconds[level]),
                str(sizes[level]),
                str(groups),
            ]
        )
    total = sum(missing[level] * seconds[level] for level in plan)
    time = grouping.duration(missing, seconds, sizes)
    longest = max(
        (seconds[k] / grouping.speed_up(k, sizes[k]) for k in plan if missing[k]), default=0
    )
    efficiency = total / ranks / time if time else 1
    memory, room = grouping.needs.peak(sizes), resources.room
    too_much = ""
    if memory > room.per_rank:
        too_much = (
            f", but {room.pool.name} has {size(room.pool.size)} for {plural(room.ranks, 'rank')}"
        )
    file = budget.file_size(case, plan, slim=slim)
    lines = [
        table(rows),
        "",
        f"Estimated time:       {duration(time)} on {plural(ranks, 'rank')} "
        f"({total / 3600:.2g} core-hours; the longest sample takes {duration(longest)})",
        f"Estimated efficiency: {efficiency:.0%}, without start-up and writing",
        f"Estimated memory:     {size(memory + PYTHON_BYTES)} per rank{too_much}",
        f"Estimated file size:  {size(file)}, twice that while writing",
    ]
    if file > WRITING_RATE:
        smaller = (
            "" if slim else f"; with --slim it has {size(budget.file_size(case, plan, slim=True))}"
        )
        lines.append(
            f"Writing it takes {duration(file / WRITING_RATE)} at {size(WRITING_RATE)}/s{smaller}."
        )
    if resources.is_assumed:
        lines.append(f"The groups are chosen for {size(room.pool.size)} of memory per rank.")
    lines += case.sampling_notes
    if case.sampling.adaptive:
        lines.append("These counts are a forecast from a short pilot; the run chooses its own.")
    return "\n".join(lines + [f"warning: {warning}" for warning in case.warnings()])
