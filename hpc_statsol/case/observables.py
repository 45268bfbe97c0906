"""The `[observables]` table."""

import re
from typing import Any

from ..core.mesh import AXES, Mesh
from ..equations.system import Fields
from ..observables.catalogue import OBSERVABLES
from ..observables.custom import CustomObservable
from ..observables.fields import ObservedFields
from ..observables.observable import Observable
from ..observables.solution import Solution
from .derived import arguments, keys_of
from .functions import Sources, coordinate_names
from .table import Table
from .values import Choice, as_list

# Names that any result may hold, or that are shown in a way of their own. The axes of observables
# are taken only where they are used.
_RESERVED = {"time", *AXES, "mean", "variance", "level", "sample", "ensemble", "state"}
_RESERVED |= {"one_point_quantile", *OBSERVABLES, *(f"local_{key}" for key in OBSERVABLES)}
_RESERVED |= {key.replace("distribution", "histogram") for key in OBSERVABLES}


def read_fields(table: Table, of_system: Fields | None) -> ObservedFields | None:
    if of_system is None:
        if "fields" in table.given:
            table.refuse("fields", "is for a system, and a scalar law has only u. Remove it.")
        return None
    try:
        given = as_list(table.given.get("fields", list(of_system.conserved)))
        known = Choice(of_system.names)
        names = tuple(name if name in known.options else known.pick(name) for name in given)
    except ValueError as error:
        table.refuse("fields", str(error))
    if not 0 < len(names) == len(set(names)):
        table.refuse("fields", f"must name some of {', '.join(of_system.names)}, each once.")
    return ObservedFields(of_system, names)


def read_observables(
    table: Table, mesh: Mesh, sources: Sources, fields: ObservedFields | None = None
) -> tuple[tuple[Observable, ...], dict[str, Any]]:
    """The observables, and the table as a result stores it."""
    table.allow([*OBSERVABLES, "custom", "fields"])
    chosen: list[Observable] = []
    settings: dict[str, Any] = {"fields": list(fields.names)} if fields else {}
    for name, kind in OBSERVABLES.items():
        if name in table.given:
            own = table.table(name)
            keys = own.check(keys_of(kind), mesh)
            with own.naming_keys():
                chosen.append(kind(**arguments(keys)))
            settings[name] = keys.settings()
    if "custom" in table.given:
        taken = _RESERVED.union(*(observable.names() for observable in chosen))
        taken |= {"field"} if fields else set()
        custom = _read_custom(table.table("custom"), mesh, sources, taken, fields)
        settings["custom"] = {observable.name: observable.user.name for observable in custom}
        chosen += custom
    return (Solution(), *chosen), settings


def _read_custom(
    table: Table, mesh: Mesh, sources: Sources, taken: set[str], fields: ObservedFields | None
) -> list[CustomObservable]:
    observables = []
    for name, value in sorted(table.given.items()):
        if not re.fullmatch(r"[^\W\d][\w-]*", name):
            table.refuse(name, "needs a name of letters, digits and _, starting with a letter.")
        if name in taken or name.startswith("level_") or name.endswith("_stderr"):
            table.refuse(name, "has a name that the result file uses. Choose another.")
        user = sources.function(table, name, value, ["u", *coordinate_names(mesh)])
        sources.before_calling()
        typical = sources.parameters.law().medians()
        observables.append(
            CustomObservable(name, user, mesh, typical, fields.of_system if fields else None)
        )
    return observables
