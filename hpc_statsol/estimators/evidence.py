"""The finished samples of a plan: those that estimate, and those that show the bias."""

import numpy as np

from ..core.mesh import Array
from ..observables.observable import SOLUTION, Quantity
from ..parallel.group import ALONE, Group
from ..parallel.parts import Part
from .accumulator import Accumulator
from .centres import Centres, centre_on
from .factors import FAILURES
from .level_fields import LevelFields, level_fields
from .levels import CHECK, Level, Plan
from .model import Model
from .owners import Owners
from .sampling import Sampling
from .terms import Term


class Evidence:
    """Every sample of `plan` must be in the accumulator. `mesh` is the finest of its hierarchy.

    A field lies on this rank's `part`. Where a level is large, all owners must make the same calls.
    """

    def __init__(
        self,
        model: Model,
        sampling: Sampling,
        plan: Plan,
        accumulator: Accumulator,
        centres: Centres,
        group: Group = ALONE,
    ) -> None:
        self.model, self.sampling, self.plan = model, sampling, plan
        self.accumulator, self.centres = accumulator, centres
        self.owners = Owners(model, group)
        self.hierarchy, self.levels = sampling.hierarchy_in(plan), sampling.estimator_levels(plan)
        self.mesh = model.mesh.resized(self.hierarchy[-1].cells)
        # Of fields, only the last one's are kept, as a large mesh has no room for all.
        self._field: Quantity | None = None
        self._known: dict[tuple[Quantity, Level], LevelFields] = {}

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

    def part(self, quantity: Quantity, level: Level) -> Part:
        return self.owners.part(quantity, level.cells)

    def shaped(self, quantity: Quantity, level: Level, values: Array) -> Array:
        """A flat array as (frame, shape…, cells of the part…)."""
        cells = self.part(quantity, level).shape
        return values.reshape(self.model.frames(quantity), *quantity.shape, *cells)

    def moments(self, quantity: Quantity, level: Level) -> dict[str, Array]:
        """Those of `level_fields.py`. Only the solution and the target have them all."""
        return self._evaluate(quantity, level).moments

    def centre(self, quantity: Quantity, level: Level) -> Array:
        """What was taken off the quantity's values, as a flat array or a single number."""
        centre = centre_on(self.centres, quantity.name, self.part(quantity, level))
        return centre.ravel() if centre.ndim else centre

    def terms(self, quantity: Quantity, level: Level) -> dict[str, Term]:
        """The level's share of each statistic that `quantity` gives."""
        return self._evaluate(quantity, level).terms

    def _evaluate(self, quantity: Quantity, level: Level) -> LevelFields:
        if quantity.local and quantity != self._field:
            self._known = {key: known for key, known in self._known.items() if not key[0].local}
            self._field = quantity
        if (quantity, level) not in self._known:
            is_judged = quantity == SOLUTION or self.sampling.target in quantity.statistics
            sums, points = self.accumulator[level], self.sampling.points_of(level)
            fields = level_fields(quantity, level, sums, points, is_judged and level.estimates)
            if not level.coupled and not quantity.anchored:
                own = fields.terms[quantity.name]
                value = own.value + self.centre(quantity, level)
                fields.terms[quantity.name] = own._replace(value=value)
            self._known[quantity, level] = fields
        return self._known[quantity, level]

    def total(
        self,
        quantity: Quantity,
        statistic: str,
        field: str = "value",
        levels: list[Level] | None = None,
    ) -> Array:
        """One `field` of the terms, summed over `levels` or the hierarchy, on their finest mesh."""
        total = np.zeros(())
        for level in levels or self.hierarchy:
            if level.coupled:
                total = self.refine(quantity, level, total)
            term = getattr(self.terms(quantity, level)[statistic], field)
            total = total + self.shaped(quantity, level, term)
        return total

    def refine(self, quantity: Quantity, level: Level, values: Array) -> Array:
        """From the mesh of the level's coarse member to its own."""
        below = self.owners.part(quantity, level.cells // 2)
        return below.refine(values, self.part(quantity, level))

    def integrate(self, quantity: Quantity, level: Level, values: Array) -> Array:
        """Over space, if the quantity is a field: one number per component."""
        return self.integrate_each(quantity, level, [values])[0]

    def integrate_each(self, quantity: Quantity, level: Level, fields: list[Array]) -> Array:
        """(field, component), in one reduction."""
        stack = np.array([self.shaped(quantity, level, field) for field in fields])
        if quantity.local:
            volume = self.model.mesh.resized(level.cells).cell_volume
            stack = self.part(quantity, level).sum(stack) * volume
        return stack.reshape(len(fields), -1)
