"""What to do about a result file that is already there."""

import math
from pathlib import Path

from ..case.case import Case
from ..case.compare import differences, identity
from ..errors import InputError
from ..estimators.moments import words
from ..storage.state import State, Stored, read_stored

_CURE = "Name another file with -o, or discard this one with --overwrite."


def starting_state(case: Case, path: Path | None) -> tuple[State, bool]:
    """The state to go on from, and whether the file already holds all that is asked for."""
    fresh = State(dict(case.sampling.plan), case.fingerprints())
    if path is None or not path.exists():
        return fresh, False
    try:
        stored = read_stored(path)
    except InputError as error:
        raise InputError(f"{error} {_CURE}") from None
    old = identity(stored.settings, stored.state.fingerprints)
    if found := differences(old, identity(case.settings, fresh.fingerprints)):
        if not stored.state.tally.samples:
            return fresh, False  # there is nothing to lose
        more = f"; and {len(found) - 3} more" if len(found) > 3 else ""
        raise InputError(f"{path} holds another case: {'; '.join(found[:3])}{more}. {_CURE}")
    _check_sums(case, stored, path)

    state = stored.state
    if not case.sampling.points.random:
        enough = all(state.plan[level] >= count for level, count in fresh.plan.items())
        if state.plan != fresh.plan and not (stored.complete and enough):
            raise InputError(
                f"{path} holds the midpoint rule with {list(state.plan.values())} samples. All of "
                f"its points move with that count, so it cannot be extended. {_CURE}"
            )
    # No finished sample is dropped: it cannot be taken out of the sums.
    plan = {
        level: max(count, *(part.stop for part in state.tally[level].done), 0)
        for level, count in fresh.plan.items()
    }
    same_target = stored.settings["sampling"]["target"] == case.sampling.target
    finished = stored.complete and plan == state.plan and same_target
    state.plan = plan
    return state, finished


def _check_sums(case: Case, stored: Stored, path: Path) -> None:
    for level, part in stored.state.tally.items():
        mesh = case.mesh.resized(level.cells)
        shapes = {
            q.name: (len(words(q, level.coupled)), math.prod(case.shape(q, mesh)))
            for q in case.quantities
        }
        if part.done and shapes != {name: sums.top.shape for name, sums in part.sums.items()}:
            raise InputError(f"{path} is damaged: its sums do not fit its case. {_CURE}")
