"""`kernel` marks a building block; a `Routine` is an entry point that Python can call."""

import ctypes
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar
from weakref import WeakSet

from .interpreter import INTERPRETING, interpret
from .kernel_fingerprint import KernelFingerprint
from .key import key_of
from .precision import in_precision, is_single
from .record import Record, packer, reaches_reals, word_type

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

    Its annotations are its types. A kernel can call it through a field of a record. One that
    reaches `Reals` is compiled for each precision.

    Args:
        narrow: Whether it computes in single precision too, where its arrays hold that.
        unrolled: False if it spends little time in its loops, which then compile faster.
    """

    def __init__(
        self, function: Callable[..., Any], *, narrow: bool = False, unrolled: bool = True
    ) -> None:
        self._function, self._narrow, self._unrolled = function, narrow, unrolled
        *self._kinds, self._returned = function.__annotations__.values()
        self._packers = [packer(kind) for kind in self._kinds]
        self._has_reals = any(map(reaches_reals, self._kinds))
        self._addresses: dict[bool, int] = {}  # by whether they are for single precision
        self._entries: dict[int, Any] = {}

    def compile(self) -> int:
        """Now, and not at its first use."""
        return self.address

    @property
    def address(self) -> int:
        """Of its code, which is fetched or built, and loaded."""
        if (single := self._has_reals and is_single()) not in self._addresses:
            with in_precision(single):
                self._addresses[single] = 0 if INTERPRETING else self._load()
        return self._addresses[single]

    @property
    def _options(self) -> dict[str, bool]:
        return {"narrow": self._narrow and is_single(), "unrolled": self._unrolled}

    def key(self, found: KernelFingerprint | None = None) -> str:
        """Of its code in the cache."""
        found = found or KernelFingerprint(self._function)
        return key_of(self._function.__name__, found, is_single(), self._options)

    def _load(self) -> int:
        from . import cache as object_cache
        from . import machine

        found = KernelFingerprint(self._function)
        key = self.key(found)

        def build() -> bytes:
            from .compiler import compile_object

            for function in found.of_users:
                function.jitted()
            callees = [callee for callee in found.functions if callee in _kernels]
            return compile_object(self._function, callees, key, **self._options)

        with _loading:
            if key not in _addresses:
                _addresses[key] = machine.load(object_cache.fetch(key, build), key)
        return _addresses[key]

    @property
    def _entry(self) -> Any:
        if (address := self.address) not in self._entries:
            prototype = ctypes.CFUNCTYPE(_RETURNED[self._returned], *map(word_type, self._kinds))
            self._entries[address] = prototype(address)
        return self._entries[address]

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


def control(function: Callable[..., Any]) -> Routine:
    """A routine that steers others, and has no hot loop of its own."""
    return Routine(function, unrolled=False)
