"""`run --dry-run`: what a run would take."""

from pathlib import Path

from ..case.case import Case
from ..core.memory import installed_memory
from ..core.text import duration, plural, size
from ..driver import budget
from ..driver.resume import starting_state
from .summary import table


def dry_run(case: Case, path: Path | None, ranks: int) -> str:
    """`path` is the file whose samples would be kept."""
    state, _ = starting_state(case, path)
    plan = budget.forecast_counts(case, state)
    memory = budget.memory_per_rank(case, plan)
    seconds = budget.seconds_per_sample(case, plan)
    missing = {level: count - state.accumulator[level].samples for level, count in plan.items()}
    rows = [["level", "cells", "samples", "to compute", "time on one core"]]
    for level, count in plan.items():
        numbers = level.number if level.estimates else "check", level.cells, count, missing[level]
        rows.append([*map(str, numbers), duration(missing[level] * seconds[level])])
    total = sum(missing[level] * seconds[level] for level in plan)
    longest = max((seconds[level] for level in plan if missing[level]), default=0)
    installed = installed_memory()
    too_much = f", more than this machine's {size(installed)}" if memory > installed else ""
    lines = [
        table(rows),
        "",
        f"Estimated time:      {duration(max(total / ranks, longest))} on {plural(ranks, 'rank')} "
        f"({total / 3600:.2g} core-hours; the longest sample takes {duration(longest)})",
        f"Estimated memory:    {size(memory)} per rank{too_much}",
        f"Estimated file size: {size(budget.file_size(case, plan))}, twice that while writing",
    ]
    lines += case.sampling_notes
    if case.sampling.adaptive:
        lines.append("These counts are a forecast from a short pilot; the run chooses its own.")
    return "\n".join(lines + [f"warning: {warning}" for warning in case.warnings()])
