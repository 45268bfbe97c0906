"""What every observable provides, and the simplest one: the solution itself."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from ..mesh import Array, Mesh
from ..result import Variable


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

    @property
    def anchor(self) -> str:
        return f"{self.name}.anchor"

    def offset(self, statistic: str, centres: dict[str, float]) -> float:
        """What centring has taken off one of its statistics."""
        return 0.0 if self.anchored else centres.get(statistic, 0.0)

    @property
    def statistics(self) -> tuple[str, ...]:
        return (self.name, self.variance) if self.variance else (self.name,)


class Statistic(NamedTuple):
    axes: tuple[str, ...]
    local: bool
    value: Array
    stderr: Array


class Observable(ABC):
    quantities: tuple[Quantity, ...]

    @abstractmethod
    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        """From solutions (sample, time, cells…), each quantity (sample, time, shape…, cells…)."""

    def coordinates(self) -> dict[str, Variable]:
        return {}

    def names(self) -> set[str]:
        """All that it adds to a result."""
        return {*self.coordinates(), *(n for q in self.quantities for n in (q.name, *q.axes))}

    def derive(self, statistics: dict[str, Statistic]) -> dict[str, Statistic]:
        """Statistics that are read off the finished estimates."""
        return {}

    def fits(self, mesh: Mesh) -> bool:
        """Whether a run to a tolerance may judge its bias on this mesh and the next coarser."""
        return True

    def warnings(self, statistics: dict[str, Statistic], mesh: Mesh) -> list[str]:
        """About the finished estimates, whose finest mesh is `mesh`."""
        return []


class State(Observable):
    quantities = (Quantity("mean", local=True, variance="variance", centred=True),)

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        return {"mean": u}
