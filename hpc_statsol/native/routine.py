"""`kernel` marks a building block; a `Routine` is an entry point that Python can call."""

import ctypes
import hashlib
import sys
import threading
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar
from weakref import WeakSet

import numpy as np

from . import intrinsics
from .intrinsics import Floats, Ints

Function = TypeVar("Function", bound=Callable[..., Any])

_C_TYPES = {
    Floats: ctypes.c_void_p,
    Ints: ctypes.c_void_p,
    int: ctypes.c_int64,
    float: ctypes.c_double,
    None: None,
}
_ELEMENTS = {Floats: np.dtype(np.float64), Ints: np.dtype(np.int64)}

_kernels: WeakSet[Callable[..., Any]] = WeakSet()
_addresses: dict[str, int] = {}
_loading = threading.Lock()


def kernel(function: Function) -> Function:
    """Let compiled code call `function`, inlined. It stays a plain Python function."""
    _kernels.add(function)
    return function


class Routine:
    """A function of pointers and numbers, compiled on first use. Its annotations are its types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._elements = [_ELEMENTS.get(kind) for kind in function.__annotations__.values()][:-1]

    @cached_property
    def address(self) -> int:
        return self.compile()

    def compile(self) -> int:
        """Fetch or build the code, load it, and return its address."""
        from . import cache as object_cache
        from . import machine

        callees: list[Callable[..., Any]] = []
        source = _describe(self._function, callees) + _toolchain() + machine.description()
        key = f"{self._function.__name__}_{hashlib.sha256(source.encode()).hexdigest()[:24]}"

        def build() -> bytes:
            from .compiler import compile_object

            return compile_object(self._function, callees, key)

        with _loading:
            if key not in _addresses:
                _addresses[key] = machine.load(object_cache.fetch(key, build), key)
        return _addresses[key]

    @cached_property
    def _entry(self) -> Any:
        *arguments, returned = (_C_TYPES[kind] for kind in self._function.__annotations__.values())
        return ctypes.CFUNCTYPE(returned, *arguments)(self.address)  # type: ignore[arg-type]

    def __call__(self, *arguments: Any) -> Any:
        values = []
        for argument, element in zip(arguments, self._elements, strict=True):
            if element is None:
                values.append(argument)
            elif argument.dtype == element and argument.flags.c_contiguous:
                values.append(argument.ctypes.data)
            else:
                raise TypeError(f"{self._function.__name__} needs contiguous {element} arrays")
        return self._entry(*values)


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
        if value in _kernels:
            callees.append(value)
        used = [cell.cell_contents for cell in value.__closure__ or ()]
        used += [value.__globals__[n] for n in value.__code__.co_names if n in value.__globals__]
        parts = [_describe(part, callees) for part in (value.__code__, *used)]
        types = [str(kind) for kind in value.__annotations__.values()]
        return f"({' '.join(types + parts)})"
    if isinstance(value, (int, float, str, tuple, np.number)) or value is None:
        return repr(value)
    raise TypeError(f"a kernel may not use {value!r}: the cache would miss a change to it")
