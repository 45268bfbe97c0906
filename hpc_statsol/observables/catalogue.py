"""The `[observables]` table: observables by name."""

from collections.abc import Callable

from ..case.table import Table
from ..mesh import AXES, Mesh
from .custom import read_custom
from .observable import Observable, State
from .structure_function import StructureFunction
from .three_point_moment import ThreePointMoment

OBSERVABLES: dict[str, Callable[[Table, Mesh], Observable]] = {
    "structure_function": StructureFunction,
    "three_point_moment": ThreePointMoment,
}

# Names in a result file, which a user's observable may not take.
_RESERVED = {
    *("time", *AXES, "p", "h", "pair", "h1", "h2", "level", "sample", "ensemble", "state"),
    *("mean", "variance", *OBSERVABLES, *(f"local_{name}" for name in OBSERVABLES)),
}


def read_observables(table: Table, mesh: Mesh) -> tuple[Observable, ...]:
    table.allow(*OBSERVABLES, "custom")
    chosen = [make(table.table(key), mesh) for key, make in OBSERVABLES.items() if key in table]
    if "custom" in table:
        chosen += read_custom(table.table("custom"), mesh, _RESERVED)
    return (State(), *chosen)
