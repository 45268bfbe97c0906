"""What goes into a result file, and into a checkpoint."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ..case.case import Case
from ..core.mesh import AXES, Array
from ..core.result import Result, Variable
from ..core.version import __version__
from ..estimators.evidence import Evidence
from ..estimators.factors import FALLBACKS
from ..estimators.level_statistics import level_statistics
from ..estimators.rounding import too_coarse
from ..observables.observable import Statistic
from ..parallel.parts import Part
from ..storage.held import HeldArray, HeldFile
from ..storage.layout import Contents
from ..storage.reader import FORMAT_VERSION
from ..storage.spread import Spread
from ..storage.state import State
from .verdict import judge


def checkpoint_contents(case: Case, state: State) -> Contents:
    """No statistics: those of an unfinished run lean toward the samples that finish early."""
    levels = case.sampling.estimator_levels(state.plan)
    columns = {
        "level_cells": [level.cells for level in levels],
        "level_samples": [state.accumulator[level].samples for level in levels],
        "level_work": [state.accumulator[level].work for level in levels],
    }
    variables = {name: Variable(("level",), np.array(c, np.int64)) for name, c in columns.items()}
    attrs = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "case": _as_toml(_settings(case, state)),
        "sources": json.dumps(state.fingerprints),
        "complete": 0,
        "warnings": "\n".join(case.warnings()),
    }
    if notes := case.law.notes(case.mesh):
        attrs["data"] = "\n".join(notes)
    return Contents(_number_axes(variables), {"/": attrs})


def result_contents(
    case: Case,
    state: State,
    evidence: Evidence,
    statistics: dict[str, Statistic],
    of_trial: Sequence[str] = (),
) -> Contents:
    """`of_trial` has the warnings of a trial in both precisions."""
    mesh = evidence.mesh
    space = AXES[: mesh.dimension]

    variables = {"time": Variable(("time",), np.array(case.times))}
    variables |= {name: Variable((name,), mesh.midpoints(k)) for k, name in enumerate(space)}
    if case.fields:
        variables["field"] = Variable(("field",), np.array(case.fields.names))
    for observable in case.observables:
        variables |= observable.coordinates()
    for name, statistic in statistics.items():
        is_custom = name in case.settings["observables"].get("custom", ())
        frames = ("time", "field") if case.fields and not is_custom else ("time",)
        sizes, axes = tuple(len(variables[axis].values) for axis in frames), frames + statistic.axes
        value, stderr, bias = (
            values.reshape(sizes + values.shape[1:])
            for values in (statistic.value, statistic.stderr, statistic.bias)
        )
        whole = axes + space if statistic.local else axes
        variables[name] = Variable(whole, _stored(value, statistic.part))
        variables[f"{name}_stderr"] = Variable(whole, _stored(stderr, statistic.part))
        if f"{name}_bias" not in statistics:  # a user's observable may have that name
            variables[f"{name}_bias"] = Variable(axes, bias)

    contents = checkpoint_contents(case, state)
    stats = level_statistics(evidence, evidence.levels)
    columns = {name: Variable(("level",), values) for name, values in stats.columns().items()}
    if case.fields:
        sums = [evidence.accumulator[level].sums[FALLBACKS] for level in evidence.levels]
        counts = np.array([own.totals().item() for own in sums]).round().astype(np.int64)
        columns["level_fallbacks"] = Variable(("level",), counts)
    contents.variables = _number_axes(variables | contents.variables | columns)
    attrs, warnings, notes = judge(case.sampling, evidence, stats, statistics)
    if case.scheme.is_single:
        is_random = case.random_numbers(evidence.mesh) > 0 or case.model.python_calls > 0
        warnings += too_coarse(evidence, statistics, is_random) or of_trial
    attrs["warnings"] = "\n".join(warnings + case.warnings())
    attrs["notes"] = "\n".join(notes)
    contents.attrs["/"] |= attrs | {"complete": 1}
    return contents


def _stored(values: Array, part: Part) -> Any:
    return (
        Spread(values, part, part.leading_shape(values) + part.cells) if part.is_shared else values
    )


def as_result(contents: Contents, path: Path | None) -> Result:
    """What is spread over the ranks is read from the file on demand, or without one gathered."""
    variables, file = {}, cache(HeldFile)
    for name, (axes, values) in contents.variables.items():
        if "/" not in name:
            if isinstance(values, Spread) and path:
                values = HeldArray(file(path), name, values.shape, values.dtype)
            variables[name] = Variable(
                axes, values.gather_all() if isinstance(values, Spread) else values
            )
    return Result(variables, contents.attrs["/"])


def _number_axes(variables: dict[str, Variable]) -> dict[str, Variable]:
    """Give 0, 1, 2, … as coordinates to the axes that have none."""
    numbered = {
        axis: Variable((axis,), np.arange(size))
        for axes, values in variables.values()
        for axis, size in zip(axes, values.shape, strict=True)
    }
    return numbered | variables


def _as_toml(settings: dict[str, Any]) -> str:
    """Parameters are written inline. As tables they would come last, and their order counts."""
    text = tomli_w.dumps({name: table for name, table in settings.items() if name != "parameters"})
    lines = []
    for name, value in settings.get("parameters", {}).items():
        if isinstance(value, dict):
            spelt = f"{{ {', '.join(tomli_w.dumps(value).splitlines())} }}"
        else:
            spelt = repr(value)
        key = name if name.isascii() else f'"{name}"'
        lines.append(f"{key} = {spelt}")
    return "\n".join(["[parameters]", *lines, "", text]) if lines else text


def _settings(case: Case, state: State) -> dict[str, Any]:
    """The case with the counts that were used, where an earlier run had left more samples."""
    samples = case.sampling.changed_counts(state.plan)
    if samples is None:
        return case.settings
    return case.settings | {"sampling": case.settings["sampling"] | {"samples": samples}}
