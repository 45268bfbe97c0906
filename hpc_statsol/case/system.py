"""The `[equation]` table of a system: Euler's, or a user's own."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ..core.inputs import Inputs
from ..core.mesh import FILE_AXES, Array, Mesh
from ..equations.euler import make_euler
from ..equations.speed_trials import check_speeds
from ..equations.system import Fields, System
from ..equations.terms import Given
from ..equations.user_system import make_user_system, user_fields
from ..user_code.calls import UserFunction
from .equation import EquationKeys, lone_or_list, one_or_one_per_axis
from .functions import SPELLING, coordinate_names, is_user_function
from .given import Compiler
from .table import Table

_AIR = 1.4  # γ


class SystemRecipe(NamedTuple):
    """The table is checked at once. Its functions are compiled last."""

    fields: Fields
    is_euler: bool
    system: Callable[[], System]
    source: Callable[[], Given | None]
    settings: dict[str, Any]


def read_system(table: Table, mesh: Mesh, compiler: Compiler) -> SystemRecipe:
    keys = table.check(EquationKeys)
    for key in ("coefficient", "viscosity"):
        if getattr(keys, key) is not None:
            table.refuse(key, "is for scalar laws, and does not go with a system. Remove it.")
    recipe = (_euler if keys.system else _own)(table, keys, mesh, compiler)
    if keys.source is None:
        return recipe
    names = recipe.fields.conserved
    if not is_user_function(keys.source):
        table.refuse(
            "source", f"must be {SPELLING}, which gives a value for each of {', '.join(names)}."
        )
    arguments = ["u", "t", *coordinate_names(mesh)]
    source, recipe.settings["source"] = compiler.given(
        table, "source", keys.source, arguments, state=names
    )
    return recipe._replace(source=source)


def _euler(table: Table, keys: EquationKeys, mesh: Mesh, compiler: Compiler) -> SystemRecipe:
    for key in ("flux", "fields", "speed"):
        if key in table.given:
            meant = {
                "flux": " Did you mean scheme.flux?",
                "fields": " Did you mean observables.fields?",
            }
            table.refuse(key, f'does not go with system = "euler". Remove it.{meant.get(key, "")}')
    gamma = _AIR if keys.gamma is None else keys.gamma
    system = make_euler(mesh.dimension, compiler.sources.parameters.number(table, "gamma", gamma))
    settings = {"system": "euler", "gamma": gamma}
    return SystemRecipe(system.fields, True, lambda: system, lambda: None, settings)


def _own(table: Table, keys: EquationKeys, mesh: Mesh, compiler: Compiler) -> SystemRecipe:
    if not (names := tuple(keys.fields or ())):
        table.refuse("fields", 'must name the fields of your system, like ["h", "hu"].')
    for name in names:
        if not re.fullmatch(r"[^\W\d]\w*", name):
            table.refuse("fields", "needs names of letters, digits and _, starting with a letter.")
        if name in (*FILE_AXES, "law", "projection") or re.fullmatch("[xyz]_(low|high)", name):
            table.refuse("fields", f"has {name}, which means something else in a case. Rename it.")
    if len(set(names)) < len(names):
        table.refuse("fields", "has a name twice. Give each field its own.")
    if keys.gamma is not None:
        table.refuse("gamma", 'is for system = "euler". Name your own numbers under [parameters].')
    settings: dict[str, Any] = {"fields": list(names)}
    users = {}
    for key, gives in {"flux": "the flux", "speed": "the slowest and the fastest wave"}.items():
        given = getattr(keys, key) if key in table.given else None
        if not (given and all(map(is_user_function, given))):
            table.refuse(
                key, f"must be {SPELLING}, which gives {gives} of a state ({', '.join(names)})."
            )
        if len(given) != mesh.dimension:
            table.refuse(key, f"must list one function for each of the {mesh.dimension} axes.")
        given = one_or_one_per_axis(table, key, given, mesh)
        users[key] = [compiler.sources.function(table, key, own, ["u"]) for own in given]
        settings[key] = lone_or_list([user.name for user in users[key]])
    fields = user_fields(names)

    def trial(states: Array, inputs: Inputs) -> None:
        def bound(user: UserFunction) -> Any:
            return partial(user.function, **{n: float(inputs[n][0]) for n in user.parameter_names})

        fluxes, speeds = (users[key] * (mesh.dimension // len(users[key])) for key in users)
        for flux, speed in zip(fluxes, speeds, strict=True):
            check_speeds(bound(flux), bound(speed), names, states)

    def make() -> System:
        fluxes, speeds = (
            [compiler.state_kernel(table, key, user, names, count) for user in users[key]]
            * (mesh.dimension // len(users[key]))
            for key, count in (("flux", len(names)), ("speed", 2))
        )
        return make_user_system(fields, fluxes, speeds, trial)

    return SystemRecipe(fields, False, make, lambda: None, settings)
