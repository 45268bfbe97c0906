"""How files of format 1 knew a user's function. Only they are checked with it.

It is blind to much, but any change to the text that it gives would lock those files out.
"""

import functools
import hashlib
import sys
import sysconfig
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib"))


def _is_library(value: Any) -> bool:
    """Whether a module, class or function belongs to Python or to an installed package."""
    if isinstance(value, FunctionType):
        file = value.__code__.co_filename
    else:
        module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
        if getattr(module, "__name__", "") == "__main__":
            return False
        file = getattr(module, "__file__", None) or "<frozen"
    return file.startswith((*_LIBRARY_FOLDERS, "<frozen")) or "-packages" in file


def _names_used(code: CodeType) -> list[str]:
    inner = (name for c in code.co_consts if isinstance(c, CodeType) for name in _names_used(c))
    return sorted({*code.co_names, *inner})


def description(function: Any, covered_file: str) -> tuple[str, dict[int, Any]]:
    """The text to hash, and by id the values that went into it.

    Code in `covered_file` is left out: its source is known, and outlasts a Python version.
    """
    entered: list[int] = []
    seen: dict[int, Any] = {}

    def describe(value: Any, names: list[str]) -> str:
        if id(value) in entered or len(entered) > 40:
            return "..."
        entered.append(id(value))
        seen[id(value)] = value
        try:
            found = _parts(value, names, covered_file)
            if isinstance(found, str):
                return found
            names = _names_used(value.__code__) if isinstance(value, FunctionType) else names
            return f"({','.join(describe(part, names) for part in found)})"
        finally:
            entered.pop()

    return describe(function, []), seen


def _parts(value: Any, names: list[str], covered_file: str) -> str | list[Any]:
    """A value as text, or else as the values that make it up. `names` are those in use nearby."""
    if isinstance(value, (np.ndarray, np.generic)) and value.dtype != object:
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if value is None or isinstance(
        value, (int, float, complex, str, bytes, range, slice, PurePath)
    ):
        return repr(value)
    if isinstance(value, (list, tuple)):
        return list(value)
    if isinstance(value, (set, frozenset)):
        return sorted(value, key=repr)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, CodeType):
        covered = value.co_filename == covered_file
        return "" if covered else [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, (ModuleType, type, FunctionType)) and _is_library(value):
        return str(value.__name__)
    if isinstance(value, FunctionType):
        used = [value.__globals__[n] for n in _names_used(value.__code__) if n in value.__globals__]
        enclosed = [_content(cell) for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, used]
    if isinstance(value, ModuleType):
        return [vars(value)[name] for name in names if name in vars(value)]
    if isinstance(value, type):
        members = vars(value).items()
        own = [v for n, v in members if isinstance(v, FunctionType) or not n.startswith("__")]
        return [*value.__bases__, *own]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    for wrapped in ("py_func", "__wrapped__", "fget"):  # numba's and other decorators
        if hasattr(value, wrapped):
            return [getattr(value, wrapped)]
    if isinstance(value, np.ufunc) or not hasattr(value, "__dict__"):
        return str(getattr(value, "__name__", type(value).__name__))
    return [type(value), vars(value)]


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not yet assigned
        return None
