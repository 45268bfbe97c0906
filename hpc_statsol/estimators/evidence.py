"""The finished samples of a plan: those that estimate, and those that show the bias."""

import math
from dataclasses import replace

import numpy as np

from ..core.mesh import Array, copy_to_finer
from ..observables.observable import Quantity
from .accumulator import Accumulator
from .centres import Centres, centre_on
from .factors import FAILURES
from .levels import CHECK, Level, Plan
from .model import Model
from .moments import Moments, level_monomials
from .sampling import Sampling
from .terms import Term, level_terms


class Evidence:
    """Every sample of `plan` must be in the accumulator. `mesh` is the finest of its hierarchy."""

    def __init__(
        self,
        model: Model,
        sampling: Sampling,
        plan: Plan,
        accumulator: Accumulator,
        centres: Centres,
    ) -> None:
        self.model, self.sampling, self.plan = model, sampling, plan
        self.accumulator, self.centres = accumulator, centres
        self.hierarchy, self.levels = sampling.hierarchy_in(plan), sampling.estimator_levels(plan)
        self.mesh = model.mesh.resized(self.hierarchy[-1].cells)
        # Of fields, only the last one's are kept, as a large mesh has no room for all.
        self._field: Quantity | None = None
        self._known: dict[tuple[Quantity, Level], tuple[Moments, dict[str, Term]]] = {}

    def corrections(self, quantity: Quantity) -> list[Level]:
        """The coupled levels up to `mesh` that have `quantity`, coarsest first."""
        fewest = 2 if self.sampling.is_random else 1
        companions = []
        for level in self.sampling.companions:
            if self.accumulator[level].samples < fewest or self._has_failed(quantity, level):
                break
            companions.append(level)
        return companions[::-1] + self.hierarchy[1:]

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
        failures = self.accumulator[level].sums[FAILURES].totals()[0]
        return bool(failures[self.model.quantities.index(quantity)])

    def moments(self, quantity: Quantity, level: Level) -> Moments:
        return self._evaluate(quantity, level)[0]

    def centre(self, quantity: Quantity, level: Level) -> Array:
        """What was taken off the quantity's values, as a flat array or a single number."""
        cells = quantity.cells(self.model.mesh.resized(level.cells))
        return centre_on(self.centres, quantity.name, cells).ravel()

    def terms(self, quantity: Quantity, level: Level) -> dict[str, Term]:
        """The level's share of each statistic that `quantity` gives."""
        return self._evaluate(quantity, level)[1]

    def _evaluate(self, quantity: Quantity, level: Level) -> tuple[Moments, dict[str, Term]]:
        if quantity.local and quantity != self._field:
            self._known = {key: known for key, known in self._known.items() if not key[0].local}
            self._field = quantity
        if (quantity, level) not in self._known:
            part, products = self.accumulator[level], level_monomials(quantity, level)
            moments = Moments(part.sums[quantity.name], products, level.coupled, part.samples)
            terms = level_terms(quantity, moments, part, self.sampling.points_of(level))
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
        """One `part` of the terms, summed over `levels` or the hierarchy, on their finest mesh."""
        total = np.zeros(())
        for level in levels or self.hierarchy:
            mesh = self.model.mesh.resized(level.cells)
            if level.coupled:
                total = copy_to_finer(total, quantity.cells(mesh))
            term = getattr(self.terms(quantity, level)[statistic], part)
            total = total + term.reshape(self.model.shape(quantity, mesh))
        return total

    def integrate(self, quantity: Quantity, level: Level, values: Array) -> Array:
        """Over space, if the quantity is a field: one number per component."""
        components = len(self.model.times) * math.prod(quantity.shape)
        volume = self.model.mesh.resized(level.cells).cell_volume if quantity.local else 1.0
        return values.reshape(components, -1).sum(axis=1) * volume
