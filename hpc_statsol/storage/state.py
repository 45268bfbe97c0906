"""The group `state` of a file: what it takes to resume or extend the run."""

import json
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..estimators.exact_sums import LIMBS, ExactSums
from ..estimators.levels import Level, Plan
from ..estimators.ranges import union
from ..estimators.tally import LevelTally, Tally
from ..result import Variable
from .layout import Contents
from .reader import open_result


@dataclass
class State:
    plan: Plan
    fingerprints: dict[str, str]  # of users' code and data, by key
    tally: Tally = field(default_factory=Tally)
    centres: dict[str, float] = field(default_factory=dict)
    barren_runs: int = 0  # in a row, that were stopped before any sample finished
    # Those that a file of format 1 had, if this run goes on from one. They are not stored again.
    format_1_fingerprints: dict[str, str] | None = None


@dataclass
class Stored:
    settings: dict[str, Any]
    complete: bool
    converged: bool
    format_version: int
    state: State


def _group(level: Level) -> str:
    return f"state/{'pair' if level.coupled else 'single'}_{level.cells}"


def add_state(contents: Contents, state: State) -> None:
    levels = []
    for level, planned in state.plan.items():
        part = state.tally[level]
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
    summary = {"levels": levels, "centres": state.centres, "barren_runs": state.barren_runs}
    contents.attrs["state"] = {"summary": json.dumps(summary)}


def read_stored(path: Path) -> Stored:
    with open_result(path) as file:
        summary = json.loads(file["state"].attrs["summary"])
        state = State(
            {},
            json.loads(file.attrs["sources"]),
            Tally(),
            summary["centres"],
            summary["barren_runs"],
        )
        for entry in summary["levels"]:
            level = Level(entry["number"], entry["cells"], entry["coupled"])
            state.plan[level] = entry["planned"]
            state.tally[level] = LevelTally(work=entry["work"], seconds=entry["seconds"])
            if group := file.get(_group(level)):
                state.tally[level].done = union(
                    range(*ends) for ends in group["done"][...].tolist()
                )
                state.tally[level].sums = {n: _read_sums(sums) for n, sums in group["sums"].items()}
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
