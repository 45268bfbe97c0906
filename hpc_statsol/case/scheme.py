"""The `[scheme]` table."""

from ..solvers.integrators import INTEGRATORS
from ..solvers.numerical_flux import NUMERICAL_FLUXES
from ..solvers.reconstruction import RECONSTRUCTIONS
from ..solvers.scheme import Scheme
from .table import Table


def read_scheme(table: Table) -> Scheme:
    table.allow("flux", "reconstruction", "integrator", "cfl", "solver")
    flux = table.choice("flux", NUMERICAL_FLUXES, "godunov")
    reconstruction = table.choice("reconstruction", RECONSTRUCTIONS, "weno2")
    integrator = table.choice("integrator", INTEGRATORS, "ssprk2")
    if isinstance(table.peek("cfl", "auto"), str):
        table.choice("cfl", ["auto"], "auto", otherwise="a number up to 1")
        cfl = table.record("cfl", INTEGRATORS[integrator].default_cfl)
    else:
        cfl = table.number("cfl", above=0, at_most=1)
    solver = table.choice("solver", ["finite-volume", "hopf-lax"], "finite-volume")
    return Scheme(flux, reconstruction, integrator, cfl, solver)
