"""The `[initial]` table of a system."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field

from ..core.mesh import Mesh
from ..equations.system import Fields
from ..laws.catalogue import GAS_LAWS, LAWS
from ..laws.law import Law
from ..laws.parametric import Constant, Shock
from ..laws.system_law import ConstantState, IndependentFields, RiemannProblem, UserStates
from ..user_code.system_calls import giving_fields
from .derived import keys_of
from .functions import SPELLING, Sources, is_user_function
from .initial import Projection, built_in_law, file_law, law_name, read_law, user_law
from .parameters import Uncertain
from .states import field_value, state_table, with_all_fields
from .system import SystemRecipe
from .table import Keys, Table
from .values import Choice

Read = tuple[Law, dict[str, Any]]  # the law, and the table as a result stores it
_STATE = "A table of the primitive fields."


class RiemannKeys(Keys):
    """`left` where x < `position`, and `right` beyond."""

    law: Annotated[str, Choice(["shock"])]
    projection: Projection = Field("average", description="Cell averages, or point values.")
    left: dict[str, Any] = Field(description=_STATE)
    right: dict[str, Any] = Field(description=_STATE)
    position: Uncertain = Field([0.4, 0.6], description="Of the jump.")


class ConstantStateKeys(Keys):
    """The same state everywhere."""

    law: Annotated[str, Choice(["constant"])]
    projection: Projection = Field("average", description="It is ignored.")
    value: dict[str, Any] = Field(description=_STATE)


class FieldsKeys(Keys):
    """Each primitive field is a key, with a number or a scalar law of its own."""

    model_config = ConfigDict(extra="allow")
    law: Annotated[str, Choice(["fields"])]


def system_law_models() -> list[type[Keys]]:
    gases = (keys_of(law, name) for name, law in GAS_LAWS.items())
    return [RiemannKeys, ConstantStateKeys, FieldsKeys, *gases]


def read_system_law(table: Table, mesh: Mesh, sources: Sources, system: SystemRecipe) -> Read:
    fields, given = system.fields, table.given.get("law")
    if is_user_function(given):
        users, settings = user_law(table, mesh, sources, UserStates)
        giving_fields(users.user, fields.primitive, fields.defaults)
        return users.of(fields), settings
    if isinstance(given, str) and given in LAWS.keys() - {"constant", "shock"}:
        example = f'{fields.primitive[0]} = {{ law = "{given}" }}'
        table.refuse("law", f'gives one field. Write law = "fields", and for each field {example}.')
    names = ["constant", "shock", "fields", *(GAS_LAWS if system.is_euler else ()), "file"]
    name = law_name(table, Choice(names, otherwise=SPELLING))
    if name == "file":
        return file_law(table, mesh, sources, fields.conserved)
    if name == "fields":
        return _independent_fields(table, mesh, sources, fields)
    if name in GAS_LAWS:
        gas, settings = built_in_law(table, GAS_LAWS[name], name, mesh, sources)
        return gas.of(fields), settings
    return _states(table, name, mesh, sources, fields)


def _number(table: Table, key: str, sources: Sources, fields: Fields) -> Any:
    value = field_value(table, key, fields)
    if isinstance(value, str):
        sources.parameters.number(table, key, value)
    return value


def _states(table: Table, name: str, mesh: Mesh, sources: Sources, fields: Fields) -> Read:
    model = RiemannKeys if name == "shock" else ConstantStateKeys
    table.allow(list(model.model_fields))
    states = {}
    for key in ("left", "right") if name == "shock" else ("value",):
        own = state_table(table, key, fields)
        states[key] = {field: _number(own, field, sources, fields) for field in fields.primitive}
    keys: Any = table.check(
        model, mesh, (Shock.defaults(mesh) if name == "shock" else {}) | table.given
    )
    values, settings = (
        [tuple(state.values()) for state in states.values()],
        keys.settings() | states,
    )
    if name == "constant":
        return ConstantState(values[0]).of(fields), settings
    if isinstance(keys.position, str):
        sources.parameters.number(table, "position", keys.position)
    law = RiemannProblem(values[0], values[1], keys.position, projection=keys.projection)
    return law.of(fields), settings


def _independent_fields(table: Table, mesh: Mesh, sources: Sources, fields: Fields) -> Read:
    if "projection" in table.given:
        table.refuse("projection", "belongs to the law of each field. Move it there.")
    table, laws = with_all_fields(table, fields, "law"), list[Law]()
    settings: dict[str, Any] = {"law": "fields"}
    for name in fields.primitive:
        if is_user_function(table.given[name]):
            table = table.replacing(name, {"law": table.given[name]})
        if isinstance(table.given[name], dict):
            law, settings[name] = read_law(table.table(name), mesh, sources)
            if law.rows:
                table.refuse(name, 'cannot be a file. Give all fields in one, with law = "file".')
        else:
            settings[name] = _number(table, name, sources, fields)
            law = Constant(settings[name])
        laws.append(law)
    return IndependentFields(tuple(laws)).of(fields), settings
