"""Initial states that a script passes as an array, in the guise of a file."""

import hashlib
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import InputError
from .containers import Axis, InMemory, is_real
from .name_lists import NameList, as_names


def _stacked(given: Any) -> Any:
    """A list of arrays as one. numpy would drop their masks, and the names of their axes."""
    if not isinstance(given, (list, tuple)) or all(np.isscalar(item) for item in given):
        return given
    items = [_stacked(item) for item in given]
    if any(hasattr(item, "dims") for item in items):
        import xarray

        if any(set(getattr(item, "dims", ())) != set(items[0].dims) for item in items):
            raise ValueError
        return xarray.concat(items, "sample", coords="minimal", compat="override", join="exact")
    return np.ma.stack(items) if any(map(np.ma.isMaskedArray, items)) else items


class GivenArray(InMemory):
    """One of xarray brings the names and the coordinates of its axes."""

    def __init__(self, given: Any) -> None:
        try:
            given = _stacked(given)
            array = np.ma.asarray(given) if np.ma.isMaskedArray(given) else np.asarray(given)
        except (AttributeError, TypeError, ValueError):
            array = np.array(None)
        if not (is_real(array) and array.ndim):
            raise InputError(
                "initial.law is not an array of real numbers. Give one state in each row, and "
                "the same number of values in all rows, with the same axes and coordinates."
            )
        if np.ma.isMaskedArray(array):
            array = np.ma.filled(array.astype(float), np.nan)
        super().__init__(Path("initial.law"), [("", array)])
        self._names = tuple(map(str, getattr(given, "dims", [""] * array.ndim)))
        coordinates = getattr(given, "coords", {})
        self._along = {n: np.asarray(coordinates[n]) for n in self._names if n in coordinates}

    def __str__(self) -> str:
        """What a result's case has in the place of a path."""
        return f"<array {self.digest[:8]}>"

    @cached_property
    def digest(self) -> str:
        array = np.ascontiguousarray(self._arrays[""])
        return hashlib.sha256(array.view(np.uint8).data).hexdigest()

    def axes(self, name: str) -> list[Axis]:
        numbers = {n: values for n, values in self._along.items() if is_real(values)}
        return [Axis(n, numbers.get(n)) for n in self._names]

    def dimensions(self, name: str) -> tuple[str, ...]:
        return self._names

    def name_lists(self, name: str) -> list[NameList]:
        texts = {n: as_names(values.astype(str)) for n, values in self._along.items()}
        return [
            NameList(n, names, self._names.index(n), True)
            for n, names in texts.items()
            if not is_real(self._along[n])
        ]
