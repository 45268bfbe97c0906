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

    @cached_property
    def quantities(self) -> list[Quantity]:
        return [quantity for observable in self.observables for quantity in observable.quantities]

    def shape(self, quantity: Quantity, mesh: Mesh) -> tuple[int, ...]:
        """Of one sample's values: (time, the quantity's own axes…, cells…)."""
        return (len(self.times), *quantity.shape, *quantity.cells(mesh))

    def observable_of(self, quantity: Quantity) -> Observable:
        return next(o for o in self.observables if quantity in o.quantities)

    def quantity_of(self, statistic: str) -> Quantity:
        return next(q for q in self.quantities if statistic in q.statistics)
