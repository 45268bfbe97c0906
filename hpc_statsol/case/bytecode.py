"""What compiled Python code refers to."""

import dis
import importlib
import importlib.util
import sys
from collections.abc import Iterator
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType

from .libraries import is_library, is_library_file
from .parts import UnhashableError

_IMPORTERS = {"import_module", "__import__"}
_OF_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_BY_NAME = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_FAST", *_OF_ATTRIBUTES)


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """The code itself, and that of all functions and classes within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def names_used(code: CodeType) -> set[str]:
    """Of globals and attributes alike."""
    return {name for inner in nested_code(code) for name in inner.co_names}


def globals_read(code: CodeType) -> set[str]:
    reads = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
    return {step.argval for step in _instructions(code) if step.opname in reads}


def owners_of_attributes(code: CodeType) -> set[str]:
    """Each name `a` that occurs as `a.b`."""
    pairs = pairwise(_instructions(code))
    return {a.argval for a, b in pairs if a.opname in _BY_NAME and b.opname in _OF_ATTRIBUTES}


def own_imports(function: FunctionType) -> list[ModuleType]:
    """The user's own modules that the function imports when it runs. This imports them."""
    names, wanted = names_used(function.__code__), []
    if {"sys", "modules"} <= names:
        raise UnhashableError("sys.modules")
    steps = _instructions(function.__code__)
    for k, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            level, members = steps[k - 2].argval, steps[k - 1].argval
            package = function.__globals__.get("__package__")
            name = importlib.util.resolve_name("." * level + step.argval, package)
            wanted += [name.partition(".")[0], name, *(f"{name}.{m}" for m in members or ())]
        elif step.opname in _BY_NAME and step.argval in _IMPORTERS:
            argument, call = steps[k + 1 : k + 3]
            if argument.opname != "LOAD_CONST" or "CALL" not in call.opname:
                raise UnhashableError("a module whose name it computes")
            wanted += [argument.argval.partition(".")[0], argument.argval]
    modules = []
    for name in dict.fromkeys(wanted):
        own = _is_own(name.partition(".")[0])
        if own is None and {"sys", "path"} <= names:
            raise UnhashableError(f"the module {name} from a path that it sets itself")
        if own:
            try:
                modules.append(importlib.import_module(name))
            except ModuleNotFoundError:  # a member that is no module, or an optional import
                continue
            except (Exception, SystemExit):
                raise UnhashableError(f"the module {name} that fails to load") from None
    return modules


def _is_own(package: str) -> bool | None:
    """None if there is no such package. Installed ones are not imported, which may be slow."""
    if module := sys.modules.get(package):
        return not is_library(module)
    if spec := importlib.util.find_spec(package):
        return not is_library_file(spec.origin or next(iter(spec.submodule_search_locations or ())))
    return None


def _instructions(code: CodeType) -> list[dis.Instruction]:
    steps = (step for inner in nested_code(code) for step in dis.get_instructions(inner))
    return [step for step in steps if step.opname not in ("EXTENDED_ARG", "PUSH_NULL")]
