"""The group `state` of a file: what it takes to resume or extend the run."""

import json
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..core.result import Variable
from ..estimators.accumulator import Accumulator, LevelAccumulator
from ..estimators.centres import Centres
from ..estimators.exact_sums import LIMBS, ExactSums
from ..estimators.levels import COMPANION, ESTIMATE, Level, Plan
from ..estimators.ranges import union
from .layout import Contents
from .reader import open_result


@dataclass
class State:
    """All that a run needs to go on."""

    plan: Plan
    fingerprints: dict[str, str]  # of users' code and data, by key
    accumulator: Accumulator = field(default_factory=Accumulator)
    centres: Centres = field(default_factory=dict)
    runs_without_progress: int = 0  # in a row, that were stopped before any sample finished
    # Those that a file of format 1 had, if this run goes on from one. They are not stored again.
    format_1_fingerprints: dict[str, str] | None = None


@dataclass
class Stored:
    """What a file says of the run that wrote it."""

    settings: dict[str, Any]
    complete: bool
    converged: bool
    format_version: int
    state: State


def _group(level: Level) -> str:
    kind = "pair" if level.coupled else "single"
    return f"state/{kind if level.estimates else level.role}_{level.cells}"


def add_state(contents: Contents, state: State) -> None:
    levels = []
    companions = {k: part.samples for k, part in state.accumulator.items() if k.role == COMPANION}
    for level, planned in (state.plan | dict(sorted(companions.items()))).items():
        part = state.accumulator[level]
        levels.append(
            level._asdict() | {"planned": planned, "work": part.work, "seconds": part.seconds}
        )
        if part.done:
            done = np.array([(r.start, r.stop) for r in part.done], np.int64)
            contents.variables[f"{_group(level)}/done"] = Variable((), done)
        for name, sums in sorted(part.sums.items()):
            where = f"{_group(level)}/sums/{name}"
            contents.variables[f"{where}/top"] = Variable((), sums.top.astype(np.int8))
            contents.variables[f"{where}/limbs"] = Variable((), sums.limbs)
    for name, centre in sorted(state.centres.items()):
        if centre.ndim:
            contents.variables[f"state/centres/{name}"] = Variable((), centre)
    numbers = {name: float(centre) for name, centre in state.centres.items() if not centre.ndim}
    summary = {"levels": levels, "centres": numbers, "barren_runs": state.runs_without_progress}
    contents.attrs["state"] = {"summary": json.dumps(summary)}


def read_stored(path: Path) -> Stored:
    with open_result(path) as file:
        summary = json.loads(file["state"].attrs["summary"])
        centres = {name: np.array(number) for name, number in summary["centres"].items()}
        centres |= {name: array[...] for name, array in file["state"].get("centres", {}).items()}
        fingerprints = json.loads(file.attrs["sources"])
        state = State({}, fingerprints, Accumulator(), centres, summary["barren_runs"])
        for entry in summary["levels"]:
            role = entry.get("role", ESTIMATE)
            level = Level(entry["number"], entry["cells"], entry["coupled"], role)
            if role != COMPANION:
                state.plan[level] = entry["planned"]
            state.accumulator[level] = LevelAccumulator(
                work=entry["work"], seconds=entry["seconds"]
            )
            if group := file.get(_group(level)):
                state.accumulator[level].done = union(
                    range(*ends) for ends in group["done"][...].tolist()
                )
                state.accumulator[level].sums = {
                    n: _read_sums(sums) for n, sums in group["sums"].items()
                }
        complete, converged = bool(file.attrs["complete"]), bool(file.attrs.get("converged"))
        settings, version = tomllib.loads(file.attrs["case"]), int(file.attrs["format_version"])
        return Stored(settings, complete, converged, version, state)


def _read_sums(group: Any) -> ExactSums:
    top, limbs = (
        group["top"][...].astype(np.int64),
        group["limbs"][...].astype(np.int64, copy=False),
    )
    if limbs.shape != (top.shape[0], LIMBS, top.shape[1]):
        raise ValueError(f"{group.name} has the wrong shape")
    return ExactSums(top, limbs)
