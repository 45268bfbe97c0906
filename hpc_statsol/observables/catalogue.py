"""The `[observables]` table: observables by name."""

from collections.abc import Callable

from ..case.table import Table
from ..mesh import Mesh
from .observable import Observable, State
from .structure_function import StructureFunction
from .three_point_moment import ThreePointMoment

OBSERVABLES: dict[str, Callable[[Table, Mesh], Observable]] = {
    "structure_function": StructureFunction,
    "three_point_moment": ThreePointMoment,
}


def read_observables(table: Table, mesh: Mesh) -> tuple[Observable, ...]:
    table.allow(*OBSERVABLES)
    chosen = [make(table.table(key), mesh) for key, make in OBSERVABLES.items() if key in table]
    return (State(), *chosen)
