"""A system's state as a table of its primitive fields, like `{ density = 1, pressure = 1 }`."""

from typing import Any

from ..equations.system import Fields
from .functions import is_user_function
from .given import number_or_function
from .table import Table


def spelling(fields: Fields) -> str:
    return f"{{ {', '.join(f'{n} = 1' for n in fields.primitive if n not in fields.defaults)} }}"


def state_table(owner: Table, key: str, fields: Fields) -> Table:
    """With every primitive field, and nothing else."""
    if not isinstance(owner.given.get(key), dict):
        problem = "must be" if key in owner.given else "is missing. Add it, as"
        owner.refuse(key, f"{problem} a table of the system's fields, like {spelling(fields)}.")
    return with_all_fields(owner.table(key), fields)


def with_all_fields(table: Table, fields: Fields, *others: str) -> Table:
    for name in table.given:
        if name in fields.conserved and name not in fields.primitive:
            table.refuse(name, f"is a conserved field. Give {', '.join(fields.primitive)}.")
        if name.startswith("velocity") and name not in fields.primitive:
            table.refuse(name, f"is no field on this domain. Use {', '.join(fields.primitive)}.")
    table.allow([*others, *fields.primitive])
    for name in fields.primitive:
        if name not in table.given and name not in fields.defaults:
            table.refuse(name, "is missing. Add it, as a number.")
        table = table.replacing(name, table.given.get(name, fields.defaults.get(name)))
    return table


def field_value(table: Table, name: str, fields: Fields, *, functions: bool = False) -> Any:
    """A number, a range or the name of a parameter."""
    if is_user_function(table.given[name]) and not functions:
        table.refuse(name, "must be a number, [low, high] or the name of a parameter.")
    try:
        value = number_or_function(table.given[name])
    except ValueError as error:
        table.refuse(name, str(error))
    if name in fields.positive and isinstance(value, float) and value <= 0:
        table.refuse(name, "must be above 0. For a vacuum, give a small value such as 1e-8.")
    return value
