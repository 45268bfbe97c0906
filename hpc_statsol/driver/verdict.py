"""How far a result can be trusted: its diagnostic attributes, its warnings and its notes."""

from typing import Any

import numpy as np

from ..estimators import diagnostics
from ..estimators.bias import estimate_bias, resolution
from ..estimators.evidence import Evidence
from ..estimators.profile import Profile, level_profile
from ..observables.observable import RESOLVED_CELLS, Statistic


def judge(
    evidence: Evidence, profile: Profile, statistics: dict[str, Statistic]
) -> tuple[dict[str, Any], list[str], list[str]]:
    """The attributes, warnings and notes. `profile` is of the estimator's levels."""
    case, tally, ladder = evidence.case, evidence.tally, profile
    if evidence.ladder != evidence.levels:
        ladder = level_profile(evidence, evidence.ladder)
    target, tolerance = statistics[case.sampling.target], case.sampling.tolerance
    stderr = np.sqrt(evidence.integrate(profile.quantity, evidence.levels[-1], target.stderr**2))
    attrs: dict[str, Any] = {"target": profile.label()}
    attrs |= diagnostics.figures(profile, ladder, stderr, target.bias)
    attrs["check_work"] = sum(part.work for level, part in tally.items() if not level.estimates)
    if pilot := [k for k in evidence.plan if k.estimates and k not in evidence.levels]:
        attrs["pilot_work"] = sum(tally[level].work for level in pilot)

    warnings, notes = diagnostics.never_moved(profile), _why_unknown(evidence, statistics)
    if not case.sampling.points.random:
        notes.append("The midpoint rule has an error too, which only more points can show.")
    if tolerance is not None:
        bias = estimate_bias(evidence, profile.quantity, case.sampling.target)
        failures = diagnostics.mesh_too_coarse(evidence, bias, tolerance)
        failures += diagnostics.no_hit_too_likely(profile, stderr, tolerance)
        attrs["converged"] = int(not failures)
        attrs["checked_cells"] = [*evidence.ladder, *evidence.checks(profile.quantity)][-1].cells
        warnings = failures + warnings
    warnings += diagnostics.level_warnings(profile, converged=bool(attrs.get("converged")))
    warnings += diagnostics.negative_variance(statistics["variance"])
    warnings += diagnostics.blurred_errors(evidence)
    warnings += [text for o in case.observables for text in o.warnings(statistics, evidence.mesh)]
    return attrs, warnings, notes


def _why_unknown(evidence: Evidence, statistics: dict[str, Statistic]) -> list[str]:
    case, mesh, names = evidence.case, evidence.mesh, dict[str, list[str]]()
    first = evidence.tally[evidence.ladder[0]].samples
    for quantity in case.quantities:
        resolved = resolution(case, quantity, mesh) >= RESOLVED_CELLS
        for name in quantity.statistics:
            unknown = np.isnan(statistics[name].bias).ravel()
            if not resolved.all():
                cure = "Raise domain.cells"
                if case.sampling.tolerance is not None:
                    cure = "Make it sampling.target, and allow enough domain.cells"
                why = f"is unresolved at lengths under {RESOLVED_CELLS} cells. {cure}"
                names.setdefault(why, []).append(name)
            if not (unknown & resolved).any():
                continue
            if not mesh.halvings:
                why = "this mesh cannot be halved. Give an even count of cells on each axis"
            elif first < 2 or evidence.corrections(quantity):
                why = "there are too few samples. Take more"
            elif evidence.tally[case.sampling.companions[0]].samples < 2:
                why = "the samples are from an older version. Add as many again"
            else:
                why = "a function of yours fails on a coarser mesh. Write it for any mesh"
            names.setdefault(f"has an unknown bias, since {why}", []).append(name)
    return [f"{_subject(some)} {why}." for why, some in names.items()]


def _subject(names: list[str]) -> str:
    return f"Each of {', '.join(names)}" if len(names) > 1 else f"The statistic {names[0]}"
