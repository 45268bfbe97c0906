"""The key under which a routine's object code is cached."""

import hashlib
import sys
from collections.abc import Callable, Container
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from . import intrinsics


def cache_key(function: Callable[..., Any]) -> str:
    from . import machine

    source = _describe(function, []) + _toolchain() + machine.description()
    return f"{function.__name__}_{hashlib.sha256(source.encode()).hexdigest()[:24]}"


def kernels_used(function: Callable[..., Any], kernels: Container[Any]) -> list[Callable[..., Any]]:
    """Those of `kernels` that `function` calls, directly or not."""
    callees: list[Callable[..., Any]] = []
    _describe(function, callees)
    return [callee for callee in callees if callee in kernels]


@cache
def _toolchain() -> str:
    here = Path(__file__).parent
    files = ("compiler.py", "lowering.py", "machine.py")
    return sys.version + "".join((here / name).read_text(encoding="utf-8") for name in files)


def _describe(value: Any, callees: list[Callable[..., Any]]) -> str:
    """A text that changes whenever the code of `value`, or of anything it uses, does."""
    if hasattr(value, "fingerprint"):
        return str(value.fingerprint)
    if isinstance(value, CodeType):
        constants = [_describe(constant, callees) for constant in value.co_consts]
        return f"{value.co_code.hex()} {value.co_names} {constants}"
    if isinstance(value, ModuleType) or getattr(value, "__module__", "") == intrinsics.__name__:
        return str(value.__name__)
    if isinstance(value, FunctionType):
        callees.append(value)
        used = [cell.cell_contents for cell in value.__closure__ or ()]
        used += [value.__globals__[n] for n in value.__code__.co_names if n in value.__globals__]
        parts = [_describe(part, callees) for part in (value.__code__, *used)]
        types = [str(kind) for kind in value.__annotations__.values()]
        return f"({' '.join(types + parts)})"
    if isinstance(value, (int, float, str, tuple, np.number)) or value is None:
        return repr(value)
    raise TypeError(f"a kernel may not use {value!r}: the cache would miss a change to it")
