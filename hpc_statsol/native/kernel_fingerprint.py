"""The fingerprint of a function that numba compiles.

Numba freezes every value that the function reads into its code, also those of installed packages
and of this one. So only the compiler's own parts are known by name, as the key has their versions.
"""

import sys
from collections.abc import Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any, get_args, get_origin

from ..user_code.bytecode import globals_read, names_used
from ..user_code.fingerprint import Fingerprint, bound_values
from ..user_code.parts import Parts, named
from ..user_code.reach import BOOKKEEPING, Reach, Way
from . import intrinsics, precision, vectors
from .cache import PRIVATE

TOOLCHAIN = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}
_LOWERED = {intrinsics.__name__, vectors.__name__, precision.__name__}


class KernelFingerprint(Fingerprint):
    def __init__(self, function: Any) -> None:
        self.functions: list[FunctionType] = []  # itself, and all that it may call
        self.is_private = False  # whether it calls code that holds for this process alone
        super().__init__(function, reach=_Attributes())

    def _other_parts(self, value: Any) -> Parts:
        if get_origin(value):  # an annotation, such as NDArray[float64]
            return Parts(str(value), get_args(value))
        if isinstance(value, type) and not self._name(value):  # a record
            return _class_parts(value)
        if isinstance(value, tuple):  # with named fields
            return Parts(f"tuple {getattr(value, '_fields', ())}", list(value))
        if hasattr(value, "py_func") and hasattr(value, "fingerprint"):  # a user's compiled flux
            self.is_private |= value.fingerprint.endswith(PRIVATE)
            return Parts(value.fingerprint)
        return super()._other_parts(value)

    def _name(self, value: Any) -> str | None:
        home = str(getattr(value, "__module__", ""))
        if isinstance(value, FunctionType) and home.partition(".")[0] not in TOOLCHAIN:
            return f"{home}.{value.__qualname__}" if home in _LOWERED else None
        name = super()._name(value)
        if isinstance(value, type) and home.startswith(f"{__package__}."):
            return name  # the key has the source of this folder
        return name if name and name.partition(".")[0] in TOOLCHAIN else None

    def _spelling(self, text: str) -> str:
        return text

    def _module_parts(self, module: ModuleType) -> Parts:
        return Parts(f"module {self._reach.add_space(vars(module), Way.ATTRIBUTES)}")

    def _function_parts(self, function: FunctionType) -> Parts:
        code, space = function.__code__, function.__globals__
        self.functions.append(function)
        self._reach.names |= names_used(code)
        used = {name: space[name] for name in globals_read(code) if name in space}
        return Parts(
            "function",
            [code, *bound_values(function), named("globals", used), self._types(function)],
        )

    def _types(self, function: FunctionType) -> Any:
        return function.__annotations__


def _class_parts(kind: type) -> Parts:
    """The order of its annotations is that of a record's fields."""
    members = {
        name: member
        for name, member in vars(kind).items()
        if name not in kind.__annotations__ or not hasattr(member, "__get__")  # Python's way in
        if not BOOKKEEPING.fullmatch(name)
    }
    return Parts("class", [*kind.__bases__, kind.__annotations__, named(kind.__name__, members)])


class _Attributes(Reach):
    """Compiled code reaches a module's members by their names, and in no other way."""

    def members(self) -> Iterator[tuple[int, str, Any]]:
        taken: set[tuple[int, str]] = set()
        while fresh := [
            (number, name, space)
            for number, (space, _) in enumerate(self._spaces.values())
            for name in sorted(self.names | self._words if "getattr" in self.names else self.names)
            if (number, name) not in taken and not BOOKKEEPING.fullmatch(name)
        ]:
            for number, name, space in fresh:
                taken.add((number, name))
                if name in space:
                    yield number, name, space[name]
                elif "__getattr__" in space:  # a module that makes its members on request
                    with suppress(AttributeError, ImportError):
                        yield number, name, space["__getattr__"](name)
