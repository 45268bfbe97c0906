"""All tables of a case, as one model. It gives the JSON Schema, and the list of keys."""

from functools import reduce
from operator import or_
from typing import Any

from pydantic import Field, create_model

from ..observables.catalogue import OBSERVABLES
from .derived import keys_of
from .domain import Domain, Time
from .equation import EquationKeys
from .forcing import ForcingKeys
from .functions import Function
from .initial import law_models
from .output import Output
from .parameters import ParameterTable
from .sampling import SamplingKeys
from .scheme import SchemeKeys
from .system_initial import system_law_models
from .table import Keys
from .values import Several

TABLES = (
    *("parameters", "equation", "forcing", "domain", "initial", "time"),
    *("scheme", "sampling", "observables", "output"),
)
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
_FIXED: dict[str, type[Keys]] = {
    "equation": EquationKeys,
    "forcing": ForcingKeys,
    "domain": Domain,
    "time": Time,
    "scheme": SchemeKeys,
    "sampling": SamplingKeys,
    "output": Output,
}


def _initial_models() -> list[type[Keys]]:
    return law_models() + system_law_models()


def all_keys() -> list[str]:
    """Their full names, such as `domain.cells`."""
    models = [*_FIXED.items(), *(("initial", model) for model in _initial_models())]
    models += [(f"observables.{name}", keys_of(kind)) for name, kind in OBSERVABLES.items()]
    keys = [f"{table}.{key}" for table, model in models for key in model.model_fields]
    return [
        *dict.fromkeys(keys),
        *(f"observables.{name}" for name in (*OBSERVABLES, "custom", "fields")),
    ]


def json_schema() -> dict[str, Any]:
    observables: dict[str, Any] = {name: (keys_of(k), None) for name, k in OBSERVABLES.items()}
    observables["custom"] = dict[str, Function], Field(None, description="Functions of u and x.")
    observables["fields"] = Several[str], Field(None, description="Those of a system to observe.")
    models: dict[str, Any] = _FIXED | {
        "parameters": ParameterTable,
        "initial": reduce(or_, _initial_models()),
        "observables": create_model("Observables", __base__=Keys, **observables),
    }
    required = "domain", "initial", "time"
    tables: dict[str, Any] = {n: (models[n], ... if n in required else None) for n in TABLES}
    schema = create_model("Case", __base__=Keys, **tables).model_json_schema()
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **_standard(schema)}


def _standard(schema: Any) -> Any:
    """Pydantic leaves its own names on the bounds of a value that has a validator."""
    if isinstance(schema, dict):
        return {_BOUNDS.get(key, key): _standard(value) for key, value in schema.items()}
    return list(map(_standard, schema)) if isinstance(schema, list) else schema
