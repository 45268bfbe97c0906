"""The finished samples of a plan: those that estimate, and those that show the bias."""

import math
from dataclasses import replace

import numpy as np

from ..case.case import Case
from ..mesh import Array, copy_to_finer
from ..observables.observable import Quantity
from .centres import Centres, centre_on
from .factors import FAILURES
from .levels import CHECK, Level, Plan
from .moments import Moments, level_words
from .tally import Tally
from .terms import Term, level_terms


def ladder_in(case: Case, plan: Plan) -> list[Level]:
    """The levels that estimate the bias. With MLMC they are the estimator's too."""
    return [level for level in case.sampling.ladder if level in plan]


def estimator_levels(case: Case, plan: Plan) -> list[Level]:
    if case.sampling.method == "mlmc":
        return ladder_in(case, plan)
    return [max((level for level in plan if not level.coupled), key=lambda level: level.cells)]


class Evidence:
    """Every sample of `plan` must be in the tally. `mesh` is the finest of its ladder."""

    def __init__(self, case: Case, plan: Plan, tally: Tally, centres: Centres) -> None:
        self.case, self.plan, self.tally, self.centres = case, plan, tally, centres
        self.ladder, self.levels = ladder_in(case, plan), estimator_levels(case, plan)
        self.mesh = case.mesh.resized(self.ladder[-1].cells)
        # Of fields, only the last one's are kept, as a large mesh has no room for all.
        self._field: Quantity | None = None
        self._known: dict[tuple[Quantity, Level], tuple[Moments, dict[str, Term]]] = {}

    def corrections(self, quantity: Quantity) -> list[Level]:
        """The coupled levels up to `mesh` that have `quantity`, coarsest first."""
        fewest = 2 if self.case.sampling.is_random else 1
        companions = []
        for level in self.case.sampling.companions:
            if self.tally[level].samples < fewest or self._has_failed(quantity, level):
                break
            companions.append(level)
        return companions[::-1] + self.ladder[1:]

    def checks(self, quantity: Quantity) -> list[Level]:
        """The levels beyond `mesh` that have `quantity`, coarsest first."""
        checks = []
        for level in sorted(level for level in self.plan if level.role == CHECK):
            if level.cells > self.mesh.cells[0]:
                if self._has_failed(quantity, level):
                    break
                checks.append(level)
        return checks

    def _has_failed(self, quantity: Quantity, level: Level) -> bool:
        failures = self.tally[level].sums[FAILURES].totals()[0]
        return bool(failures[self.case.quantities.index(quantity)])

    def moments(self, quantity: Quantity, level: Level) -> Moments:
        return self._evaluate(quantity, level)[0]

    def centre(self, quantity: Quantity, level: Level) -> Array:
        """What was taken off the quantity's values, as a flat array or a single number."""
        cells = quantity.cells(self.case.mesh.resized(level.cells))
        return centre_on(self.centres, quantity.name, cells).ravel()

    def terms(self, quantity: Quantity, level: Level) -> dict[str, Term]:
        """The level's share of each statistic that `quantity` gives."""
        return self._evaluate(quantity, level)[1]

    def _evaluate(self, quantity: Quantity, level: Level) -> tuple[Moments, dict[str, Term]]:
        if quantity.local and quantity != self._field:
            self._known = {key: known for key, known in self._known.items() if not key[0].local}
            self._field = quantity
        if (quantity, level) not in self._known:
            part, products = self.tally[level], level_words(quantity, level)
            moments = Moments(part.sums[quantity.name], products, level.coupled, part.samples)
            terms = level_terms(quantity, moments, part, self.case.sampling.points_of(level))
            if not level.coupled and not quantity.anchored:
                own = terms[quantity.name]
                terms[quantity.name] = replace(own, value=own.value + self.centre(quantity, level))
            self._known[quantity, level] = moments, terms
        return self._known[quantity, level]

    def total(
        self,
        quantity: Quantity,
        statistic: str,
        part: str = "value",
        levels: list[Level] | None = None,
    ) -> Array:
        """One `part` of the terms, summed over `levels` or the ladder, on their finest mesh."""
        total = np.zeros(())
        for level in levels or self.ladder:
            mesh = self.case.mesh.resized(level.cells)
            if level.coupled:
                total = copy_to_finer(total, quantity.cells(mesh))
            term = getattr(self.terms(quantity, level)[statistic], part)
            total = total + term.reshape(self.case.shape(quantity, mesh))
        return total

    def integrate(self, quantity: Quantity, level: Level, values: Array) -> Array:
        """Over space, if the quantity is a field: one number per component."""
        components = len(self.case.times) * math.prod(quantity.shape)
        volume = self.case.mesh.resized(level.cells).cell_volume if quantity.local else 1.0
        return values.reshape(components, -1).sum(axis=1) * volume
