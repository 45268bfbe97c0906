"""All that the estimators know of the problem that is sampled."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from ..core.mesh import Mesh
from ..observables.observable import Observable, Quantity


@dataclass(frozen=True)
class Model:
    """The shapes and the cost of its samples, without the means to compute them."""

    mesh: Mesh  # the finest that is allowed
    times: tuple[float, ...]
    observables: tuple[Observable, ...]  # the first is the solution itself
    typical_steps: Callable[[Mesh], float]  # of one sample, as a first guess at its cost
    can_draw: Callable[[Mesh], bool] = lambda mesh: True  # whether a finer mesh has samples
    smears_shocks: bool = True  # as a finite-volume scheme does, and an exact solver does not
    # For each time, the fastest rate at which rough data lets the bias fall. None if not known.
    bias_rates: tuple[float, ...] | None = None
    python_calls: int = 0  # per sample, to a user's code or data
    users_randomness: bool = False  # whether such code or data sees the sample's random numbers
    fields: tuple[str, ...] = ()  # of a system, those that are observed
    step_cost: float = 1.0  # of a cell, against that of a scalar law

    @cached_property
    def quantities(self) -> list[Quantity]:
        return [quantity for observable in self.observables for quantity in observable.quantities]

    def fields_of(self, quantity: Quantity) -> tuple[str, ...]:
        return self.fields if quantity.per_field else ()

    def frames(self, quantity: Quantity) -> int:
        """One for each time, or for each field at each time."""
        return len(self.times) * (len(self.fields_of(quantity)) or 1)

    def shape(self, quantity: Quantity, mesh: Mesh) -> tuple[int, ...]:
        """Of one sample's values: (frame, the quantity's own axes…, cells…)."""
        return (self.frames(quantity), *quantity.shape, *quantity.cells(mesh))

    def observable_of(self, quantity: Quantity) -> Observable:
        return next(o for o in self.observables if quantity in o.quantities)

    def quantity_of(self, statistic: str) -> Quantity:
        return next(q for q in self.quantities if statistic in q.statistics)
