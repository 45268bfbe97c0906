"""`kernel` marks a building block; a `Routine` is an entry point that Python can call."""

import ctypes
import threading
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar
from weakref import WeakSet

from .interpreter import INTERPRETING, interpret
from .key import cache_key, kernels_used
from .record import Record, packer, word_type

Function = TypeVar("Function", bound=Callable[..., Any])

_RETURNED = {None: None, bool: ctypes.c_bool, int: ctypes.c_int64, float: ctypes.c_double}

_kernels: WeakSet[Callable[..., Any]] = WeakSet()
_addresses: dict[str, int] = {}
_loading = threading.Lock()


def kernel(function: Function) -> Function:
    """Let compiled code call `function`, inlined. It stays a plain Python function."""
    _kernels.add(function)
    return function


class Routine:
    """A function of numbers, arrays and records, compiled on first use.

    Its annotations are its types. A kernel can call it through a field of a record.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        *self._kinds, self._returned = function.__annotations__.values()
        self._packers = [packer(kind) for kind in self._kinds]

    def compile(self) -> int:
        """Now, and not at its first use."""
        return self.address

    @cached_property
    def address(self) -> int:
        """Of its code, which is fetched or built, and loaded."""
        if INTERPRETING:
            return 0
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
        prototype = ctypes.CFUNCTYPE(_RETURNED[self._returned], *map(word_type, self._kinds))
        return prototype(self.address)

    def __call__(self, *arguments: Any) -> Any:
        if INTERPRETING:
            return interpret(self._function, self._kinds, arguments)
        alive: list[Any] = []
        pairs = zip(self._packers, arguments, strict=True)
        return self._entry(*[pack(argument, alive) for pack, argument in pairs])

    def bound(self, *records: Record) -> Callable[[], Any]:
        """A call with these records, quick to repeat. The caller must keep them alive."""
        if INTERPRETING:
            return partial(self, *records)
        pairs = zip(self._packers, records, strict=True)
        return partial(self._entry, *[pack(record, []) for pack, record in pairs])
