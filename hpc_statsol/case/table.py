"""Typed reading of one table of a case, with messages that name the key and the cure."""

import difflib
import json
import math
import numbers
import os
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np

from ..core.errors import InputError
from ..user_code.user_file import UserFile

Value = TypeVar("Value")

REQUIRED: Any = object()
MAX_LIST_LENGTH = 10_000


def _name(value: Any) -> str:
    return str(getattr(value, "__name__", value))


def show(value: Any) -> str:
    """A value much as TOML spells it, cut short if long."""
    if isinstance(value, str) and len(value) > 58:  # the end of a path says most
        value = "..." + value[-55:]
    text = str(value) if isinstance(value, float) else json.dumps(value, default=_name)
    return text if len(text) <= 60 else text[:57] + "..."


def nearest(word: str, known: Collection[str]) -> str | None:
    matches = difflib.get_close_matches(word.lower()[:100], list(known), n=1)
    return matches[0] if matches else None


class Table:
    """Hands out checked values, and keeps them, defaults included, in `resolved`."""

    def __init__(self, raw: Mapping[str, Any], folder: Path, name: str = "") -> None:
        self._raw, self.folder, self._name = raw, folder, name
        self.resolved: dict[str, Any] = {}
        # Shared by all tables of a case: users' files that were run, and by key, what gives the
        # fingerprints of the code or data behind it.
        self.modules: dict[Path, UserFile] = {}
        self.sources: dict[str, list[Callable[[], str]]] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._raw

    def names(self) -> list[str]:
        return list(self._raw)

    def path(self, key: str) -> str:
        return f"{self._name}.{key}" if self._name else key

    def refuse(self, key: str, problem: str) -> NoReturn:
        value = f" = {show(self.peek(key))}" if key in self else ""
        raise InputError(f"{self.path(key)}{value} {problem}")

    def allow(self, *keys: str) -> None:
        for key in self._raw:
            if key not in keys:
                guess = nearest(str(key), keys)
                cure = f"Did you mean {self.path(guess)}?" if guess else f"Use {', '.join(keys)}."
                raise InputError(f"{self.path(str(key)[:60])} is not a known key. {cure}")

    def peek(self, key: str, default: Any = None) -> Any:
        return _plain(self._raw.get(key, default))

    def record(self, key: str, value: Value) -> Value:
        self.resolved[key] = value
        return value

    def get(self, key: str, default: Any, expected: str) -> Any:
        if key not in self and default is REQUIRED:
            typo = nearest(key, [str(name) for name in self._raw])
            hint = f" Is {self.path(typo)} a misspelling?" if typo else ""
            self.refuse(key, f"is missing.{hint} Add it, as {expected}.")
        return self.peek(key, default)

    def table(self, key: str) -> "Table":
        raw = self._raw.get(key, {})
        if not isinstance(raw, Mapping):
            self.refuse(key, f"must be a table. Write [{self.path(key)}], with its keys below.")
        inner = Table(raw, self.folder, self.path(key))
        inner.modules, inner.sources = self.modules, self.sources
        self.resolved[key] = inner.resolved
        return inner

    def add_source(self, key: str, fingerprint: Callable[[], str]) -> None:
        self.sources.setdefault(self.path(key), []).append(fingerprint)

    def locate(self, key: str, file: str) -> Path:
        """The file that a value names, also if it was written on Windows."""
        for spelling in (file, file.replace("\\", "/")):
            path = Path(os.path.abspath(self.folder / os.path.expanduser(spelling)))
            if os.path.isfile(path):
                if not os.access(path, os.R_OK):
                    self.refuse(key, f"names {path}, which you may not read.")
                return path
        self.refuse(key, f"names no file: {path} is not one. Paths are relative to {self.folder}.")

    def flag(self, key: str, default: bool) -> bool:
        value = self.peek(key, default)
        if isinstance(value, str):
            value = {"true": True, "false": False}.get(value.strip().lower())
        if not isinstance(value, bool):
            self.refuse(key, "must be true or false.")
        return self.record(key, value)

    def text(self, key: str, default: Any = REQUIRED) -> str:
        value = self.get(key, default, "a text in quotes")
        if not isinstance(value, str):
            self.refuse(key, "must be a text in quotes.")
        return self.record(key, value)

    def choice(
        self, key: str, options: Collection[str], default: Any = REQUIRED, otherwise: str = ""
    ) -> str:
        value = self.get(key, default, f"one of {', '.join(map(show, options))}")
        return self.record(key, self.as_choice(key, value, options, otherwise))

    def number(self, key: str, default: Any = REQUIRED, **bounds: float) -> float:
        return self.record(key, self.as_number(key, self.get(key, default, "a number"), **bounds))

    def integer(self, key: str, default: Any = REQUIRED, **bounds: float) -> int:
        value = self.get(key, default, "a whole number")
        return self.record(key, self.as_integer(key, value, **bounds))

    def numbers(self, key: str, default: Any = REQUIRED, **bounds: float) -> tuple[float, ...]:
        """A list without repeats; a lone number stands for a list of one."""
        items = self.as_list(key, self.get(key, default, "a list of numbers"))
        values = [self.as_number(key, item, **bounds) for item in items]
        if len(set(values)) < len(values):
            self.refuse(key, "holds a value twice. Remove the repeat.")
        return tuple(self.record(key, values))

    def pairs(self, key: str, **bounds: float) -> tuple[tuple[float, float], ...]:
        """A list of [a, b]; a lone pair stands for a list of one."""
        items = self.as_list(key, self.get(key, REQUIRED, "a list of pairs, like [[0.1, 0.2]]"))
        if not any(isinstance(item, list) for item in items):
            items = [items]
        if not all(isinstance(item, list) and len(item) == 2 for item in items):
            self.refuse(key, "must be a list of pairs, like [[0.1, 0.2]].")
        pairs = [[self.as_number(key, value, **bounds) for value in item] for item in items]
        return tuple((a, b) for a, b in self.record(key, pairs))

    def as_choice(self, key: str, value: Any, options: Collection[str], otherwise: str = "") -> str:
        if isinstance(value, str):
            if value in options:
                return value
            spelt = "".join(filter(str.isalnum, value.lower()))
            for option in options:
                if spelt == "".join(filter(str.isalnum, option)):
                    return option
        guess = nearest(value, options) if isinstance(value, str) else None
        hint = f" Did you mean {show(guess)}?" if guess else ""
        known = ", ".join(map(show, options)) + (f", or {otherwise}" if otherwise else "")
        self.refuse(key, f"is not known.{hint} Use {known}.")

    def as_list(self, key: str, value: Any) -> list[Any]:
        items = value if isinstance(value, list) else [value]
        if not items:
            self.refuse(key, "is empty. Give at least one value.")
        if len(items) > MAX_LIST_LENGTH:
            self.refuse(key, f"is too long. Give at most {MAX_LIST_LENGTH} values.")
        return items

    def as_interval(self, key: str, value: Any) -> tuple[float, float]:
        if not isinstance(value, list) or len(value) != 2:
            self.refuse(key, "must be an interval, [low, high].")
        low, high = (self.as_number(key, end) for end in value)
        if not low < high:
            self.refuse(key, "must be [low, high] with low below high.")
        return low, high

    def as_number(
        self,
        key: str,
        value: Any,
        *,
        at_least: float = -1e100,
        at_most: float = 1e100,
        above: float = -math.inf,
        below: float = math.inf,
    ) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            self.refuse(key, f"needs a number, without quotes, in place of {show(value)}.")
        if isinstance(value, float) and not math.isfinite(value):
            self.refuse(key, "must be finite.")
        number: Any = value
        for holds, words, bound in (
            (number > above, "above", above),
            (number < below, "below", below),
            (number >= at_least, "at least", at_least),
            (number <= at_most, "at most", at_most),
        ):
            if not holds:
                self.refuse(key, f"must be {words} {bound}.")
        return float(value) + 0.0  # −0.0 would make the same case look like another

    def as_integer(self, key: str, value: Any, **bounds: float) -> int:
        if not self.as_number(key, value, **bounds).is_integer():
            self.refuse(key, "must be a whole number.")
        return int(value)


def _plain(value: Any) -> Any:
    """What a script may put in a dict, as the types that TOML gives."""
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, (list, tuple, range)):
        return [_plain(item) for item in value[: MAX_LIST_LENGTH + 1]]
    return str(value) if isinstance(value, Path) else value
