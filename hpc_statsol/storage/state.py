"""The group `state` of a file: what it takes to resume or extend the run."""

import json
import math
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..core.result import Variable
from ..estimators.accumulator import Accumulator, LevelAccumulator
from ..estimators.centres import Centres
from ..estimators.factors import sum_shapes
from ..estimators.levels import COMPANION, ESTIMATE, Level, Plan
from ..estimators.owners import Owners
from ..estimators.ranges import union
from ..estimators.sampling import Sampling
from ..native.intrinsics import Ints
from ..parallel.counts import Counts, Sums, count_type
from ..parallel.exact_sums import ExactSums
from ..parallel.limbs import LIMBS
from ..parallel.parts import Part
from .layout import Contents
from .reader import open_result
from .spread import Spread, own_stretch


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
    state: State  # without its sums, which `read_sums` gives
    shapes: dict[Level, dict[str, tuple[int, ...]]] | None  # of those; None if the file is slim


def _group(level: Level) -> str:
    kind = "pair" if level.coupled else "single"
    return f"state/{kind if level.estimates else level.role}_{level.cells}"


def add_state(contents: Contents, state: State, sampling: Sampling, owners: Owners) -> None:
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
        shared = owners.shared_sums(level.cells) if owners.group.size > 1 else {}
        entries = {n: s[1] for n, s in sum_shapes(owners.model, sampling, level).items()}
        for name, sums in sorted(part.sums.items()):
            where = f"{_group(level)}/sums/{name}"
            for key, array in _as_stored(sums, part.samples).items():
                values = (
                    Spread(array, shared[name], (*array.shape[:-1], entries[name]))
                    if name in shared
                    else array
                )
                contents.variables[f"{where}/{key}"] = Variable((), values)
    for name, centre in sorted(state.centres.items()):
        if centre.ndim:
            contents.variables[f"state/centres/{name}"] = Variable((), centre)
    numbers = {name: float(centre) for name, centre in state.centres.items() if not centre.ndim}
    summary = {"levels": levels, "centres": numbers, "barren_runs": state.runs_without_progress}
    contents.attrs["state"] = {"summary": json.dumps(summary)}


def _as_stored(sums: Sums, samples: int) -> dict[str, Any]:
    if isinstance(sums, Counts):  # all ranks must give the same type
        return {"counts": sums.values.astype(count_type(samples), copy=False)}
    return {"top": sums.top.astype(np.int8), "limbs": sums.limbs}


def read_stored(path: Path) -> Stored:
    with open_result(path) as file:
        complete, converged = bool(file.attrs["complete"]), bool(file.attrs.get("converged"))
        settings, version = tomllib.loads(file.attrs["case"]), int(file.attrs["format_version"])
        state = State({}, json.loads(file.attrs["sources"]))
        if complete and "state" not in file:
            _count_samples(file, state)
            return Stored(settings, complete, converged, version, state, None)
        summary = json.loads(file["state"].attrs["summary"])
        state.centres = {name: np.array(number) for name, number in summary["centres"].items()}
        state.centres |= {
            name: array[...] for name, array in file["state"].get("centres", {}).items()
        }
        state.runs_without_progress, shapes = summary["barren_runs"], {}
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
                shapes[level] = {name: _shape_of(sums) for name, sums in group["sums"].items()}
        return Stored(settings, complete, converged, version, state, shapes)


def _count_samples(file: Any, state: State) -> None:
    """A slim file tells only of its estimator's levels."""
    columns = (file[name][...].tolist() for name in ("level_cells", "level_samples"))
    for number, (cells, count) in enumerate(zip(*columns, strict=True)):
        level = Level(number, cells, coupled=number > 0)
        state.plan[level], state.accumulator[level].done = count, [range(count)]


def _shape_of(group: Any) -> tuple[int, ...]:
    if "counts" in group:
        return tuple(group["counts"].shape)
    products, entries = group["top"].shape
    if group["limbs"].shape != (products, LIMBS, entries):
        raise ValueError(f"{group.name} has the wrong shape")
    return products, entries


def read_sums(path: Path, level: Level, parts: dict[str, Part]) -> dict[str, Sums]:
    """Of a level's sums, those that `parts` names, each on that part of its mesh."""
    with open_result(path) as file:
        stored = file[f"{_group(level)}/sums"]
        return {name: _read(stored[name], part) for name, part in parts.items() if name in stored}


def _read(group: Any, part: Part) -> Sums:
    if "counts" in group:
        return Counts.of(_read_part(group["counts"], part))
    return ExactSums(*(_read_part(group[key], part) for key in ("top", "limbs")))


def _read_part(data: Any, part: Part) -> Ints:
    """The last axis runs over the components, and for each over all cells."""
    if not part.is_shared:
        return np.asarray(data[...], np.int64)
    cells, own = math.prod(part.cells), own_stretch(part)
    *leading, entries = data.shape
    values = np.empty((*leading, entries // cells * len(own)), np.int64)
    if own:
        stretches = h5py.MultiBlockSlice(own.start, cells, entries // cells, len(own))
        for row in np.ndindex(*leading):
            values[row] = data[*row, stretches]
    return values
