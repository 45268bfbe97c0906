"""The `[forcing]` table."""

from typing import Annotated, Any

from annotated_types import Ge, Gt
from pydantic import Field

from ..core.mesh import Mesh
from ..equations.forcing import Forcing
from .parameters import Parameters, UncertainOf
from .table import Keys, Table
from .values import Expected, Integer, Number

_MOST_NORMALS = 2**24  # of a sample, which draws all its kicks at once


class ForcingKeys(Keys):
    """Random kicks on a periodic domain: u gains scale·√interval·g(x), with g of variance 1."""

    interval: Annotated[Number, Gt(0), Expected("the time between two kicks")] = Field(
        description="The time between two kicks."
    )
    scale: UncertainOf[Annotated[Number, Ge(0)]] = Field(
        1.0, description="Its square is the variance that the kicks add per unit time."
    )
    modes: Annotated[Integer, Ge(1)] = Field(2, description="g has the modes 0 < |k| ≤ this.")


def read_forcing(
    table: Table, mesh: Mesh, end: float, parameters: Parameters
) -> tuple[Forcing, dict[str, Any]]:
    """The forcing, and the table as a result stores it."""
    keys = table.check(ForcingKeys)
    if not all(mesh.periodic):
        table.refuse("interval", 'needs a periodic domain. Set domain.boundary = "periodic".')
    if 2 * keys.modes >= min(mesh.cells):
        most = (min(mesh.cells) - 1) // 2
        table.refuse("modes", f"must be at most {most} on this mesh. Lower it, or take more cells.")
    box = (2 * keys.modes + 1) ** mesh.dimension
    if box * max(end / keys.interval, 1) > _MOST_NORMALS:
        table.refuse(
            "interval",
            f"makes a sample draw over {_MOST_NORMALS} random numbers. Raise it, or lower modes.",
        )
    scale = parameters.number(table, "scale", keys.scale)
    return Forcing(keys.interval, scale, keys.modes, mesh.dimension), keys.settings()
