"""What to do about a result file that is already there."""

from functools import partial
from pathlib import Path

from ..case.case import Case
from ..case.compare import differences, identity
from ..core.errors import InputError
from ..estimators.accumulator import Accumulator
from ..estimators.factors import sum_shapes
from ..estimators.levels import CHECK, Level, Plan
from ..estimators.owners import Owners
from ..parallel.counts import Sums
from ..parallel.parts import whole
from ..parallel.world import World
from ..storage.example_state import stored_draws
from ..storage.state import State, Stored, read_stored, read_sums
from . import format_1
from .by_values import format_1_differences
from .summed_indicators import as_counts

_CURE = "Name another file with -o, or discard this one with --overwrite."


def starting_state(case: Case, path: Path | None) -> tuple[State, bool]:
    """The state to go on from, and whether the file already holds all that is asked for.

    The state lacks its sums, until `load_sums` gives each rank its own.
    """
    fresh = State(dict(case.sampling.plan), case.fingerprints())
    if path is None or not path.exists():
        return fresh, False
    try:
        stored = read_stored(path)
    except InputError as error:
        raise InputError(f"{error} {_CURE}") from None
    is_old = stored.format_version == 1
    if is_old and stored.state.accumulator.samples and stored.settings["initial"]["law"] == "file":
        _refuse_if_corrected(path, case.law.change_since_format_1())
    if found := _differences(case, stored):
        if not stored.state.accumulator.samples:
            return fresh, False  # there is nothing to lose
        more = f"; and {len(found) - 3} more" if len(found) > 3 else ""
        raise InputError(f"{path} holds another case: {'; '.join(found[:3])}{more}. {_CURE}")
    state = stored.state
    if stored.shapes is None:
        _refuse_to_extend_slim(case, stored, path)
        return state, True
    for level, shapes in stored.shapes.items():
        expected = partial(sum_shapes, case.model, case.sampling, level)
        if shapes not in (expected(), expected(counting=False)):
            raise InputError(f"{path} is damaged: its sums do not fit its case. {_CURE}")

    if is_old:
        state.format_1_fingerprints, state.fingerprints = state.fingerprints, fresh.fingerprints
        format_1.complete_centres(case, state)
        if state.accumulator.samples:
            _refuse_if_corrected(path, format_1.why_samples_differ(case, state, path))

    plan = _plan(case, stored, path)
    base = max(level for level in state.plan if not level.coupled)
    if base not in plan and state.accumulator.samples:
        raise InputError(
            f"{path} holds a run to a tolerance, whose samples on {base.cells} cells this case "
            f"would drop. Give sampling.tolerance to extend it. {_CURE}"
        )
    finished = stored.complete and plan == state.plan and _is_accurate_enough(case, stored)
    finished = finished and _has_examples(case, plan, path)
    companions = [k for level in plan for k in case.sampling.companions_of(level)]
    kept = {
        level: state.accumulator[level]
        for level in (*plan, *companions)
        if level in state.accumulator
    }
    state.plan, state.accumulator = plan, Accumulator(kept)
    return state, finished


def load_sums(case: Case, state: State, path: Path | None, world: World) -> None:
    """Rank 0 reads for all what every rank holds, and each reads its own part of the rest."""
    owners = Owners(case.model, world.owners)
    stored = {level: part for level, part in state.accumulator.items() if part.done}
    if not (path and stored):
        return

    def read(shared: bool) -> dict[Level, dict[str, Sums]]:
        found = {}
        for level in stored:
            parts = owners.shared_sums(level.cells)
            if not shared:
                names = sum_shapes(case.model, case.sampling, level).keys() - parts.keys()
                parts = dict.fromkeys(names, whole(()))
            found[level] = as_counts(
                case.model, level, read_sums(path, level, parts) if parts else {}
            )
        return found

    try:
        common, own = world.from_root(lambda: read(False)), world.on_all(lambda: read(True))
    except InputError as error:
        raise InputError(f"{error} {_CURE}") from None
    for level, part in stored.items():
        part.sums = common[level] | own[level]


def _refuse_to_extend_slim(case: Case, stored: Stored, path: Path) -> None:
    counts = stored.state.plan
    has_enough = all(counts.get(level, 0) >= n for level, n in case.sampling.plan.items())
    has_enough = (case.sampling.adaptive or has_enough) and _has_examples(case, counts, path)
    if not (has_enough and _is_accurate_enough(case, stored)):
        raise InputError(
            f"{path} is slim: it holds no restart state, so it cannot be extended. {_CURE}"
        )


def _has_examples(case: Case, plan: Plan, path: Path) -> bool:
    """Only a count that the case names is a reason to write a finished file again."""
    level = case.sampling.estimator_levels(plan)[-1]
    is_asked = "examples" in case.settings["output"]
    return not is_asked or stored_draws(path) == list(case.examples(level, plan[level]))


def _refuse_if_corrected(path: Path, reason: str | None) -> None:
    if reason:
        raise InputError(
            f"{path} cannot be extended: an older version wrote it, and {reason}. That has been "
            f"corrected, and old and new samples must not mix. {_CURE}"
        )


def _differences(case: Case, stored: Stored) -> list[str]:
    old = identity(stored.settings, stored.state.fingerprints)
    new = identity(case.settings, case.fingerprints(stored.format_version))
    cells = old.get("domain.cells", 0)
    shape = tuple(cells) if isinstance(cells, list) else (cells,)
    if case.sampling.may_keep(stored.state.plan) and case.mesh.resized(shape[0]).cells == shape:
        old["domain.cells"] = new["domain.cells"]
    found = differences(old, new)
    if stored.format_version == 1 and not found:
        return format_1_differences(case, stored.settings, stored.state.plan, stored.state.centres)
    return found


def _plan(case: Case, stored: Stored, path: Path) -> Plan:
    asked, state = case.sampling.plan, stored.state
    checks = {level: count for level, count in state.plan.items() if level.role == CHECK}
    if not case.sampling.points.random:
        enough = all(state.plan[level] >= count for level, count in asked.items())
        if state.plan != asked | checks and not (stored.complete and enough):
            raise InputError(
                f"{path} holds the midpoint rule with {list(state.plan.values())} samples. All of "
                f"its points move with that count, so it cannot be extended. {_CURE}"
            )
    return case.sampling.extended(state.plan, state.accumulator)


def _is_accurate_enough(case: Case, stored: Stored) -> bool:
    before = dict(stored.settings["sampling"])
    if stored.format_version == 1:  # its tolerance was never checked against a finer mesh
        before.pop("tolerance", None)
    same_limit = stored.settings["domain"] == case.settings["domain"]
    return case.sampling.is_met_by(before, stored.converged, same_limit)
