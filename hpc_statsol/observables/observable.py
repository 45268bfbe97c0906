"""What every observable provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.inputs import TakesInputs
from ..core.memory import Footprint
from ..core.mesh import AXES, Array, Mesh
from ..core.result import Result, Variable
from ..display.canvas import Picture, Pictures
from ..display.charts import plain_figure
from ..parallel.parts import Part, whole

# The coarser meshes that show the bias of a lag need a whole cell in it.
RESOLVED_CELLS = 2


@dataclass(frozen=True)
class Quantity:
    """An array per sample and time, whose expectation is stored under `name`."""

    name: str
    axes: tuple[str, ...] = ()  # between time and space
    shape: tuple[int, ...] = ()
    local: bool = False  # whether the axes of space follow
    variance: str | None = None  # the name under which its variance is stored, if it is
    # Whether its values may be large against their spread. Then they are summed about a fixed
    # number near them, or their squares would cancel the variance away.
    centred: bool = False
    # Whether `name` is not its expectation, but its covariance with a second array, the anchor.
    anchored: bool = False
    probability: bool | None = None  # whether it is one; None if only its values can tell
    # Whether it is always 0 or 1. Its values are then booleans, which are counted and not summed.
    indicator: bool = False
    per_field: bool = True  # whether each observed field of a system has it, or all have one

    @property
    def anchor(self) -> str:
        return f"{self.name}.anchor"

    def cells(self, mesh: Mesh) -> tuple[int, ...]:
        """The sizes of its axes of space."""
        return mesh.cells if self.local else ()

    @property
    def statistics(self) -> tuple[str, ...]:
        return (self.name, self.variance) if self.variance else (self.name,)


SOLUTION = Quantity("mean", local=True, variance="variance", centred=True, probability=False)


class Statistic(NamedTuple):
    """An estimate with its errors. `axes` are those between time and space."""

    axes: tuple[str, ...]
    local: bool
    value: Array
    stderr: Array
    bias: Array  # without the axes of space
    part: Part = whole(())  # of a field, the cells that `value` and `stderr` hold on this rank


class Observable(TakesInputs, ABC):
    """A subclass is a dataclass, whose fields are its keys in a case: see core/arguments.py."""

    @property
    @abstractmethod
    def quantities(self) -> tuple[Quantity, ...]:
        """What it gives of each sample."""

    @abstractmethod
    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        """From solutions (sample, time, cells…), each quantity (sample, time, shape…, cells…).

        Of a system, each field at each time takes the place of one time: see `fields.py`.
        """

    def evaluate_part(self, u: Array, mesh: Mesh, part: Part) -> dict[str, Array]:
        """As `evaluate` and with its bits, where each rank has a part of u and of every field.

        What is no field need be right on the first rank alone. This default gathers u there.
        """
        gathered = part.gather(u)
        found = part.group.on_first(lambda: self.evaluate(gathered, mesh))
        observed = {}
        for quantity in self.quantities:
            shape = u.shape[:2] + quantity.shape
            for name in (quantity.name, quantity.anchor)[: 1 + quantity.anchored]:
                values = None if found is None else np.asarray(found[name], float)
                if quantity.local:
                    values = part.scatter(values, shape)
                observed[name] = np.zeros(shape) if values is None else values
        return observed

    def footprint(self, mesh: Mesh) -> Footprint:
        """The memory that it takes for each output time, besides its quantities."""
        return Footprint(whole=8 * (2 * mesh.dimension + 4))

    def coordinates(self) -> dict[str, Variable]:
        """The values along the axes of its quantities."""
        return {}

    def names(self) -> set[str]:
        """All that it adds to a result."""
        return {*self.coordinates(), *(n for q in self.quantities for n in (q.name, *q.axes))}

    def derive(self, statistics: dict[str, Statistic], mesh: Mesh) -> dict[str, Statistic]:
        """Statistics that are read off the finished estimates."""
        return {}

    def resolution(self, mesh: Mesh) -> Array:
        """The cells in the shortest length that each component of its quantities looks at."""
        return np.array(np.inf)

    def degree(self) -> Array:
        """Of a moment that has a resolution: the power of u that each component goes like."""
        return np.array(1.0)

    def amend_bias(self, value: Array, bias: Array, mesh: Mesh) -> Array:
        """A better bias for what is not a field, where the other components tell. Both are flat."""
        return bias

    def early_warnings(self, mesh: Mesh) -> list[str]:
        """About its keys."""
        return []

    def change_since_format_1(self, u: Array, mesh: Mesh) -> str | None:
        """Why a file of format 1 holds other values for solutions like `u`, if it does."""
        return None

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        """About the finished estimates, whose finest mesh is `mesh`."""
        return []

    @classmethod
    def tables(cls, result: Result, name: str) -> list[str]:
        """Its parts of the summary. `name` is its name in the case.

        The summary always shows a statistic that is one number, and the errors of every statistic.
        """
        return []

    @classmethod
    def pictures(cls, result: Result, name: str) -> Pictures:
        """Its plots. This one serves a statistic `name` that is one number, or one field."""
        if name in result and set(result.axes(name)) <= {"time", *AXES}:
            yield Picture(name, (name,), partial(plain_figure, result, name))


class SplitObservable(Observable):
    """One that is written for parts of a mesh, so that no rank needs all of u."""

    @abstractmethod
    def evaluate_part(self, u: Array, mesh: Mesh, part: Part) -> dict[str, Array]: ...

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        return self.evaluate_part(u, mesh, whole(mesh.cells))

    def footprint(self, mesh: Mesh) -> Footprint:
        return Footprint(split=24)  # a few copies of u, as when it is moved to whole lines
