"""What goes into a result file, and into a checkpoint."""

import json
from typing import Any

import numpy as np
import tomli_w

from .. import __version__
from ..case.case import Case
from ..estimators import diagnostics
from ..estimators.estimates import estimate
from ..estimators.profile import Profile, level_profile
from ..estimators.tolerance import estimator_levels, ladder_in
from ..mesh import AXES
from ..result import Result, Variable
from ..storage.layout import Contents
from ..storage.reader import FORMAT_VERSION
from ..storage.state import State


def checkpoint_contents(case: Case, state: State) -> Contents:
    """No statistics: those of an unfinished run lean toward the samples that finish early."""
    levels = estimator_levels(case, state.plan)
    columns = {
        "level_cells": [level.cells for level in levels],
        "level_samples": [state.tally[level].samples for level in levels],
        "level_work": [state.tally[level].work for level in levels],
    }
    variables = {name: Variable(("level",), np.array(c, np.int64)) for name, c in columns.items()}
    attrs = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "case": tomli_w.dumps(_settings(case, state)),
        "sources": json.dumps(state.fingerprints),
        "complete": 0,
        "warnings": "\n".join(case.warnings()),
    }
    return Contents(_number_axes(variables), {"/": attrs})


def result_contents(case: Case, state: State) -> Contents:
    levels = estimator_levels(case, state.plan)
    mesh = case.mesh.resized(levels[-1].cells)
    space = AXES[: mesh.dimension]
    statistics = estimate(case, levels, state.tally, state.centres)

    variables = {"time": Variable(("time",), np.array(case.times))}
    variables |= {name: Variable((name,), mesh.midpoints(k)) for k, name in enumerate(space)}
    for observable in case.observables:
        variables |= observable.coordinates()
    for name, statistic in statistics.items():
        axes = ("time", *statistic.axes, *(space if statistic.local else ()))
        variables[name] = Variable(axes, statistic.value)
        variables[f"{name}_stderr"] = Variable(axes, statistic.stderr)

    contents = checkpoint_contents(case, state)
    profile = level_profile(case, levels, state.tally, state.centres)
    columns = {name: Variable(("level",), values) for name, values in profile.columns().items()}
    contents.variables = _number_axes(variables | contents.variables | columns)
    attrs, warnings = _verdict(case, state, profile)
    warnings += case.warnings() + diagnostics.negative_variance(statistics["variance"])
    warnings += diagnostics.blurred_errors(case, levels[0], state.tally[levels[0]])
    warnings += [text for o in case.observables for text in o.warnings(statistics, mesh)]
    contents.attrs["/"] |= attrs | {"complete": 1, "warnings": "\n".join(warnings)}
    return contents


def _verdict(case: Case, state: State, profile: Profile) -> tuple[dict[str, Any], list[str]]:
    """The attributes and warnings that say how far the target can be trusted."""
    ladder, pilot = profile, ladder_in(case, state.plan)
    if pilot != profile.levels:
        ladder = level_profile(case, pilot, state.tally, state.centres)
    attrs: dict[str, Any] = {"target": profile.label(), **diagnostics.figures(profile, ladder)}
    if unused := set(state.plan) - set(profile.levels):
        attrs["pilot_work"] = sum(state.tally[level].work for level in unused)
    warnings = []
    if case.sampling.tolerance is not None:
        warnings = diagnostics.mesh_too_coarse(ladder, case.sampling.tolerance)
        attrs["converged"] = int(not warnings)
    return attrs, warnings + diagnostics.level_warnings(profile)


def as_result(contents: Contents) -> Result:
    variables = {name: value for name, value in contents.variables.items() if "/" not in name}
    return Result(variables, contents.attrs["/"])


def _number_axes(variables: dict[str, Variable]) -> dict[str, Variable]:
    """Give 0, 1, 2, … as coordinates to the axes that have none."""
    numbered = {
        axis: Variable((axis,), np.arange(size))
        for axes, values in variables.values()
        for axis, size in zip(axes, values.shape, strict=True)
    }
    return numbered | variables


def _settings(case: Case, state: State) -> dict[str, Any]:
    """The case with the counts that were used, where an earlier run had left more samples."""
    if state.plan == case.sampling.plan or case.sampling.tolerance is not None:
        return case.settings
    counts = list(state.plan.values())
    samples = counts[0] if case.sampling.method == "mc" else counts
    return case.settings | {"sampling": case.settings["sampling"] | {"samples": samples}}
