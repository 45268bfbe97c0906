"""The `[equation]` table: one equation for each axis."""

from types import MethodType
from typing import Annotated, Any

from pydantic import AfterValidator, Field, WithJsonSchema

from ..core.mesh import Mesh
from ..equations.builtin import EQUATIONS
from ..equations.user_flux import UserFlux
from ..equations.waves import Equation
from .functions import FUNCTION_SCHEMA, SPELLING, Sources, is_user_function
from .table import Keys, Table
from .values import Choice, Several


def _name_or_function(flux: Any) -> Any:
    return flux if is_user_function(flux) else Choice(EQUATIONS, otherwise=SPELLING).pick(flux)


Flux = Annotated[
    Any,
    AfterValidator(_name_or_function),
    WithJsonSchema({"anyOf": [{"enum": list(EQUATIONS)}, FUNCTION_SCHEMA]}),
]


class EquationKeys(Keys):
    """u_t + div f(u) = 0."""

    flux: Several[Flux] = Field(["burgers"], description="f: one for all axes, or one per axis.")


def read_equations(
    table: Table, mesh: Mesh, sources: Sources
) -> tuple[tuple[Equation, ...], dict[str, Any]]:
    """The equations, and the table as a result stores it."""
    given = table.check(EquationKeys).flux
    if len(given) not in (1, mesh.dimension):
        table.refuse("flux", f"must be one flux, or one for each of the {mesh.dimension} axes.")
    as_written = table.given.get("flux")
    if len(given) > 1 and as_written and all(_is_same(f, as_written[0]) for f in as_written):
        given = given[:1]
    names, equations = zip(*(_equation(table, flux, sources) for flux in given), strict=True)
    if any(map(is_user_function, given)):  # built-in fluxes on the other axes count too
        built_in = [name if name in EQUATIONS else "" for name in names]
        sources.add(table, "flux", lambda: str(built_in))
    settings = {"flux": names[0] if len(names) == 1 else list(names)}
    return equations * (mesh.dimension // len(equations)), settings


def _is_same(first: Any, second: Any) -> bool:
    """Callable objects may be equal by a rule of their own that ignores a parameter."""
    by_value = isinstance(first, (str, MethodType)) and type(first) is type(second)
    return first == second if by_value else first is second


def _equation(table: Table, flux: Any, sources: Sources) -> tuple[str, Equation]:
    if not is_user_function(flux):
        return flux, EQUATIONS[flux]
    user = sources.function(table, "flux", flux, ["u"])
    from ..native.user_scalar import NotCompilableError, compile_scalar

    try:
        return user.name, UserFlux(compile_scalar(user.function), user.name, user.function)
    except NotCompilableError as error:
        table.refuse(
            "flux",
            f"cannot be compiled by numba: {error}.\nA flux takes one float and returns one float, "
            "using only arithmetic, `if`, math and numpy.",
        )
