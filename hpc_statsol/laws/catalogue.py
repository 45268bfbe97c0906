"""The `[initial]` table: laws by name."""

from collections.abc import Callable

from ..case.table import Table
from ..mesh import Mesh
from .fbm import read_fbm
from .law import Law
from .parametric import Shock, Sine

LAWS: dict[str, Callable[[Table, Mesh, bool], Law]] = {
    "shock": Shock,
    "sine": Sine,
    "fbm": read_fbm,
}


def read_law(table: Table, mesh: Mesh) -> Law:
    make = LAWS[table.choice("law", LAWS)]
    averaged = table.choice("projection", ["average", "point"], "average") == "average"
    return make(table, mesh, averaged)
