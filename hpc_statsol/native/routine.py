"""`kernel` marks a building block; a `Routine` is an entry point that Python can call."""

import ctypes
import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakSet

import numpy as np

from .intrinsics import Floats, Ints
from .key import cache_key, kernels_used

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

        key = cache_key(self._function)

        def build() -> bytes:
            from .compiler import compile_object

            return compile_object(self._function, kernels_used(self._function, _kernels), key)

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
