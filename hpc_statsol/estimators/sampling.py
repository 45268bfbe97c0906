"""Which levels are sampled, and at which points. `methods.py` adds how many samples each gets."""

from dataclasses import dataclass
from typing import ClassVar

from ..laws.points import Points, RandomPoints
from .levels import Level, Plan


@dataclass(frozen=True)
class Sampling:
    """The part of a method that estimates need to know."""

    points: Points
    hierarchy: list[Level]  # all levels that may be used, coarsest first
    companions: list[Level]  # of the hierarchy's first level
    plan: Plan  # of the first round
    target: str  # the statistic that the diagnostics, and a tolerance, are about
    is_random: bool  # whether another seed gives other samples

    # Whether the counts follow the estimated errors. The bias is then a bound, and no best guess.
    adaptive: ClassVar[bool] = False

    def points_of(self, level: Level) -> Points:
        """Companions and checks are too few for a lattice, and count as independent samples."""
        return self.points if level.estimates else RandomPoints(self.points.seed)

    def companions_of(self, level: Level) -> list[Level]:
        return self.companions if level == self.hierarchy[0] else []

    def hierarchy_in(self, plan: Plan) -> list[Level]:
        """The levels whose corrections give the bias."""
        return [level for level in self.hierarchy if level in plan]

    def estimator_levels(self, plan: Plan) -> list[Level]:
        """The levels whose terms add up to the estimate."""
        return self.hierarchy_in(plan)
