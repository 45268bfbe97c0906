"""`--set KEY=VALUE`. A value is TOML, or numbers as people write them in a shell, or else text."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from ..core.errors import InputError
from .values import folded, read_number


def apply_overrides(raw: dict[str, Any], overrides: Iterable[str]) -> None:
    changes = [_read_override(override) for override in overrides]
    initial = raw.get("initial")
    laws = [value for keys, value in changes if keys == ["initial", "law"]]
    if laws and isinstance(initial, dict) and _law_name(laws[-1]) != _law_name(initial.get("law")):
        raw["initial"] = {key: initial[key] for key in initial if key == "projection"}
    for keys, value in changes:
        table = raw
        for key in keys[:-1]:
            table = table.setdefault(key, {})
            if not isinstance(table, dict):
                raise InputError(f"--set {'.'.join(keys)}: {key} is a value, and has no keys.")
        table[keys[-1]] = value


def _law_name(law: Any) -> str:
    """A function's name counts as it is."""
    return str(law).strip().lower() if ":" in str(law) else folded(str(law))


def _read_override(override: str) -> tuple[list[str], Any]:
    key, equals, text = override.partition("=")
    keys = [part.strip() for part in key.split(".")]
    if not equals or not all(keys):
        raise InputError(f"--set {override} is not KEY=VALUE. Write it like domain.cells=256.")
    try:
        return keys, tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        text = text.strip()
    if keys[-1] in ("path", "dataset"):
        return keys, text
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text):
        raise InputError(
            f"--set {override} could be one number or several. Write '[{text}]' for a list, "
            f"or {text.replace(',', '')} for one."
        )
    return keys, _numbers_or_text(text)


def _numbers_or_text(text: str) -> Any:
    """`.2` and `1/16` are numbers, and `0.1,0.2` and `[.1, .2]` are lists."""
    if (number := read_number(text)) is not None:
        return number
    numbers = [read_number(item) for item in text.removeprefix("[").removesuffix("]").split(",")]
    return text if None in numbers else numbers
