"""With HPC_STATSOL_INTERPRET=1, routines run as the plain Python that they are.

A debugger, a coverage tool and `print` then work inside kernels, and no index may leave its
array. A solution's array has ghost cells and padding, so a stencil that is too wide may still pass.
"""

import math
import operator
import os
from bdb import BdbQuit
from collections.abc import Callable, Iterator, Sequence
from typing import Any, get_args

import numpy as np

from .pointer import Pointer, within_bounds
from .record import ARRAYS, Record, checked_array, checked_record, is_record, is_tuple

INTERPRETING = os.environ.get("HPC_STATSOL_INTERPRET", "") not in ("", "0")


def interpret(function: Callable[..., Any], kinds: Sequence[Any], arguments: Sequence[Any]) -> Any:
    """Call `function`, whose parameters have these annotations."""
    views = [_view(argument, kind) for argument, kind in zip(arguments, kinds, strict=True)]
    with np.errstate(all="ignore"):
        return function(*views)


def interpreted_scalar(function: Callable[..., Any]) -> Callable[[float], float]:
    """A user's function of one float."""
    pointwise = interpreted_pointwise(function, ())
    return lambda u: pointwise((u,))


def interpreted_pointwise(
    function: Callable[..., Any], named: Sequence[str], returned: int | None = None
) -> Callable[[tuple[Any, ...]], Any]:
    """The last values are those `named`. Like compiled code, it gives NaN where that raises.

    For a system, its first argument is a tuple, and it returns one of so many floats.
    """

    def numbers(value: Any, is_tuple: bool) -> Any:
        return tuple(numbers(own, False) for own in value) if is_tuple else np.float64(float(value))

    def pointwise(values: tuple[Any, ...]) -> Any:
        given, count = [numbers(v, isinstance(v, tuple)) for v in values], len(values) - len(named)
        keywords = dict(zip(named, given[count:], strict=True))
        try:
            return numbers(function(*given[:count], **keywords), bool(returned))
        except BdbQuit:
            raise
        except Exception:
            return numbers([math.nan] * returned if returned else math.nan, bool(returned))

    return pointwise


def _view(value: Any, kind: Any) -> Any:
    """`value` as a kernel sees it. One routine may pass it on to another, so it may be a view."""
    if kind is float:
        if not isinstance(value, float):  # compiled code would look for it in the wrong register
            raise TypeError(f"compiled code needs a float, not {value!r}")
        return np.float64(value)
    if kind is int:
        return operator.index(value)
    if kind in ARRAYS:
        if isinstance(value, Pointer):
            checked_array(value.array, kind)
            return value
        return Pointer(checked_array(value, kind).reshape(-1))
    if is_record(kind):
        record = value.record if isinstance(value, _RecordView) else value
        return _RecordView(checked_record(record, kind))
    if is_tuple(kind):
        return _TupleView([_view(item, get_args(kind)[0]) for item in value])
    return value


class _RecordView:
    record: Record

    def __init__(self, record: Record) -> None:
        vars(self)["record"] = record

    def __getattr__(self, name: str) -> Any:
        view = _view(getattr(self.record, name), self.record.kinds[name])
        if not isinstance(view, (int, float)):  # only numbers can change
            vars(self)[name] = view
        return view

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self.record, name, value)

    def __repr__(self) -> str:
        return repr(self.record)


class _TupleView:
    """A tuple without negative indices."""

    def __init__(self, items: list[Any]) -> None:
        self._items = items

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __getitem__(self, index: int) -> Any:
        return self._items[within_bounds(index, len(self._items))]

    def __repr__(self) -> str:
        return repr(tuple(self._items))
