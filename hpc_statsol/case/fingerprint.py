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

from .bytecode import globals_read, names_used, nested_code, own_imports
from .generators import is_generator
from .libraries import is_library, library_name, public_module
from .library_parts import file_parts, library_parts
from .parts import Parts, UnhashableError, array_parts, attributes, named, object_parts, unhashable
from .paths import Home
from .user_file import UserFile

MAX_DEPTH = 10**5  # some objects make up new parts without end

_NUMBERS = {type(None), bool, int, float, complex}
_DESCRIPTORS = {"member_descriptor", "getset_descriptor", "_tuplegetter"}
# Code that uses one of these may reach any member of a module.
_REFLECTIVE = {"getattr", "vars", "__dict__", "__getattribute__", "attrgetter", "getmembers"}
# What Python notes about a module or a class. Some of it moves with the file, or grows with use.
_BOOKKEEPING = re.compile(
    r"__(name|doc|module|qualname|package|loader|spec|path|cached|builtins|warningregistry"
    r"|annotations|annotate.*|firstlineno|static_attributes|slots|slotnames|match_args"
    r"|dataclass_.*|orig_bases|parameters|objclass)__|_abc_impl"
)
_ENUM_BOOKKEEPING = re.compile(r"_(?!missing_|member_map_)[a-z]\w*[a-z]_")


class Fingerprint:
    """Taking one raises UnhashableError if the function uses something that cannot be hashed."""

    def __init__(self, function: Any, file: UserFile | None = None) -> None:
        """The code of `file` counts by its source, which outlasts a version of Python."""
        self.generators: list[Any] = []  # of random numbers, among its values
        self.data: list[Any] = []  # its numbers, texts, arrays and bytecode
        self._home = Home(file.module.__file__) if file else None
        self._covered = _numbered(file.code) if file else {}
        self._done: dict[int, tuple[Any, bytes]] = {}  # holding a value keeps its id its own
        self._names: set[str] = set()  # in the user's code
        self._words: set[str] = set()  # in the user's texts
        self._spaces: dict[int, tuple[dict[str, Any], str]] = {}  # of modules, and how reached
        with warnings.catch_warnings(action="ignore"):
            digests = [self._hash(function), *self._module_members()]
        source = file.source if file else ""
        self.digest = hashlib.sha256(source.encode() + b"".join(digests)).hexdigest()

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

    def _module_members(self) -> Iterator[bytes]:
        """Those that the code can reach. Each may bring more names and modules with it."""
        taken: set[tuple[int, str]] = set()
        while fresh := [
            (number, name, value)
            for number, (space, reach) in enumerate(self._spaces.values())
            for name, value in sorted(space.items(), key=lambda item: item[0])
            if (number, name) not in taken and self._can_reach(name, reach)
        ]:
            taken.update((number, name) for number, name, _ in fresh)
            yield from (self._hash(Parts(f"{n} {name}", [value])) for n, name, value in fresh)

    def _can_reach(self, name: str, reach: str) -> bool:
        if _BOOKKEEPING.fullmatch(name):
            return False
        if reach == "all" or {name, name.rstrip("0123456789")} & self._words:
            return True
        any_member = name == "__getattr__" or not _REFLECTIVE.isdisjoint(self._names)
        return reach == "attributes" and (any_member or name in self._names)

    def _reach(self, space: dict[str, Any], how: str) -> None:
        ways = ["words", "attributes", "all"]
        before = self._spaces.get(id(space), (space, how))[1]
        self._spaces[id(space)] = space, max(before, how, key=ways.index)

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
            self._words.update(re.findall(r"\w+", str(value)))
            parts = Parts(f"text {(self._home or Home(None)).portable(str(value))}")
        elif kind in _NUMBERS or kind is bytes:
            parts = Parts(hex(value) if kind is int else repr(value))
        elif kind is np.ndarray or isinstance(value, np.generic):
            parts = array_parts(value)
        else:
            return None
        self.data.append(value)
        return parts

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
        if not isinstance(value, np.ufunc) and (name := library_name(value)):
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
        if is_generator(value):
            self.generators.append(value)
            if hasattr(value, "seed") and "seed" in self._names:  # its state then plays no part
                return Parts("generator", [type(value)])
        return library_parts(value) or object_parts(value)

    def _code_parts(self, code: CodeType) -> Parts:
        constants = (c for inner in nested_code(code) for c in inner.co_consts)
        self._words.update(re.findall(r"\w+", " ".join(c for c in constants if type(c) is str)))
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
        self._reach(vars(module), "attributes")
        return Parts(f"own module {list(self._spaces).index(id(vars(module)))}")

    def _function_parts(self, function: FunctionType) -> Parts:
        code, space = function.__code__, function.__globals__
        if "registry" in vars(function) and is_library(function):  # functools.singledispatch
            return Parts("dispatcher", [vars(function)["registry"]])
        enclosed = {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not yet assigned
                enclosed[name] = cell.cell_contents
        held = [
            Parts("defaults", function.__defaults__ or ()),
            named("keywords", function.__kwdefaults__ or {}),
            named("closure", enclosed),
            named("attributes", vars(function)),
        ]
        if is_library(function):  # made by a library's decorator or factory
            return Parts(code.co_qualname, held)
        self._home = self._home or Home(space.get("__file__"))
        read = globals_read(code)
        self._names |= names_used(code)
        if "globals" in read or {"__globals__", "f_globals"} & names_used(code):
            self._reach(space, "all")
        elif read & {"eval", "exec"}:
            self._reach(space, "words")
        used = {name: space[name] for name in read - {"__name__"} if name in space}
        return Parts("function", [code, *held, named("globals", used), *own_imports(function)])


def _class_parts(kind: type) -> Parts:
    """A class that a library made on request, as with `make_dataclass`, counts as the user's."""
    if is_library(kind) and not (kind.__module__ in ("types", "abc") and "__dict__" in vars(kind)):
        return Parts(f"{public_module(kind.__module__)}.{kind.__qualname__}")
    members = _without_bookkeeping(kind, dict(vars(kind)))
    return Parts("class", [type(kind), *kind.__bases__, named(kind.__name__, members)])


def _without_bookkeeping(kind: type, members: dict[str, Any]) -> dict[str, Any]:
    patterns = [_BOOKKEEPING, _ENUM_BOOKKEEPING] if issubclass(kind, Enum) else [_BOOKKEEPING]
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
