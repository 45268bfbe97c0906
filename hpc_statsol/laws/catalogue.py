"""The `[initial]` table: laws by name."""

from collections.abc import Callable

from ..case.functions import SPELLING, is_user_function
from ..case.table import Table
from ..core.mesh import Mesh
from .fbm import read_fbm
from .file_law import FileLaw
from .law import Law
from .parametric import Shock, Sine
from .user_law import UserLaw
from .white_noise import WhiteNoise

LAWS: dict[str, Callable[[Table, Mesh, bool], Law]] = {
    "shock": Shock,
    "sine": Sine,
    "fbm": read_fbm,
    "white-noise": WhiteNoise,
    "file": FileLaw,
}


def read_law(table: Table, mesh: Mesh) -> Law:
    own = is_user_function(table.peek("law"))
    make = UserLaw if own else LAWS[table.choice("law", LAWS, otherwise=SPELLING)]
    averaged = table.choice("projection", ["average", "point"], "average") == "average"
    return make(table, mesh, averaged)
