"""What every observable provides, and the simplest one: the solution itself."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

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

    @property
    def statistics(self) -> tuple[str, ...]:
        return (self.name, self.variance) if self.variance else (self.name,)


class Observable(ABC):
    quantities: tuple[Quantity, ...]

    @abstractmethod
    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        """From solutions (sample, time, cells…), each quantity (sample, time, shape…, cells…)."""

    def coordinates(self) -> dict[str, Variable]:
        return {}


class State(Observable):
    quantities = (Quantity("mean", local=True, variance="variance", centred=True),)

    def evaluate(self, u: Array, mesh: Mesh) -> dict[str, Array]:
        return {"mean": u}
