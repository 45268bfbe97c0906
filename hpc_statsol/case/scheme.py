"""The `[scheme]` table."""

from typing import Annotated, Self

from annotated_types import Gt, Le
from pydantic import Field, model_validator

from ..solvers.integrators import INTEGRATORS
from ..solvers.numerical_flux import NUMERICAL_FLUXES
from ..solvers.reconstruction import RECONSTRUCTIONS
from .table import Keys
from .values import Choice, Number, TextOr

Auto = Annotated[str, Choice(["auto"], otherwise="a number up to 1")]


class SchemeKeys(Keys):
    """How a sample is solved. The defaults are the paper's scheme."""

    flux: Annotated[str, Choice(NUMERICAL_FLUXES)] = Field(
        "godunov", description="The numerical flux."
    )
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

    @model_validator(mode="after")
    def _choose_cfl(self) -> Self:
        if self.cfl == "auto":
            self.cfl = INTEGRATORS[self.integrator].default_cfl
        return self
