"""Whether a stored run is of the same case, so that its samples can be kept."""

from collections.abc import Iterator, Mapping
from typing import Any

from .table import show

# These say how many samples there are, and nothing about any one of them.
_COUNTS = {f"sampling.{key}" for key in ("samples", "variance_rate", "convergence_rate", "target")}


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def differences(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> list[str]:
    old, new = dict(_flatten(stored)), dict(_flatten(wanted))

    def spell(value: Any) -> str:
        return "not set" if value is None else show(value)

    return [
        f"{key} is {spell(old.get(key))} there and {spell(new.get(key))} here"
        for key in new | old
        if key not in _COUNTS and old.get(key) != new.get(key)
    ]


def identity(settings: Mapping[str, Any]) -> str:
    """A text that is equal for cases whose samples are."""
    return repr(sorted(item for item in _flatten(settings) if item[0] not in _COUNTS))
