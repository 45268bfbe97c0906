"""The `[equation]` table: one equation for each axis."""

from types import MethodType
from typing import Any

from ..core.mesh import Mesh
from ..equations.builtin import EQUATIONS
from ..equations.user_flux import UserFlux
from ..equations.waves import Equation
from .functions import SPELLING, is_user_function, read_function
from .table import Table


def read_equations(table: Table, mesh: Mesh) -> tuple[Equation, ...]:
    table.allow("flux")
    given = table.as_list("flux", table.peek("flux", "burgers"))
    if len(given) not in (1, mesh.dimension):
        table.refuse("flux", f"must be one flux, or one for each of the {mesh.dimension} axes.")
    if all(_is_same(flux, given[0]) for flux in given[1:]):
        given = given[:1]
    names, equations = zip(*(_read_flux(table, flux) for flux in given), strict=True)
    if any(map(is_user_function, given)):  # built-in fluxes on the other axes count too
        built_in = [name if name in EQUATIONS else "" for name in names]
        table.add_source("flux", lambda: str(built_in))
    table.record("flux", names[0] if len(names) == 1 else list(names))
    return equations * (mesh.dimension // len(equations))


def _is_same(first: Any, second: Any) -> bool:
    """Callable objects may be equal by a rule of their own that ignores a parameter."""
    by_value = isinstance(first, (str, MethodType)) and type(first) is type(second)
    return first == second if by_value else first is second


def _read_flux(table: Table, flux: Any) -> tuple[str, Equation]:
    if not is_user_function(flux):
        name = table.as_choice("flux", flux, EQUATIONS, otherwise=SPELLING)
        return name, EQUATIONS[name]
    user = read_function(table, "flux", flux, ["u"])
    from ..native.user_scalar import NotCompilableError, compile_scalar

    try:
        return user.name, UserFlux(compile_scalar(user.function), user.name)
    except NotCompilableError as error:
        table.refuse(
            "flux",
            f"cannot be compiled by numba: {error}.\nA flux takes one float and returns one float, "
            "using only arithmetic, `if`, math and numpy.",
        )
