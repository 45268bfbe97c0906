"""The built-in observables, by their names under `[observables]`."""

from ..core.result import Result
from ..display.reading import settings_of
from .covariance import Covariance
from .custom import CustomObservable
from .energy_spectrum import EnergySpectrum
from .increment_distribution import IncrementDistribution
from .joint_distribution import JointDistribution
from .observable import Observable
from .one_point_distribution import OnePointDistribution
from .solution import Solution
from .structure_function import StructureFunction
from .three_point_moment import ThreePointMoment

OBSERVABLES: dict[str, type[Observable]] = {
    "structure_function": StructureFunction,
    "three_point_moment": ThreePointMoment,
    "one_point_distribution": OnePointDistribution,
    "joint_distribution": JointDistribution,
    "increment_distribution": IncrementDistribution,
    "covariance": Covariance,
    "energy_spectrum": EnergySpectrum,
}


def observables_in(result: Result) -> list[tuple[str, type[Observable]]]:
    """Those of the result's case, each with its name."""
    tables = settings_of(result)["observables"]
    built_in = [(name, kind) for name, kind in OBSERVABLES.items() if name in tables]
    custom = [(name, CustomObservable) for name in tables.get("custom", {})]
    return [("mean", Solution), *built_in, *custom]
