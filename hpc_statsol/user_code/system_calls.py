"""A user's law or observable for a system, which gives or gets a dict of fields."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.errors import SampleError
from ..core.mesh import Array
from .calls import UserFunction


def giving_fields(
    user: UserFunction, names: tuple[str, ...], defaults: Mapping[str, float]
) -> None:
    """Let its calls return an array (field, points…)."""

    def stack(row: int, returned: Any, arguments: tuple[Array, ...]) -> Array:
        example = ", ".join(f'"{name}": …' for name in names if name not in defaults)
        if not isinstance(returned, Mapping):
            raise SampleError(row, f"{user.name} must return a dict, like {{{example}}}")
        for name in (name for name in returned if name not in names):
            raise SampleError(row, f"{user.name} returned {name!r}. Use {', '.join(names)}")
        fields, shape = {**defaults, **returned}, arguments[1].shape
        for name in (name for name in names if name not in fields):
            raise SampleError(row, f"{user.name} returned no {name}. Return {{{example}}}")
        values = [user.real_values(row, fields[name]) for name in names]
        for name, own in zip(names, values, strict=True):
            if own.shape not in ((), shape):
                found = f"a {name} of shape {own.shape} for x of shape {shape}"
                raise SampleError(row, f"{user.name} returned {found}. Give one value per x")
        return np.array([np.broadcast_to(own, shape) for own in values])

    user.finish = stack


def taking_fields(user: UserFunction, names: tuple[str, ...]) -> None:
    """Let it get its first argument, an array (field, cells…), as a dict."""
    function = user.function
    user.function = lambda u, *x, **named: function(dict(zip(names, u, strict=True)), *x, **named)
