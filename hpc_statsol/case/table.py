"""Checking one table of a case against its model, with messages that name the key and the cure."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from ..core.errors import ArgumentError, InputError
from ..core.mesh import Mesh
from .values import MAX_LIST_LENGTH, TAGS, Expected, nearest, show

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


class Keys(BaseModel):
    """The base of all models. Each is built when it is first used, which keeps start-up short."""

    model_config = ConfigDict(extra="forbid", defer_build=True, validate_default=True)

    def settings(self) -> dict[str, Any]:
        """As a result stores them: with all defaults, and without what is not set."""
        return {
            key: value.settings() if isinstance(value, Keys) else value
            for key, value in self
            if value is not None
        }


Checked = TypeVar("Checked", bound=Keys)


def plain(value: Any) -> Any:
    """What a script may put in a dict, as the types that TOML gives."""
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, (list, tuple, range)):
        return [plain(item) for item in value[: MAX_LIST_LENGTH + 1]]
    if isinstance(value, Mapping) and not callable(value):
        return {str(key): plain(item) for key, item in value.items()}
    return str(value) if isinstance(value, Path) else value


class Table:
    """A table as it was given, and its name. `known` gives the full names of all keys of a case."""

    def __init__(
        self, given: dict[str, Any], known: Callable[[], list[str]], name: str = ""
    ) -> None:
        self.given, self._known, self._name = given, known, name

    def path(self, key: str) -> str:
        return f"{self._name}.{key}" if self._name else key

    def table(self, key: str) -> "Table":
        given = self.given.get(key, {})
        if not isinstance(given, dict):
            self.refuse(key, f"must be a table. Write [{self.path(key)}], with its keys below.")
        return Table(given, self._known, self.path(key))

    def replacing(self, key: str, value: Any) -> "Table":
        return Table(self.given | {key: plain(value)}, self._known, self._name)

    def check(
        self, model: type[Checked], mesh: Mesh | None = None, values: dict[str, Any] | None = None
    ) -> Checked:
        """The given values, or `values` in their place. Validators get `mesh` as their context."""
        try:
            return model.model_validate(self.given if values is None else values, context=mesh)
        except ValidationError as error:
            # A misspelt key is often why another is missing, so it comes first.
            self._explain(model, min(error.errors(), key=lambda e: e["type"] != "extra_forbidden"))

    def allow(self, keys: Sequence[str]) -> None:
        for key in self.given:
            if key not in keys:
                self._refuse_unknown(key, keys)

    def refuse(self, key: str, problem: str) -> NoReturn:
        value = f" = {show(self.given[key])}" if key in self.given else ""
        raise InputError(f"{self.path(key)}{value} {problem}") from None

    @contextmanager
    def naming_keys(self) -> Iterator[None]:
        """Turn the complaint of a law or an observable into one about its key in this table."""
        try:
            yield
        except ArgumentError as error:
            self.refuse(error.name, error.problem)

    def _explain(self, model: type[Keys], error: Any) -> NoReturn:
        """Pydantic's error in our own words."""
        key, *deeper = [step for step in error["loc"] if step not in TAGS] or [""]
        kind, details = error["type"], error.get("ctx", {})
        if deeper and isinstance(
            deeper[0], str
        ):  # in an inline table, which has a model of its own
            self.table(key)._explain(_inner_model(model, key), error | {"loc": deeper})
        if isinstance(cause := details.get("error"), ArgumentError):
            (self.table(key) if key else self).refuse(cause.name, cause.problem)
        if kind == "extra_forbidden":
            self._refuse_unknown(key, list(model.model_fields))
        if kind == "missing":
            marks = model.model_fields[key].metadata
            expected = [mark.text for mark in marks if isinstance(mark, Expected)][-1]
            self.refuse(key, f"is missing. Add it, as {expected}.")
        for bound in details.keys() & _BOUNDS:
            self.refuse(key, f"must be {_BOUNDS[bound]} {details[bound]}.")
        self.refuse(key, str(cause) if cause else "must be a text in quotes.")

    def _refuse_unknown(self, key: str, keys: Sequence[str]) -> NoReturn:
        own = f"{self._name.partition('.')[0]}."
        guesses = [k for k in self._known() if k.endswith(f".{key}") and not k.startswith(own)]
        if not guesses and (guess := nearest(key, keys)):
            guesses = [self.path(guess)]
        cure = f"Did you mean {' or '.join(guesses[:3])}?" if guesses else f"Use {', '.join(keys)}."
        raise InputError(f"{self.path(key[:60])} is not a known key. {cure}") from None


def _inner_model(model: type[Keys], key: str) -> type[Keys]:
    kinds: list[Any] = [model.model_fields[key].annotation]
    while not (isinstance(kinds[0], type) and issubclass(kinds[0], Keys)):
        first = kinds.pop(0)
        kinds += getattr(first, "__args__", ())
    return kinds[0]
