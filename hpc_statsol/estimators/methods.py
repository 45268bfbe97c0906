"""MC or MLMC, with given counts or to a tolerance: the one place where they differ.

A run samples in rounds. After each, it asks its method for the next plan, and it ends when the plan
stays as it is. With given counts, MC is MLMC on a hierarchy of one level.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..core.mesh import Array, Mesh
from ..core.text import plural
from ..laws.points import Points
from . import diagnostics
from .accumulator import Accumulator
from .bias import Bias, estimate_bias
from .checks import Fits, checks_for_tolerance, checks_in_doubt
from .companions import companion_levels
from .evidence import Evidence
from .level_statistics import LevelStatistics, level_statistics
from .levels import CHECK, Level, Plan
from .sampling import Sampling
from .tolerance import FEWEST, MARGIN, Decision, sample_on, with_counts

# The first round under a tolerance: enough on three levels for a first guess at their variances.
FIRST_COUNTS = (128, 32, 32)
_FIRST_AFTER_PILOT = 64


class Verdict(NamedTuple):
    """What a method adds to a result."""

    attrs: dict[str, Any]
    warnings: list[str]


@dataclass(frozen=True)
class Method(Sampling, ABC):
    """All that the driver asks of a method. The defaults are those of given counts."""

    multilevel: bool

    @property
    def name(self) -> str:
        return "MLMC" if self.multilevel else "MC"

    @abstractmethod
    def aim(self, plan: Plan, cells: str) -> str:
        """What the run sets out to do, as a clause."""

    def next_round(self, evidence: Evidence, fits: Fits) -> Decision:
        """`fits` says whether there is memory for a plan."""
        return with_counts(evidence.plan, {})

    def last_checks(self, evidence: Evidence, fits: Fits, in_doubt: bool) -> Decision:
        """Once all is estimated. `in_doubt` says that the mesh only begins to show a statistic."""
        return with_counts(evidence.plan, {})

    def final_counts(self, evidence: Evidence, decision: Decision) -> Plan:
        """A forecast of the last round's plan, from an early round."""
        return decision.plan | decision.forecast

    @abstractmethod
    def verdict(self, evidence: Evidence, stats: LevelStatistics, stderr: Array) -> Verdict:
        """`stats` is of the estimator's levels, and `stderr` is the target's, in the L² norm."""

    @abstractmethod
    def extended(self, stored: Plan, finished: Accumulator) -> Plan:
        """The plan with which to go on from a stored run."""

    def is_met_by(self, stored: Mapping[str, Any], converged: bool, same_limit: bool) -> bool:
        """Whether a finished run with the same plan is as good as this one would be.

        `stored` is its `[sampling]` table, and `same_limit` says that it was allowed the same mesh.
        """
        return bool(stored["target"] == self.target)

    def may_keep(self, stored: Plan) -> bool:
        """Whether a stored run that was allowed another finest mesh can be extended."""
        return False

    def changed_counts(self, plan: Plan) -> int | list[int] | None:
        """The value of `sampling.samples` that gives `plan`, if that is not the one asked for."""
        return None


@dataclass(frozen=True)
class GivenCounts(Method):
    """One round, and a second only if the bias is in doubt."""

    def aim(self, plan: Plan, cells: str) -> str:
        samples, levels = sum(plan.values()), sum(level.estimates for level in plan)
        return f"{plural(samples, 'sample')} on {plural(levels, 'level')}, finest {cells} cells"

    def last_checks(self, evidence: Evidence, fits: Fits, in_doubt: bool) -> Decision:
        return with_counts(evidence.plan, checks_in_doubt(evidence, fits, in_doubt))

    def verdict(self, evidence: Evidence, stats: LevelStatistics, stderr: Array) -> Verdict:
        checks = diagnostics.never_moved, diagnostics.no_decay, diagnostics.inconsistent
        return Verdict(
            {}, [w for check in (*checks, diagnostics.heavy_tails) for w in check(stats)]
        )

    def extended(self, stored: Plan, finished: Accumulator) -> Plan:
        """No finished sample is dropped: it cannot be taken out of the sums."""
        plan = {}
        for level, count in self.plan.items():
            ends = [samples.stop for samples in finished[level].done]
            plan[level] = self.points.round_up(max([count, *ends]))
        checks = {level: count for level, count in stored.items() if level.role == CHECK}
        return stored if stored == plan | checks else plan

    def changed_counts(self, plan: Plan) -> int | list[int] | None:
        counts = [count for level, count in plan.items() if level.estimates]
        if counts == list(self.plan.values()):
            return None
        return counts if self.multilevel else counts[0]


@dataclass(frozen=True)
class ToTolerance(Method):
    """Levels and samples are added until the error is small enough, and finer meshes agree."""

    tolerance: float
    adaptive: ClassVar[bool] = True

    def aim(self, plan: Plan, cells: str) -> str:
        return f"{self.target} to within {self.tolerance:g}, on at most {cells} cells"

    def next_round(self, evidence: Evidence, fits: Fits) -> Decision:
        return self._refine(evidence, self._bias(evidence), fits)

    def _bias(self, evidence: Evidence) -> Bias:
        return estimate_bias(evidence, evidence.model.quantity_of(self.target), self.target)

    def _refine(self, evidence: Evidence, bias: Bias, fits: Fits) -> Decision:
        plan, unused = evidence.plan, self.hierarchy[len(evidence.hierarchy) :]
        if unused and np.isnan(bias.size).any():  # a lag is still too short for the mesh
            return with_counts(plan, {unused[0]: self.points.round_up(FEWEST)})
        stats = level_statistics(evidence, evidence.hierarchy)
        decision = sample_on(stats, bias, self.tolerance, unused, plan)
        if decision.plan != plan:
            return decision
        return with_counts(plan, checks_for_tolerance(evidence, fits))

    def verdict(self, evidence: Evidence, stats: LevelStatistics, stderr: Array) -> Verdict:
        """Heavy tails get no warning, since the counts allow for them."""
        failures = diagnostics.mesh_too_coarse(evidence, self._bias(evidence), self.tolerance)
        failures += diagnostics.no_hit_too_likely(stats, stderr, self.tolerance)
        finest = [*evidence.hierarchy, *evidence.checks(stats.quantity)][-1]
        warnings = failures + diagnostics.never_moved(stats)
        if failures:
            warnings += diagnostics.no_decay(stats)
        attrs = {"converged": int(not failures), "checked_cells": finest.cells}
        return Verdict(attrs, warnings + diagnostics.inconsistent(stats))

    def extended(self, stored: Plan, finished: Accumulator) -> Plan:
        """A round is finished before the next is planned."""
        return with_counts(stored, self.plan).plan

    def is_met_by(self, stored: Mapping[str, Any], converged: bool, same_limit: bool) -> bool:
        if "tolerance" not in stored or stored["target"] != self.target:
            return False
        repeated = stored["tolerance"] == self.tolerance and same_limit
        return bool(repeated or (converged and stored["tolerance"] <= self.tolerance))

    def may_keep(self, stored: Plan) -> bool:
        """The finest mesh is only a limit, which may move as long as it allows every level."""
        singles = (level._replace(number=0, coupled=False) for level in self.hierarchy)
        return {*self.hierarchy, *singles} >= {level for level in stored if level.estimates}


@dataclass(frozen=True)
class MonteCarloToTolerance(ToTolerance):
    """An MLMC pilot finds the mesh. That then gets samples of its own, and they alone count."""

    def estimator_levels(self, plan: Plan) -> list[Level]:
        return [max((level for level in plan if not level.coupled), key=lambda level: level.cells)]

    def next_round(self, evidence: Evidence, fits: Fits) -> Decision:
        plan, bias = evidence.plan, self._bias(evidence)
        pilot = self._refine(evidence, bias, fits)
        if pilot.plan != plan:
            return pilot
        chosen = Level(0, evidence.mesh.cells[0], coupled=False)
        if evidence.levels[0].cells < chosen.cells:
            return with_counts(plan, {chosen: self.points.round_up(_FIRST_AFTER_PILOT)})
        stats = level_statistics(evidence, evidence.levels)
        return sample_on(stats, bias, self.tolerance, [], plan)

    def final_counts(self, evidence: Evidence, decision: Decision) -> Plan:
        counts = super().final_counts(evidence, decision)
        finest = Level(0, max(level.cells for level in counts if level.estimates), coupled=False)
        variance = level_statistics(evidence, evidence.hierarchy[:1]).variance.max()
        counts.setdefault(finest, math.ceil(2 * variance / (MARGIN * self.tolerance) ** 2))
        return counts


def choose_method(
    mesh: Mesh,
    hierarchy: list[Level],
    points: Points,
    *,
    counts: list[int] | None = None,
    tolerance: float | None = None,
    multilevel: bool = True,
    target: str = "mean",
    is_random: bool = True,
) -> Method:
    """Give either `counts`, one for each level of the hierarchy, or a `tolerance`."""
    plan = dict(zip(hierarchy, map(points.round_up, counts or FIRST_COUNTS), strict=False))
    companions = companion_levels(hierarchy, mesh)
    shared = points, hierarchy, companions, plan, target, is_random, multilevel
    if tolerance is None:
        return GivenCounts(*shared)
    return (ToTolerance if multilevel else MonteCarloToTolerance)(*shared, tolerance)
