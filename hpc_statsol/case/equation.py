"""The `[equation]` table: a flux for each axis, and the other terms."""

from collections.abc import Callable
from dataclasses import replace
from types import MethodType
from typing import Annotated, Any, NamedTuple

from annotated_types import Ge, Gt
from pydantic import AfterValidator, Field, WithJsonSchema

from ..core.errors import NotCompilableError
from ..core.mesh import Mesh
from ..equations.builtin import EQUATIONS
from ..equations.terms import Given, Terms
from ..equations.tracked_flux import TrackedFlux
from ..equations.user_flux import UserFlux
from ..equations.waves import Equation
from ..native.user_scalar import compile_scalar
from ..user_code.calls import UserFunction
from .functions import FUNCTION_SCHEMA, SPELLING, Function, coordinate_names, is_user_function
from .given import Compiler, NumberOrFunction
from .parameters import UncertainOf
from .table import Keys, Table
from .values import Choice, Number, Several


def _name_or_function(flux: Any) -> Any:
    if flux == "euler":
        raise ValueError('is a system. Write system = "euler" in its place.')
    return flux if is_user_function(flux) else Choice(EQUATIONS, otherwise=SPELLING).pick(flux)


Flux = Annotated[
    Any,
    AfterValidator(_name_or_function),
    WithJsonSchema({"anyOf": [{"enum": list(EQUATIONS)}, FUNCTION_SCHEMA]}),
]


class EquationKeys(Keys):
    """u_t + div(k(x) f(u)) = ν Δu + s(u, t, x), or a system."""

    flux: Several[Flux] = Field(["burgers"], description="f: one for all axes, or one per axis.")
    coefficient: Several[NumberOrFunction] | None = Field(
        None, description="k > 0: one for all axes, or one per axis."
    )
    source: NumberOrFunction | None = Field(None, description="s.")
    viscosity: UncertainOf[Annotated[Number, Ge(0)]] | None = Field(None, description="ν.")
    system: Annotated[str, Choice(["euler"])] | None = Field(None, description="A built-in system.")
    gamma: UncertainOf[Annotated[Number, Gt(1)]] | None = Field(
        None, description="Euler's ratio of specific heats. The default is 1.4."
    )
    fields: Several[str] | None = Field(None, description="The names, in a system of your own.")
    speed: Several[Function] | None = Field(
        None, description="Its slowest and its fastest wave: one function per axis."
    )


class Recipe(NamedTuple):
    """The table is checked at once. Its functions are compiled last, by these two."""

    terms: Callable[[], Terms]
    fluxes: Callable[[bool], tuple[Equation, ...]]  # from whether u may leave its initial range
    settings: dict[str, Any]  # the table as a result stores it


def read_equation(table: Table, mesh: Mesh, compiler: Compiler) -> Recipe:
    keys, parameters = table.check(EquationKeys), compiler.sources.parameters
    for key, needed in {"gamma": 'system = "euler"', "speed": "the names in fields"}.items():
        if key in table.given:
            table.refuse(key, f"is for a system. Add {needed} to [equation], or remove it.")
    settings: dict[str, Any] = {}
    fluxes, settings["flux"] = _read_fluxes(table, keys.flux, mesh, compiler)
    coefficients, source, terms = None, None, Terms()
    if keys.coefficient:
        read = _read_coefficients(table, keys.coefficient, mesh, compiler)
        coefficients, settings["coefficient"] = read
    if keys.source is not None:
        arguments = ["u", "t", *coordinate_names(mesh)]
        source, settings["source"] = compiler.given(table, "source", keys.source, arguments)
    if keys.viscosity:
        number, settings["viscosity"] = (
            parameters.number(table, "viscosity", keys.viscosity),
            keys.viscosity,
        )
        typical = max(float(parameters.law().medians().values[0, number]), 0.0)
        terms = Terms(viscosity=number, typical_viscosity=typical)

    def make_terms() -> Terms:
        made = coefficients() if coefficients else ()
        return replace(terms, coefficients=made, source=source() if source else None)

    return Recipe(make_terms, fluxes, settings)


def one_or_one_per_axis(table: Table, key: str, given: list[Any], mesh: Mesh) -> list[Any]:
    if len(given) not in (1, mesh.dimension):
        cure = " For a random number, name it under [parameters]." if key != "flux" else ""
        table.refuse(key, f"must be one {key}, or one for each of the {mesh.dimension} axes.{cure}")
    as_written = table.given.get(key)
    if len(given) > 1 and as_written and all(_is_same(f, as_written[0]) for f in as_written):
        return given[:1]
    return given


def _is_same(first: Any, second: Any) -> bool:
    """Callable objects may be equal by a rule of their own that ignores a parameter."""
    by_value = isinstance(first, (str, MethodType)) and type(first) is type(second)
    return first == second if by_value else first is second


def _read_coefficients(
    table: Table, given: list[Any], mesh: Mesh, compiler: Compiler
) -> tuple[Callable[[], tuple[Given, ...]], Any]:
    given, x = one_or_one_per_axis(table, "coefficient", given, mesh), coordinate_names(mesh)
    if any(isinstance(own, list) for own in given):
        table.refuse("coefficient", "cannot hold a range. Name that under [parameters].")
    if any(isinstance(own, float) and own <= 0 for own in given):
        table.refuse(
            "coefficient", "must be above 0. Put a sign, or a 0 for one axis, into the flux."
        )
    read = [compiler.given(table, "coefficient", own, x, f"[{k}]") for k, own in enumerate(given)]
    makers, stored = zip(*read, strict=True)
    if any(map(is_user_function, given)):  # numbers on the other axes count too
        numbers = ["" if is_user_function(own) else own for own in given]
        compiler.sources.add(table, "coefficient", lambda: str(numbers))
    copies = mesh.dimension // len(given)
    return lambda: tuple(make() for make in makers) * copies, lone_or_list(stored)


def _read_fluxes(
    table: Table, given: list[Any], mesh: Mesh, compiler: Compiler
) -> tuple[Callable[[bool], tuple[Equation, ...]], Any]:
    given, sources = one_or_one_per_axis(table, "flux", given, mesh), compiler.sources
    fluxes = [
        sources.function(table, "flux", f, ["u"]) if is_user_function(f) else f for f in given
    ]
    names = [flux if isinstance(flux, str) else flux.name for flux in fluxes]
    if any(map(is_user_function, given)):  # built-in fluxes on the other axes count too
        built_in = [name if name in EQUATIONS else "" for name in names]
        sources.add(table, "flux", lambda: str(built_in))

    def make(evolving: bool) -> tuple[Equation, ...]:
        users = [flux for flux in fluxes if not isinstance(flux, str)]
        tracked = evolving or any(user.parameter_names for user in users)
        equations = [_equation(table, flux, compiler, tracked) for flux in fluxes]
        return tuple(equations) * (mesh.dimension // len(equations))

    return make, lone_or_list(names)


def lone_or_list(values: Any) -> Any:
    return values[0] if len(values) == 1 else list(values)


def _equation(
    table: Table, user: str | UserFunction, compiler: Compiler, tracked: bool
) -> Equation:
    if isinstance(user, str):
        return EQUATIONS[user]
    if tracked:
        return TrackedFlux(compiler.kernel(table, "flux", user, ["u"]))
    try:
        return UserFlux(compile_scalar(user.function), user.name, user.function)
    except NotCompilableError as error:
        table.refuse(
            "flux",
            f"cannot be compiled by numba: {error}.\nA flux takes one float and returns one float, "
            "using only arithmetic, `if`, math and numpy.",
        )
