"""What compiled Python code refers to."""

import dis
import importlib
import importlib.util
import sys
from collections.abc import Iterator
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .libraries import is_library, is_library_file
from .parts import UnhashableError

_IMPORTERS = {"import_module", "__import__"}
_OF_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_BY_NAME = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_FAST", *_OF_ATTRIBUTES)
# By opcode, the number of bits of flags that lie below the index of the name.
_GLOBAL_READS = {
    dis.opmap[name]: bits
    for name, bits in {"LOAD_GLOBAL": 1, "LOAD_NAME": 0, "LOAD_FROM_DICT_OR_GLOBALS": 0}.items()
    if name in dis.opmap
}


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
    """From the bare bytes: each run asks this of its kernels, and `dis` takes ten times as long."""
    found, high = set(), 0
    for inner in nested_code(code):
        for operation, low in zip(inner.co_code[::2], inner.co_code[1::2], strict=True):
            if operation in _GLOBAL_READS:
                found.add(inner.co_names[(high | low) >> _GLOBAL_READS[operation]])
            high = (high | low) << 8 if operation == dis.EXTENDED_ARG else 0
    return found


def owners_of_attributes(code: CodeType) -> set[str]:
    """Each name `a` that occurs as `a.b`."""
    pairs = pairwise(_instructions(code))
    return {a.argval for a, b in pairs if a.opname in _BY_NAME and b.opname in _OF_ATTRIBUTES}


def arguments_read(code: CodeType, names: set[str], aliases: set[str]) -> dict[str, Any]:
    """What code that uses these names reads of the command line, by the way that it is spelt.

    `aliases` are its variables that hold `sys.argv` itself. The other arguments may well change
    between runs, as the number of samples does.
    """
    if {"parse_args", "parse_known_args"} & names:
        return {"sys.argv": sys.argv[1:]}
    found: dict[str, Any] = {}
    by_module = {"sys", "argv"} <= names
    steps = _instructions(code) if by_module or aliases else []
    for k, step in enumerate(steps):
        is_alias = step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") and step.argval in aliases
        is_member = step.opname in (*_OF_ATTRIBUTES, "IMPORT_FROM") and step.argval == "argv"
        if not (is_alias or (is_member and by_module)):
            continue
        index, then = (steps[k + 1 : k + 3] * 2)[:2]  # the code may end after one step
        is_subscript = then.opname == "BINARY_SUBSCR" or then.argrepr == "[]"
        is_constant = index.opname in ("LOAD_CONST", "LOAD_SMALL_INT")
        if is_subscript and is_constant and type(index.argval) is int:
            found[f"sys.argv[{index.argval}]"] = sys.argv[index.argval :][:1]  # there may be none
        elif steps[k - (1 if is_alias else 2)].argval == "len" and "CALL" in index.opname:
            found["len(sys.argv)"] = len(sys.argv)
        else:
            found["sys.argv"] = sys.argv[1:]
    return found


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


def may_read_argument(function: Any, position: int) -> bool:
    """False only for a plain function whose code never mentions that argument."""
    if not isinstance(function, FunctionType) or position >= function.__code__.co_argcount:
        return True
    name = function.__code__.co_varnames[position]
    values = [step.argval for step in dis.get_instructions(function)]
    return any(name in (value if isinstance(value, tuple) else (value,)) for value in values)
