"""Taking plain data and objects apart, into all that decides how they behave."""

import copyreg
import hashlib
import struct
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from types import MemberDescriptorType
from typing import Any, NamedTuple

import numpy as np

from .libraries import is_library

_POINTER = struct.calcsize("P")
_HASHED_AT_ONCE = 2**20  # entries of an array


class UnhashableError(Exception):
    """Its text names what cannot be hashed, such as "a generator"."""


class Parts(NamedTuple):
    """Two values are the same if their labels are, and their inner values in order."""

    label: str
    inner: Iterable[Any] = ()


def named(label: str, values: Mapping[str, Any]) -> Parts:
    names = sorted(values)
    return Parts(f"{label} {names}", [values[name] for name in names])


def unhashable(value: Any) -> UnhashableError:
    return UnhashableError(f"an object of the type {type(value).__name__}")


def array_parts(value: Any) -> Parts:
    """Of the values alone: the padding between and within them holds stray bytes."""
    array = np.asarray(value)
    label = f"{type(value).__name__} {array.dtype} {array.shape}"
    if array.dtype.names:
        return Parts(label, [array[name] for name in array.dtype.names])
    if array.dtype.hasobject:
        return Parts(label, array.ravel().tolist())
    if array.dtype.char in "gG":
        leading = array.astype(complex)
        return Parts(label, [leading, (array - leading).astype(complex)])
    digest = hashlib.sha256()
    flat = array.reshape(-1) if array.flags.c_contiguous else array.flat
    for first in range(0, array.size, _HASHED_AT_ONCE):
        digest.update(flat[first : first + _HASHED_AT_ONCE].tobytes())
    return Parts(f"{label} {digest.hexdigest()}")


def attributes(value: Any) -> dict[str, Any]:
    """Those in its `__dict__` and in its `__slots__`."""
    found = {}
    with suppress(AttributeError):
        found = dict(object.__getattribute__(value, "__dict__"))
    for slot in _slots(type(value)):
        with suppress(AttributeError):  # not yet assigned
            found[slot.__name__] = slot.__get__(value)
    return found


def object_parts(value: Any) -> Parts:
    """A library knows best what makes up its objects, and tells it by the protocol of `copy`.

    A user's `__getstate__` is not trusted, as it may leave out what a function uses.
    """
    kind = type(value)
    if not is_library(kind):
        hidden = _reduced(value) if _has_compiled_state(kind) else None
        return Parts("object", [kind, named("attributes", attributes(value)), hidden])
    try:
        return Parts("object", [kind, _reduced(value)])
    except UnhashableError:
        if _has_compiled_state(kind):
            raise
        return Parts("object", [kind, _without_caches(kind, attributes(value))])


def _reduced(value: Any) -> Parts:
    kind = type(value)
    try:
        reducer: Any = copyreg.dispatch_table.get(kind)
        recipe = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:
        raise unhashable(value) from None
    if isinstance(recipe, str):  # a mere name
        raise unhashable(value)
    maker, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
    states = state if type(state) is tuple else [state]  # of the __dict__ and the __slots__
    if is_library(kind):
        states = [_without_caches(kind, part) for part in states]
    return Parts(
        "recipe", [maker, arguments, Parts("state", states), *(items or ()), *(pairs or ())]
    )


def _without_caches(kind: type, state: Any) -> Any:
    if type(state) is not dict or not all(isinstance(name, str) for name in state):
        return state

    def is_cache(name: str) -> bool:
        lazy = isinstance(getattr(kind, name, None), cached_property)
        return lazy or name == "__doc__" or (name.startswith("_") and name.endswith("_cache"))

    return named("attributes", {name: item for name, item in state.items() if not is_cache(name)})


def _slots(kind: type) -> list[MemberDescriptorType]:
    members = (m for base in kind.__mro__ if "__slots__" in vars(base) for m in vars(base).values())
    return [member for member in members if isinstance(member, MemberDescriptorType)]


def _has_compiled_state(kind: type) -> bool:
    """Whether its objects are larger than their attributes explain."""
    pointers = len(_slots(kind)) + (kind.__dictoffset__ > 0) + (kind.__weakrefoffset__ > 0)
    return kind.__itemsize__ > 0 or kind.__basicsize__ > object.__basicsize__ + pointers * _POINTER
