"""Stand-ins for numpy's functions, which on numbers numba either lacks or turns into arrays."""

import dis
from collections.abc import Callable
from types import CodeType
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from .compiler import OPTIONS

# By numpy's name. Each is written as a function from the arguments' types to the code for them.
STAND_INS: dict[str, Any] = {}
TAKE_LISTS = {"select", "piecewise", "polyval"}


def _by_types(choose: Callable[..., Any]) -> Any:
    def stand_in(*arguments: Any) -> Any:
        raise NotImplementedError("only compiled code can call it")

    stand_in.__name__ = stand_in.__qualname__ = choose.__name__
    options: Any = OPTIONS
    overload(stand_in, jit_options=options, strict=False)(choose)
    if hasattr(np, choose.__name__):
        STAND_INS[choose.__name__] = stand_in
    return stand_in


def _are_numbers(*kinds: Any) -> bool:
    return all(isinstance(kind, (types.Number, types.Boolean)) for kind in kinds)


def _is_none(kind: Any) -> bool:
    return kind is None or isinstance(kind, (types.NoneType, types.Omitted))


@_by_types
def as_float(value: Any) -> Any:
    if isinstance(value, types.Array):
        return (lambda value: float(value.item())) if value.ndim == 0 else None
    return lambda value: float(value)


@_by_types
def where(condition: Any, x: Any = None, y: Any = None) -> Any:
    if _is_none(x):
        return lambda condition, x=None, y=None: np.where(condition)
    if _are_numbers(condition, x, y):
        return lambda condition, x=None, y=None: x if condition else y
    return lambda condition, x=None, y=None: np.where(condition, x, y)


@_by_types
def clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    if not _are_numbers(a):
        return lambda a, a_min=None, a_max=None: np.clip(a, a_min, a_max)
    if _is_none(a_min):
        return lambda a, a_min=None, a_max=None: np.minimum(a, a_max)
    if _is_none(a_max):
        return lambda a, a_min=None, a_max=None: np.maximum(a, a_min)
    return lambda a, a_min=None, a_max=None: np.minimum(np.maximum(a, a_min), a_max)


@_by_types
def heaviside(x: Any, at_zero: Any) -> Any:
    return lambda x, at_zero: at_zero if x == 0 else (np.sign(x) + 1) / 2


@_by_types
def asarray(a: Any, dtype: Any = None) -> Any:
    is_double = _is_none(dtype) or str(dtype) in ("class(float64)", "Function(<class 'float'>)")
    if isinstance(a, types.Float) and is_double:
        return lambda a, dtype=None: a
    return lambda a, dtype=None: np.asarray(a, dtype)


@_by_types
def polyval(p: Any, x: Any) -> Any:
    if isinstance(p, types.Tuple):  # of mixed types, which no loop can run over
        if len(p) == 0:
            return lambda p, x: 0.0
        return lambda p, x: polyval(p[:-1], x) * x + p[-1]

    def horner(p: Any, x: Any) -> Any:
        total = 0.0 * x
        for k in range(len(p)):
            total = total * x + p[k]
        return total

    return horner


@_by_types
def interp(x: Any, xp: Any, fp: Any) -> Any:
    """The straight line between the two points around x, and the end values beyond them."""
    if not (
        _are_numbers(x) and all(isinstance(k, (types.Array, types.UniTuple)) for k in (xp, fp))
    ):
        return lambda x, xp, fp: np.interp(x, xp, fp)

    def on_number(x: Any, xp: Any, fp: Any) -> Any:
        below, above = 0, len(xp) - 1
        if len(xp) != len(fp):
            return np.nan
        if x <= xp[below] or x >= xp[above]:
            return 1.0 * (fp[above] if x >= xp[above] else fp[below])
        while above - below > 1:
            middle = (below + above) // 2
            below, above = (middle, above) if xp[middle] <= x else (below, middle)
        slope = (1.0 * fp[above] - fp[below]) / (1.0 * xp[above] - xp[below])
        return slope * (x - xp[below]) + fp[below]

    return on_number


@_by_types
def select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    """The first choice whose condition holds."""
    if not isinstance(condlist, (types.Tuple, types.UniTuple)) or not _are_numbers(*condlist.types):
        return lambda condlist, choicelist, default=0: np.select(condlist, choicelist, default)
    if len(condlist) == 0:
        return lambda condlist, choicelist, default=0: default
    return lambda condlist, choicelist, default=0: (
        choicelist[0] if condlist[0] else select(condlist[1:], choicelist[1:], default)
    )


@_by_types
def piecewise(x: Any, condlist: Any, funclist: Any) -> Any:
    """The last piece whose condition holds; else the piece that has none, or 0."""
    if not isinstance(condlist, types.BaseTuple):
        return lambda x, condlist, funclist: piecewise(x, (condlist,), funclist)
    if len(funclist) > len(condlist):
        return lambda x, condlist, funclist: _last_piece(
            x, condlist, funclist, _piece(funclist[-1], x)
        )
    return lambda x, condlist, funclist: _last_piece(x, condlist, funclist, 0.0)


@_by_types
def _last_piece(x: Any, conditions: Any, pieces: Any, so_far: Any) -> Any:
    if len(conditions) == 0:
        return lambda x, conditions, pieces, so_far: so_far
    return lambda x, conditions, pieces, so_far: _last_piece(
        x, conditions[1:], pieces[1:], _piece(pieces[0], x) if conditions[0] else so_far
    )


@_by_types
def _piece(piece: Any, x: Any) -> Any:
    return (lambda piece, x: piece) if _are_numbers(piece) else (lambda piece, x: piece(x))


def lists_as_tuples(code: CodeType) -> CodeType:
    """The same code with (a, b) for each [a, b]: numba would allocate a list in every call."""
    if {"append", "extend", "insert"} & set(code.co_names):
        return code
    steps, changed = list(dis.get_instructions(code)), bytearray(code.co_code)
    if any(step.opname == "STORE_SUBSCR" for step in steps):
        return code
    for step, second, third in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "BUILD_LIST" and step.arg:
            changed[step.offset] = dis.opmap["BUILD_TUPLE"]
        elif (step.opname, second.opname, third.opname) == _LIST_OF_CONSTANTS:
            changed[step.offset] = changed[third.offset] = dis.opmap["NOP"]
    return code.replace(co_code=bytes(changed))


# How Python builds [1, 2, 3]: it extends an empty list by a tuple.
_LIST_OF_CONSTANTS = ("BUILD_LIST", "LOAD_CONST", "LIST_EXTEND")
