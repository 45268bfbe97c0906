"""What stands for a user's compiled flux in the keys of the kernels that call it.

That is the fingerprint of its source, wherever the source decides the code. Elsewhere it is a
random text, so that the kernels are compiled anew and stay off the disk.
"""

import math
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba.core import event
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError
from numba.core.registry import cpu_target
from numba.core.typing.templates import builtin_registry

from ..user_code.bytecode import globals_read
from ..user_code.parts import Parts, UnhashableError, unhashable
from .cache import PRIVATE
from .kernel_fingerprint import TOOLCHAIN, KernelFingerprint

_KNOWN_PACKAGES = {*TOOLCHAIN, __name__.partition(".")[0]}
# The fingerprint that each jitted function had when a flux first made numba compile it.
_compiled_as: WeakKeyDictionary[Dispatcher, str] = WeakKeyDictionary()


@contextmanager
def compilations() -> Iterator[Counter[Dispatcher]]:
    """On leaving, it holds how often numba has compiled each jitted function."""
    counts = Counter[Dispatcher]()
    with event.install_recorder("numba:compile") as recorder:
        yield counts
    counts.update(step.data["dispatcher"] for _, step in recorder.buffer if step.is_start)


def flux_fingerprint(compiled: Any, fresh: Counter[Dispatcher]) -> str:
    """To be taken right after compiling, of which `fresh` has the `compilations`."""
    try:
        found = _FluxFingerprint(compiled)
        # Numba refers to a large array or a C function by its address.
        (result,) = compiled.overloads.values()
        if (
            all([_is_current(jitted, fresh) for jitted in found.jitted])  # noqa: C419 (notes all)
            and not result.library.has_dynamic_globals
            and found.names.isdisjoint(_overloaded_names())
        ):
            return found.digest
    except UnhashableError:
        pass
    return os.urandom(16).hex() + PRIVATE


def _is_current(jitted: Dispatcher, fresh: Counter[Dispatcher]) -> bool:
    """Whether its code has the values that it reads now, and not those of an earlier time."""
    if not jitted.signatures:
        return True
    found = _FluxFingerprint(jitted)
    if len(jitted.signatures) <= fresh[jitted]:
        _compiled_as[jitted] = found.digest
    return _compiled_as.get(jitted) == found.digest or not found.reads_variables


def _overloaded_names() -> Iterator[str]:
    """Of the functions and methods of Python and numpy to which others have given code."""
    for template in (*builtin_registry.functions, *builtin_registry.attributes):
        choose, key = getattr(template, "_overload_func", None), getattr(template, "key", None)
        is_foreign = isinstance(key, FunctionType) and not _is_known(key)
        if choose and not _is_known(choose) and not is_foreign:
            yield getattr(template, "_attr", None) or getattr(key, "__name__", "")


def _has_numba_type(value: Any) -> bool:
    try:
        cpu_target.typing_context.resolve_value_type(value)
    except (ValueError, NumbaError):
        return False
    return True


def _is_known(function: Any) -> bool:
    """Whether it was written in this package or in the toolchain, whatever it says of itself."""
    module = str(getattr(function, "__globals__", {}).get("__name__"))
    return module.partition(".")[0] in _KNOWN_PACKAGES


class _FluxFingerprint(KernelFingerprint):
    """Of a flux as numba sees it, in which `jittable.py` has jitted every function of the user."""

    def __init__(self, jitted: Dispatcher) -> None:
        self.jitted: list[Dispatcher] = []
        self._callees: set[str] = set()
        super().__init__(jitted)
        self.names = self._reach.names | self._callees

    @property
    def reads_variables(self) -> bool:
        """Whether it reads anything but its arguments, `math` and numpy."""
        function = self.jitted[0].py_func
        used = [function.__globals__.get(name, math) for name in globals_read(function.__code__)]
        return bool(function.__closure__) or any(v is not math and v is not np for v in used)

    def _other_parts(self, value: Any) -> Parts:
        if issubclass(type(value), Dispatcher):
            self.jitted.append(value)
            fixed = None if value._can_compile else value.nopython_signatures
            options = Parts(f"types {fixed} {value.locals}", [value.targetoptions])
            return Parts("jitted", [self._function_parts(value.py_func), options])
        if callable(value) and not isinstance(value, type):
            self._callees.add(getattr(value, "__name__", ""))
            if not (_is_known(value) or isinstance(value, np.ufunc) or self._name(value)):
                if _has_numba_type(value):  # so its code comes from elsewhere than its source
                    raise unhashable(value)
                return Parts("never called")
        return super()._other_parts(value)

    def _types(self, function: FunctionType) -> None:
        """Numba ignores a user's annotations."""
