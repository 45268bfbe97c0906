"""The types of a case's values, in every spelling that is accepted.

A validator raises a ValueError whose text goes on from "key = value", and ends with the cure.
"""

import difflib
import json
import math
import numbers
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Discriminator, Tag, WithJsonSchema
from pydantic_core import core_schema

MAX_LIST_LENGTH = 10_000
_LARGEST = 1e100

Item = TypeVar("Item")
Other = TypeVar("Other")


def show(value: Any) -> str:
    """A value much as TOML spells it, cut short if long."""
    if isinstance(value, str) and len(value) > 58:  # the end of a path says most
        value = "..." + value[-55:]
    text = str(value) if isinstance(value, float) else json.dumps(value, default=_name)
    return text if len(text) <= 60 else text[:57] + "..."


def _name(value: Any) -> str:
    return str(getattr(value, "__name__", value))


def nearest(word: str, known: Collection[str]) -> str | None:
    matches = difflib.get_close_matches(word.lower()[:100], list(known), n=1)
    return matches[0] if matches else None


def folded(name: str) -> str:
    """Without its case and its punctuation."""
    return "".join(filter(str.isalnum, name.lower()))


def read_number(text: str) -> float | None:
    """The number that a person means by `.2`, `2.` or `1/16`, none of which TOML has."""
    decimal = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
    if not (match := re.fullmatch(rf"{decimal}(?:/{decimal})?", text[:200])):
        return None
    divisor = float(match[2] or 1)
    return float(match[1]) / divisor if divisor else None


@dataclass(frozen=True)
class Expected:
    """Marks a required key with the end of the sentence "Add it, as …"."""

    text: str


def _real(value: Any) -> Any:
    if isinstance(value, dict) and "distribution" in value:
        raise ValueError("takes no distribution. Define it under [parameters], and give its name.")
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        meant = read_number(value) if isinstance(value, str) and "/" in value else None
        cure = "" if meant is None else f" Write {meant!r}."
        raise ValueError(f"needs a number, without quotes, in place of {show(value)}.{cure}")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("must be finite.")
    number: Any = value
    if abs(number) > _LARGEST:
        limit = f"at most {_LARGEST}" if number > 0 else f"at least {-_LARGEST}"
        raise ValueError(f"must be {limit}.")
    return number


def as_float(value: Any) -> float:
    return float(_real(value)) + 0.0  # −0.0 would make the same case look like another


def _whole(value: Any) -> int:
    if not as_float(value).is_integer():
        raise ValueError("must be a whole number.")
    return int(value)


def _flag(value: Any) -> bool:
    if isinstance(value, str):
        value = {"true": True, "false": False}.get(value.strip().lower())
    if not isinstance(value, bool):
        raise ValueError("must be true or false.")
    return value


def _two_ends(value: Any) -> Any:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("must be an interval, [low, high].")
    return value


def _low_below_high(ends: list[float]) -> list[float]:
    if not ends[0] < ends[1]:
        raise ValueError("must be [low, high] with low below high.")
    return ends


def _no_repeats(values: list[float]) -> list[float]:
    if len(set(values)) < len(values):
        raise ValueError("holds a value twice. Remove the repeat.")
    return values


def as_list(value: Any) -> list[Any]:
    items = value if isinstance(value, list) else [value]
    if not items:
        raise ValueError("is empty. Give at least one value.")
    if len(items) > MAX_LIST_LENGTH:
        raise ValueError(f"is too long. Give at most {MAX_LIST_LENGTH} values.")
    return items


@dataclass(frozen=True)
class OneOrMore:
    """Marks a list for which a lone item may stand. `wrap` makes the list of it."""

    wrap: Any = as_list

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_before_validator_function(self.wrap, handler(source))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        several = handler(schema)
        return {"anyOf": [several, several["items"]]}


@dataclass(frozen=True, eq=False)
class Choice:
    """Marks a text that is one of `options`, in any case and with any punctuation."""

    options: Collection[str]
    otherwise: str = ""  # what else the key takes
    cures: Mapping[str, str] = field(default_factory=dict)  # for words that mean something else

    def pick(self, value: Any) -> str:
        hint = ""
        if isinstance(value, str):
            if value in self.options:
                return value
            spelt = folded(value)
            for option in self.options:
                if spelt == folded(option):
                    return option
            if spelt in self.cures:
                raise ValueError(f"is not known. {self.cures[spelt]}")
            if guess := nearest(value, self.options):
                hint = f" Did you mean {show(guess)}?"
        otherwise = f", or {self.otherwise}" if self.otherwise else ""
        raise ValueError(
            f"is not known.{hint} Use {', '.join(map(show, self.options))}{otherwise}."
        )

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_before_validator_function(self.pick, core_schema.str_schema())

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return {"enum": list(self.options)}


Number = Annotated[float, BeforeValidator(as_float)]
Integer = Annotated[int, BeforeValidator(_whole)]
Flag = Annotated[bool, BeforeValidator(_flag)]
IntervalOf = Annotated[
    list[Item],
    BeforeValidator(_two_ends),
    AfterValidator(_low_below_high),
    WithJsonSchema({"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}),
]
Interval = IntervalOf[Number]
Several = Annotated[list[Item], OneOrMore()]
Distinct = Annotated[list[Item], OneOrMore(), AfterValidator(_no_repeats)]

# The form of a value picks its type, so that an error is about that type alone. Pydantic puts the
# tag into the error's place, where `table.py` skips it.
TAGS = SPECIAL, USUAL = "<special>", "<usual>"


def _if_it_is(kind: type) -> Discriminator:
    return Discriminator(lambda value: SPECIAL if isinstance(value, kind) else USUAL)


TextOr = Annotated[Annotated[Item, Tag(SPECIAL)] | Annotated[Other, Tag(USUAL)], _if_it_is(str)]
ListOr = Annotated[Annotated[Item, Tag(SPECIAL)] | Annotated[Other, Tag(USUAL)], _if_it_is(list)]
TableOr = Annotated[Annotated[Item, Tag(SPECIAL)] | Annotated[Other, Tag(USUAL)], _if_it_is(dict)]
