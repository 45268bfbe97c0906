"""The `[observables]` table: observables by name."""

from collections.abc import Callable

from ..case.table import Table
from ..core.mesh import AXES, Mesh
from .covariance import Covariance
from .custom import read_custom
from .distributions import IncrementDistribution, JointDistribution, OnePointDistribution
from .energy_spectrum import EnergySpectrum
from .observable import Observable, State
from .structure_function import StructureFunction
from .three_point_moment import ThreePointMoment

OBSERVABLES: dict[str, Callable[[Table, Mesh], Observable]] = {
    "structure_function": StructureFunction,
    "three_point_moment": ThreePointMoment,
    "one_point_distribution": OnePointDistribution,
    "joint_distribution": JointDistribution,
    "increment_distribution": IncrementDistribution,
    "covariance": Covariance,
    "energy_spectrum": EnergySpectrum,
}

# Names that any result may hold, or that are shown in a way of their own. The axes of observables
# are taken only where they are used.
_RESERVED = {"time", *AXES, "mean", "variance", "level", "sample", "ensemble", "state"}
_RESERVED |= {"one_point_quantile", *OBSERVABLES, *(f"local_{key}" for key in OBSERVABLES)}
_RESERVED |= {key.replace("distribution", "histogram") for key in OBSERVABLES}


def read_observables(table: Table, mesh: Mesh) -> tuple[Observable, ...]:
    table.allow(*OBSERVABLES, "custom")
    chosen = [make(table.table(key), mesh) for key, make in OBSERVABLES.items() if key in table]
    if "custom" in table:
        taken = _RESERVED.union(*(observable.names() for observable in chosen))
        chosen += read_custom(table.table("custom"), mesh, taken)
    return (State(), *chosen)
