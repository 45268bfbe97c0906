"""The `[scheme]` table."""

from collections import ChainMap
from typing import Annotated, Any, Self

from annotated_types import Gt, Le
from pydantic import Field, model_validator

from ..solvers.integrators import INTEGRATORS
from ..solvers.numerical_flux import NUMERICAL_FLUXES
from ..solvers.reconstruction import RECONSTRUCTIONS
from ..solvers.systems.riemann import EULER_FLUXES, GENERAL_FLUXES
from .table import Keys, Table
from .values import Choice, Number, TextOr, show

_FLUXES = ChainMap[str, Any](EULER_FLUXES, NUMERICAL_FLUXES)
Auto = Annotated[str, Choice(["auto"], otherwise="a number up to 1")]


class SchemeKeys(Keys):
    """How a sample is solved. The defaults are the paper's; a system's are Hancock with mc."""

    flux: Annotated[str, Choice(_FLUXES)] = Field("godunov", description="The numerical flux.")
    reconstruction: Annotated[str, Choice(RECONSTRUCTIONS)] = Field(
        "weno2", description="From cell averages to the values at their faces."
    )
    integrator: Annotated[str, Choice(INTEGRATORS)] = Field(
        "ssprk2", description="The method in time."
    )
    cfl: TextOr[Auto, Annotated[Number, Gt(0), Le(1)]] = Field(
        "auto", description="The Courant number. The default depends on the integrator."
    )
    solver: Annotated[str, Choice(["finite-volume", "hopf-lax"])] = Field(
        "finite-volume", description="Hopf–Lax is exact, for 1-D Burgers, and ignores the rest."
    )
    precision: Annotated[str, Choice(["double", "single"])] | None = Field(
        None, description='Of the solver alone: "double", the default, or "single".'
    )

    @model_validator(mode="after")
    def _choose_defaults(self) -> Self:
        # "double" is not stored, so that older results stay the same case.
        if self.precision == "double":
            self.precision = None
        if self.cfl == "auto":
            self.cfl = INTEGRATORS[self.integrator].default_cfl
        return self


def read_scheme(table: Table, is_system: bool, is_euler: bool) -> dict[str, Any]:
    fluxes = list(EULER_FLUXES if is_euler else GENERAL_FLUXES if is_system else NUMERICAL_FLUXES)
    defaults = {"flux": fluxes[0], "reconstruction": "mc", "integrator": "hancock"}
    keys = table.check(SchemeKeys, values=(defaults if is_system else {}) | table.given)
    if keys.flux not in fluxes:
        kind = "Euler" if is_euler else "a system of your own" if is_system else "a scalar law"
        table.refuse("flux", f"does not go with {kind}. Use {' or '.join(map(show, fluxes))}.")
    if is_system and keys.solver != "finite-volume":
        table.refuse("solver", 'is for Burgers alone, and not for a system. Use "finite-volume".')
    return keys.settings()
