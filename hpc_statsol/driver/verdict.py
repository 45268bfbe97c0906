"""How far a result can be trusted: its diagnostic attributes, its warnings and its notes."""

from typing import Any

import numpy as np

from ..estimators import diagnostics
from ..estimators.bias import resolution
from ..estimators.evidence import Evidence
from ..estimators.level_statistics import LevelStatistics, level_statistics
from ..estimators.methods import Method
from ..observables.observable import RESOLVED_CELLS, Statistic


def judge(
    method: Method, evidence: Evidence, stats: LevelStatistics, statistics: dict[str, Statistic]
) -> tuple[dict[str, Any], list[str], list[str]]:
    """The attributes, warnings and notes. `stats` is of the estimator's levels."""
    accumulator, hierarchy = evidence.accumulator, stats
    if evidence.hierarchy != evidence.levels:
        hierarchy = level_statistics(evidence, evidence.hierarchy)
    target = statistics[method.target]
    stderr = np.sqrt(evidence.integrate(stats.quantity, evidence.levels[-1], target.stderr**2))
    attrs: dict[str, Any] = {"target": stats.label()}
    attrs |= diagnostics.figures(stats, hierarchy, stderr, target.bias)
    attrs["check_work"] = sum(part.work for k, part in accumulator.items() if not k.estimates)
    if pilot := [k for k in evidence.plan if k.estimates and k not in evidence.levels]:
        attrs["pilot_work"] = sum(accumulator[level].work for level in pilot)

    notes = _why_unknown(evidence, statistics)
    if not method.points.random:
        notes.append("The midpoint rule has an error too, which only more points can show.")
    own, warnings = method.verdict(evidence, stats, stderr)
    attrs |= own
    warnings += diagnostics.negative_variance(statistics["variance"])
    warnings += diagnostics.blurred_errors(evidence)
    return attrs, warnings + _of_observables(evidence, statistics), notes


def _of_observables(evidence: Evidence, statistics: dict[str, Statistic]) -> list[str]:
    """A warning that holds for some fields of a system alone names them."""
    fields, found = evidence.model.fields or ("",), dict[str, list[str]]()
    for k, field in enumerate(fields):
        own = {
            name: whole._replace(value=whole.value[k :: len(fields)])
            for name, whole in statistics.items()
        }
        for observable in evidence.model.observables:
            for text in observable.warnings(own, evidence.mesh):
                found.setdefault(text, []).append(field)
    return [
        text if len(some) == len(fields) else f"for {', '.join(some)}, {text}"
        for text, some in found.items()
    ]


def _why_unknown(evidence: Evidence, statistics: dict[str, Statistic]) -> list[str]:
    model, mesh, names = evidence.model, evidence.mesh, dict[str, list[str]]()
    first = evidence.accumulator[evidence.hierarchy[0]].samples
    for quantity in model.quantities:
        resolved = resolution(model, quantity, mesh) >= RESOLVED_CELLS
        for name in quantity.statistics:
            unknown = np.isnan(statistics[name].bias).ravel()
            if not resolved.all():
                cure = "Raise domain.cells"
                if evidence.sampling.adaptive:
                    cure = "Make it sampling.target, and allow enough domain.cells"
                why = f"is unresolved at lengths under {RESOLVED_CELLS} cells. {cure}"
                names.setdefault(why, []).append(name)
            if not (unknown & resolved).any():
                continue
            if not mesh.halvings:
                why = "this mesh cannot be halved. Give an even count of cells on each axis"
            elif first < 2 or evidence.corrections(quantity):
                why = "there are too few samples. Take more"
            elif evidence.accumulator[evidence.sampling.companions[0]].samples < 2:
                why = "the samples are from an older version. Add as many again"
            else:
                why = "a function of yours fails on a coarser mesh. Write it for any mesh"
            names.setdefault(f"has an unknown bias, since {why}", []).append(name)
    return [f"{_subject(some)} {why}." for why, some in names.items()]


def _subject(names: list[str]) -> str:
    return f"Each of {', '.join(names)}" if len(names) > 1 else f"The statistic {names[0]}"
