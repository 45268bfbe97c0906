"""Telling the user's code from that of Python and of installed packages."""

import sys
import sysconfig
from functools import cache
from itertools import takewhile
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

USER_MODULE_PREFIX = "hpc_statsol_user_"

_FOLDERS = (
    sysconfig.get_path("stdlib"),
    sysconfig.get_path("platstdlib"),
    Path(__file__).parents[1],
)


@cache
def is_library_file(file: str) -> bool:
    path = Path(file)
    if file.startswith("<frozen") or file in ("built-in", "frozen"):
        return True
    if {"site-packages", "dist-packages"} & set(path.parts):
        return True
    if any(path.is_relative_to(folder) for folder in _FOLDERS):
        return True
    # As `pip install --target` leaves a package.
    packages = (folder for folder in path.parents if str(folder.parent) in sys.path)
    return any(any(folder.parent.glob(f"{folder.name}-*.dist-info")) for folder in packages)


def is_library(value: Any) -> bool:
    """Whether a module, class or function belongs to Python or to an installed package."""
    if isinstance(value, FunctionType):
        return is_library_file(value.__code__.co_filename)
    if not isinstance(value, ModuleType):
        module = sys.modules.get(value.__module__)
        if module is None:  # as with some compiled classes, and those of a file run by its path
            return not any(
                isinstance(member, FunctionType) and not is_library(member)
                for member in vars(value).values()
            ) and "__dict__" not in vars(value)
        return is_library(module)
    space = vars(value)
    name = space.get("__name__", "")
    if name == "__main__" or name.startswith(USER_MODULE_PREFIX):
        return False
    origin = getattr(space.get("__spec__"), "origin", None)
    if file := space.get("__file__") or origin or next(iter(space.get("__path__", ())), None):
        return is_library_file(file)
    package = sys.modules.get(name.partition(".")[0], value)
    return package is not value and is_library(package)


def library_name(value: Any) -> str | None:
    """The name of a value that a library itself holds, such as `np.mean` or `os.environ`."""
    for owner in (value, type(value)):
        where = getattr(owner, "__module__", None)
        module = sys.modules.get(where) if isinstance(where, str) else None
        if module is None or not is_library(module):
            continue
        if owner is value:
            name, found = str(getattr(value, "__qualname__", "")), module
            for step in name.split("."):
                found = getattr(found, "__dict__", {}).get(step)  # type: ignore[assignment]
            names = [name] if found is value else []
        else:  # in a console, _ is the last result
            names = [n for n, item in list(vars(module).items()) if item is value and n != "_"]
        if names:
            return f"{public_module(module.__name__)}.{min(names)}"
    return None


def public_module(name: str) -> str:
    """Without the private modules at its end, which come and go with a package's versions."""
    first, *others = name.split(".")
    return ".".join([first, *takewhile(lambda part: not part.startswith("_"), others)])
