"""A hash that changes when a user's function does, or any value or helper that it uses.

The hash of a value is that of its label and of the hashes of its parts. What libraries hold is
known by its name alone.
"""

import hashlib
import re
import sys
import warnings
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .bytecode import arguments_read, globals_read, names_used, nested_code, own_imports
from .caches import CACHE_TYPE, entries
from .generators import is_generator
from .hash_text import CODE, Detail, short_hash, source_details
from .libraries import is_library, library_name, public_module
from .library_parts import file_parts, library_parts
from .parts import Parts, UnhashableError, array_parts, attributes, named, object_parts, unhashable
from .paths import Home
from .reach import BOOKKEEPING, Reach, Way, way_into_globals
from .user_file import UserFile

MAX_DEPTH = 10**5  # some objects make up new parts without end

_NUMBERS = {type(None), bool, int, float, complex}
_DESCRIPTORS = {"member_descriptor", "getset_descriptor", "_tuplegetter"}
_ENUM_BOOKKEEPING = re.compile(r"_(?!missing_|member_map_)[a-z]\w*[a-z]_")


class Fingerprint:
    """Taking one raises UnhashableError if the function uses something that cannot be hashed."""

    def __init__(
        self, function: Any, file: UserFile | None = None, reach: Reach | None = None
    ) -> None:
        """The code of `file` counts by its source, which outlasts a version of Python."""
        self.generators: list[Any] = []  # of random numbers, among its values
        self.data: list[Any] = []  # its numbers, texts, arrays and bytecode
        self._home = Home(file.module.__file__) if file else None
        self._covered = _numbered(file.code) if file else {}
        self._done: dict[int, tuple[Any, bytes]] = {}  # holding a value keeps its id its own
        self._reach = reach or Reach()
        self._variables: list[tuple[str, Any]] = []
        self._caches: list[Any] = []
        with warnings.catch_warnings(action="ignore"):
            digests = [self._hash(function)]
            for number, name, value in self._reach.members():
                self._variables.append((name, value))
                digests.append(self._hash(Parts(f"{number} {name}", [value])))
            source = file.source.encode() if file else b""
            self.digest = hashlib.sha256(source + b"".join(digests)).hexdigest()
            self.details = (*source_details(source), *self._details())
            self.cached = {cache: dict(self._entries(cache)) for cache in list(self._caches)}

    def _details(self) -> Iterator[Detail]:
        """The user's functions and modules are left out, as the variables in them say more."""
        for name, value in self._variables:
            is_own_function = isinstance(value, FunctionType) and not is_library(value)
            if not is_own_function and not isinstance(value, ModuleType):
                yield name, short_hash(self._hash(value))

    def _entries(self, cache: Any) -> Iterator[Detail]:
        name = getattr(cache, "__name__", "cache")
        for arguments, value in entries(cache):
            with suppress(UnhashableError):  # such as a connection that is opened only once
                yield f"{name}(){short_hash(self._hash(arguments))}", short_hash(self._hash(value))

    def _hash(self, root: Any) -> bytes:
        """Depth first, with a stack of its own, so that Python's limit on recursion is none."""
        whole = hashlib.sha256()
        stack: list[tuple[Any, Any, Iterator[Any]]] = [(None, whole, iter([root]))]
        depths: dict[int, int] = {}
        while stack:
            value, digest, inner = stack[-1]
            for part in inner:
                if id(part) in self._done:
                    digest.update(self._done[id(part)][1])
                elif id(part) in depths:
                    digest.update(f"{len(stack) - depths[id(part)]} steps up".encode())
                elif len(stack) > MAX_DEPTH:
                    raise unhashable(part)
                else:
                    label, parts = self._take_apart(part)
                    start = hashlib.sha256(label.encode(errors="backslashreplace")).digest()
                    depths[id(part)] = len(stack)
                    stack.append((part, hashlib.sha256(start), iter(parts)))
                    break
            else:
                stack.pop()
                if stack:
                    del depths[id(value)]
                    self._done[id(value)] = value, digest.digest()
                    stack[-1][1].update(digest.digest())
        return whole.digest()

    def _take_apart(self, value: Any) -> Parts:
        try:
            return self._plain_parts(value) or self._other_parts(value)
        except (UnhashableError, MemoryError):
            raise
        except Exception:  # an object may answer any question with any error
            raise unhashable(value) from None

    def _plain_parts(self, value: Any) -> Parts | None:
        kind = type(value)
        if kind is Parts:
            return value
        if kind in (list, tuple, set, frozenset, dict):
            return self._collection_parts(value)
        if kind is str or isinstance(value, PurePath):
            self._reach.add_text(str(value))
            parts = Parts(f"text {self._spelling(str(value))}")
        elif kind in _NUMBERS or kind is bytes:
            parts = Parts(hex(value) if kind is int else repr(value))
        elif kind is np.ndarray or isinstance(value, np.generic):
            parts = array_parts(value)
        else:
            return None
        self.data.append(value)
        return parts

    def _spelling(self, text: str) -> str:
        return (self._home or Home(None)).portable(text)

    def _collection_parts(self, value: Any) -> Parts:
        label = type(value).__name__
        if isinstance(value, dict):
            return Parts(label, [part for item in value.items() for part in item])
        if isinstance(value, (set, frozenset)):
            return Parts(label, sorted(value, key=_outline))
        if len(value) > 100 and set(map(type, value)) <= _NUMBERS:  # ten times as fast
            self.data.append(value)
            return Parts(repr(value))
        return Parts(label, list(value))

    def _other_parts(self, value: Any) -> Parts:
        if isinstance(value, CodeType):
            return self._code_parts(value)
        if isinstance(value, ModuleType):
            return self._module_parts(value)
        if not isinstance(value, np.ufunc) and (name := self._name(value)):
            return Parts(name)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, type):
            return _class_parts(value)
        if isinstance(value, BuiltinFunctionType):  # of an object, or of a compiled module
            return Parts(value.__name__, [value.__self__ or sys.modules.get(value.__module__)])
        if type(value).__name__ in _DESCRIPTORS:
            return Parts("descriptor")
        if isinstance(value, Enum):
            own = _without_bookkeeping(type(value), attributes(value))
            return Parts("member", [type(value), value.name, value.value, named("own", own)])
        if isinstance(value, (set, frozenset)):
            own = attributes(value)
            return Parts("subclass", [type(value), frozenset(value), named("own", own)])
        if type(value) is CACHE_TYPE:
            self._caches.append(value)
        if is_generator(value):
            self.generators.append(value)
            if hasattr(value, "seed") and "seed" in self._reach.names:  # its state plays no part
                return Parts("generator", [type(value)])
        return library_parts(value) or object_parts(value)

    def _name(self, value: Any) -> str | None:
        """The name of a value that is known by its name alone."""
        return library_name(value)

    def _code_parts(self, code: CodeType) -> Parts:
        constants = (c for inner in nested_code(code) for c in inner.co_consts)
        self._reach.add_text(" ".join(c for c in constants if type(c) is str))
        if id(code) in self._covered:
            return Parts(self._covered[id(code)])
        self.data.append(code)
        count = code.co_argcount + code.co_kwonlyargcount
        arguments = code.co_argcount, code.co_varnames[:count]
        steps = code.co_code, code.co_exceptiontable, code.co_names
        return Parts(f"code {arguments} {steps}", code.co_consts)

    def _module_parts(self, module: ModuleType) -> Parts:
        if is_library(module):
            return Parts(f"module {module.__name__}")
        file = vars(module).get("__file__") or ""
        if file.endswith(tuple(EXTENSION_SUFFIXES)):
            return file_parts(file)
        return Parts(f"own module {self._reach.add_space(vars(module), Way.ATTRIBUTES)}")

    def _function_parts(self, function: FunctionType) -> Parts:
        code, space = function.__code__, function.__globals__
        if "registry" in vars(function) and is_library(function):  # functools.singledispatch
            return Parts("dispatcher", [vars(function)["registry"]])
        enclosed = _closure(function)
        held = [*bound_values(function), named("attributes", vars(function))]
        if is_library(function):  # made by a library's decorator or factory
            return Parts(code.co_qualname, held)
        self._home = self._home or Home(space.get("__file__"))
        read, names = globals_read(code), names_used(code)
        used = {name: space[name] for name in read - {"__name__"} if name in space}
        # What was imported under another name is known by its own.
        for value in (used | enclosed).values():
            if isinstance(value, (FunctionType, BuiltinFunctionType, ModuleType)):
                names.add(getattr(value, "__name__", ""))
        aliases = {name for name, value in used.items() if value is sys.argv}
        used = {name: value for name, value in used.items() if name not in aliases}
        used |= arguments_read(code, names, aliases)
        self._reach.names |= names
        self._reach.add_space(space, way_into_globals(read, names))
        self._variables += [*sorted(used.items()), *enclosed.items()]
        if id(code) not in self._covered:
            self._variables.append((CODE + code.co_qualname, code))
        return Parts("function", [code, *held, named("globals", used), *own_imports(function)])


def bound_values(function: FunctionType) -> list[Parts]:
    """Its default arguments, and the variables that it encloses."""
    return [
        Parts("defaults", function.__defaults__ or ()),
        named("keywords", function.__kwdefaults__ or {}),
        named("closure", _closure(function)),
    ]


def _closure(function: FunctionType) -> dict[str, Any]:
    enclosed = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            enclosed[name] = cell.cell_contents
    return enclosed


def _class_parts(kind: type) -> Parts:
    """A class that a library made on request, as with `make_dataclass`, counts as the user's."""
    if is_library(kind) and not (kind.__module__ in ("types", "abc") and "__dict__" in vars(kind)):
        return Parts(f"{public_module(kind.__module__)}.{kind.__qualname__}")
    members = _without_bookkeeping(kind, dict(vars(kind)))
    return Parts("class", [type(kind), *kind.__bases__, named(kind.__name__, members)])


def _without_bookkeeping(kind: type, members: dict[str, Any]) -> dict[str, Any]:
    patterns = [BOOKKEEPING, _ENUM_BOOKKEEPING] if issubclass(kind, Enum) else [BOOKKEEPING]
    return {n: v for n, v in members.items() if not any(p.fullmatch(n) for p in patterns)}


def _numbered(file_code: CodeType) -> dict[int, str]:
    """By id, a name for each piece of code in a file: lambdas, for one, share theirs."""
    labels, count = {}, Counter[str]()
    for code in nested_code(file_code):
        count[code.co_qualname] += 1
        labels[id(code)] = f"{code.co_qualname} {count[code.co_qualname]}"
    return labels


def _outline(value: Any) -> str:
    """A key that orders the members of a set alike in every process."""
    texts: list[str] = []
    waiting = deque([value])
    while waiting and len(texts) < 100:
        item = waiting.popleft()
        if type(item) in _NUMBERS or isinstance(item, (str, bytes, PurePath, np.generic, Enum)):
            texts.append(repr(item))
        elif isinstance(item, frozenset):
            texts.append(str(sorted(map(_outline, item))))
        else:
            texts.append(str(getattr(item, "__qualname__", type(item).__name__)))
            waiting += item if isinstance(item, (tuple, list)) else attributes(item).values()
    plain = type(value).__repr__ is object.__repr__ or callable(value)
    return " ".join(texts) if plain else f"{' '.join(texts)} {value!r}"
