"""The fields of a system that are observed."""

from dataclasses import dataclass

from ..core.inputs import Inputs
from ..core.mesh import Array
from ..equations.system import Fields


@dataclass(frozen=True)
class ObservedFields:
    """Each field at each time is one *frame*, which an observable sees as it would a scalar u."""

    of_system: Fields
    names: tuple[str, ...]

    def frames(self, u: Array, inputs: Inputs) -> Array:
        """From (sample, time, conserved field, cells…) to (sample, frame, cells…)."""
        chosen = self.of_system.select(self.names, u, 2, inputs)
        return chosen.reshape(len(u), u.shape[1] * len(self.names), *u.shape[3:])
