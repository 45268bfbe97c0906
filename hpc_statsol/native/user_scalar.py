"""A user's function of floats, in a form that kernels can inline.

Importing numba and compiling even a short function take longer than a small run. So the cache keeps
the fingerprint of the compiled function, and numba is called only for a kernel that is not cached.
"""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ..core.errors import StatsolError
from ..user_code.parts import Parts, UnhashableError, unhashable
from . import cache
from .interpreter import INTERPRETING, interpreted_pointwise, interpreted_scalar
from .kernel_fingerprint import KernelFingerprint
from .key import key_of
from .routine import control


def compile_scalar(function: Callable[..., Any]) -> Callable[[float], float]:
    """Where the function raises, the compiled one gives NaN."""
    return interpreted_scalar(function) if INTERPRETING else _Scalar(function)


def compile_pointwise(
    function: Callable[..., Any],
    arguments: int,
    named: Sequence[str],
    tuples: tuple[int, int] | None = None,
) -> Callable[[tuple[Any, ...]], Any]:
    """As `compile_scalar`. It takes one tuple: so many arguments, and then those `named`.

    For a system, `tuples` has the lengths of its first argument and of its value.
    """
    if INTERPRETING:
        return interpreted_pointwise(function, named, tuples and tuples[1])
    return _Pointwise(function, arguments, tuple(named), tuples)


class _Compiled:
    def __init__(self, function: Callable[..., Any], *form: Any) -> None:
        self._function, self._form = function, form
        self._jitted: Any = None
        self._key = self._source_key()
        # Whoever has imported numba may have given it other code for a function of numpy.
        if self._key and "numba" not in sys.modules:
            self.fingerprint = cache.fetch(self._key, self._compile).decode()
            if self._jitted or not self.fingerprint.endswith(cache.PRIVATE):
                return
        self.fingerprint = self._compile().decode()
        if self._key and not self.fingerprint.endswith(cache.PRIVATE):
            cache.fetch(self._key, self.fingerprint.encode)

    def jitted(self) -> Any:
        if self._jitted is None:
            if self._source_key() != self._key:
                name = getattr(self._function, "__name__", "a function of yours")
                raise StatsolError(
                    f"A value that {name} reads has changed during the run. Keep it constant, or "
                    "make it one of the case's parameters."
                )
            self._compile()
        return self._jitted

    @property
    def _numba_type_(self) -> Any:
        return self.jitted()._numba_type_

    def _compile(self) -> bytes:
        from .user_jit import jit_pointwise, jit_scalar

        self._jitted = (jit_pointwise if self._form else jit_scalar)(self._function, *self._form)
        return str(self._jitted.fingerprint).encode()

    def _source_key(self) -> str | None:
        with suppress(UnhashableError):
            return key_of("fingerprint", _PlainFingerprint(self._function), self._form)
        return None


class _Scalar(_Compiled):
    def __call__(self, u: float) -> float:
        return float(self._routine(u))

    @cached_property
    def _routine(self) -> Callable[[float], float]:
        def evaluate(u: float) -> float:
            return self(u)

        return control(evaluate)


class _Pointwise(_Compiled):
    def __call__(self, values: tuple[Any, ...]) -> Any:
        if tuples := self._form[-1]:
            return tuple(self._routine(k, *values[0], *values[1:]) for k in range(tuples[1]))
        return self._routine(0, *values)

    @cached_property
    def _routine(self) -> Callable[..., float]:
        """Entry k of the value. A routine takes no tuples, so each float is an argument."""
        arguments, named, tuples = self._form
        first = tuples[0] if tuples else 1
        names = [f"x{k}" for k in range(first + arguments + len(named) - 1)]
        state = f"({', '.join(names[:first])},)" if tuples else names[0]
        value = f"f(({', '.join([state, *names[first:]])},)){'[k]' if tuples else ''}"
        evaluate = eval(f"lambda k, {', '.join(names)}: {value}", {"f": self})
        evaluate.__name__ = "evaluate"
        evaluate.__annotations__ = {"k": int} | dict.fromkeys([*names, "return"], float)
        return control(evaluate)


class _PlainFingerprint(KernelFingerprint):
    """Of functions, modules, numbers and arrays alone: an object may compute its attributes."""

    def _other_parts(self, value: Any) -> Parts:
        is_plain = type(value) in (CodeType, FunctionType, ModuleType, np.ufunc, partial)
        if type(value) is FunctionType and vars(value):  # attributes, which numba could read
            is_plain = False
        if not is_plain and not (callable(value) and self._name(value)):
            raise unhashable(value)
        return super()._other_parts(value)

    def _types(self, function: FunctionType) -> None:
        """Numba ignores a user's annotations."""
