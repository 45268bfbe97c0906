"""The built-in observables, by their names under `[observables]`."""

from pkgutil import resolve_name

from ..core.result import Result, field_views
from ..display.reading import settings_of
from .custom import CustomObservable
from .observable import Observable
from .solution import Solution

_CLASSES = {  # as file:class
    "structure_function": "structure_function:StructureFunction",
    "three_point_moment": "three_point_moment:ThreePointMoment",
    "one_point_distribution": "one_point_distribution:OnePointDistribution",
    "joint_distribution": "joint_distribution:JointDistribution",
    "increment_distribution": "increment_distribution:IncrementDistribution",
    "covariance": "covariance:Covariance",
    "energy_spectrum": "energy_spectrum:EnergySpectrum",
}
OBSERVABLES: dict[str, type[Observable]] = {
    name: resolve_name(f"{__package__}.{place}") for name, place in _CLASSES.items()
}


def observables_in(result: Result) -> list[tuple[str, type[Observable], Result]]:
    """Those of the result's case, each with its name and the view that it shows: one field's."""
    tables = settings_of(result)["observables"]
    kinds = {"mean": Solution} | {n: kind for n, kind in OBSERVABLES.items() if n in tables}
    built_in = [(name, kind, view) for view in field_views(result) for name, kind in kinds.items()]
    return [*built_in, *((name, CustomObservable, result) for name in tables.get("custom", {}))]
