"""The files and the functions that a case names, such as `"mine.py:name"`."""

import inspect
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import WithJsonSchema

from ..core.mesh import Mesh
from ..user_code.calls import UserFunction
from ..user_code.code_hash import CodeHash
from ..user_code.user_file import UserFile, load
from .parameters import Parameters
from .table import Table
from .values import nearest

SPELLING = '"mine.py:name" for a function of your own'
FUNCTION_SCHEMA = {"type": "string", "pattern": r"\.py:"}
Function = Annotated[Any, WithJsonSchema(FUNCTION_SCHEMA)]  # in a dict, also the function itself


def is_user_function(value: Any) -> bool:
    return callable(value) or (isinstance(value, str) and (":" in value or ".py" in value))


def coordinate_names(mesh: Mesh) -> list[str]:
    """As the docs call the arguments of a function of space."""
    return ["x"] if mesh.dimension == 1 else [f"x{k + 1}" for k in range(mesh.dimension)]


class Sources:
    """The code and data behind a case. Paths are relative to `folder`, and each file runs once."""

    def __init__(self, folder: Path, parameters: Parameters) -> None:
        self._folder, self.parameters = folder, parameters
        self._files: dict[Path, UserFile] = {}
        self.hashes: dict[str, list[Callable[[], str]]] = {}  # by key: what gives each hash

    def add(self, table: Table, key: str, get_hash: Callable[[], str]) -> None:
        self.hashes.setdefault(table.path(key), []).append(get_hash)

    def locate(self, table: Table, key: str, file: str) -> Path:
        """The file that a value names, also if it was written on Windows."""
        folder = self._folder
        for spelling in (file, file.replace("\\", "/")):
            path = Path(os.path.abspath(folder / os.path.expanduser(spelling)))
            if os.path.isfile(path):
                if not os.access(path, os.R_OK):
                    table.refuse(key, f"names {path}, which you may not read.")
                return path
        table.refuse(key, f"names no file: {path} is not one. Paths are relative to {folder}.")

    def function(self, table: Table, key: str, value: Any, arguments: list[str]) -> UserFunction:
        """The function that `value` is or names."""
        if callable(value):
            function, file = value, None
            name = f"<function {getattr(value, '__name__', type(value).__name__)}>"
        else:
            function, file, name = self._find(table, key, str(value))
        names = self._parameters_named(table, key, function, arguments)
        code = CodeHash(function, file)
        self.add(table, key, code)
        return UserFunction(function, name, table.path(key), code.generators, names)

    def _parameters_named(
        self, table: Table, key: str, function: Any, arguments: list[str]
    ) -> tuple[str, ...]:
        """Those among its arguments. It must take these as keywords, after `arguments`."""
        try:
            signature = inspect.signature(function)
        except (TypeError, ValueError):  # built-in functions may have no signature
            return ()
        fixed = function.keywords if isinstance(function, partial) else {}
        own = [p for p in signature.parameters.values() if p.name not in fixed]
        own = [p for p in own if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        names = tuple(p.name for p in own if p.name in self.parameters.names)
        try:
            signature.bind(*arguments, **dict.fromkeys(names))
        except TypeError:
            further = [p.name for p in own[len(arguments) :] if p.default is p.empty]
            unknown = [name for name in further if name not in names]
            cure = f" Its argument {unknown[0]} is not under [parameters]." if unknown else ""
            cure = cure or (" Parameters come after these." if names else "")
            table.refuse(key, f"must be a function of ({', '.join(arguments)}).{cure}")
        for name in names:
            self.parameters.use(name)
        return names

    def _find(self, table: Table, key: str, text: str) -> tuple[Any, UserFile, str]:
        spelt, _, attribute = text.strip().rpartition(":")
        if not spelt.endswith(".py"):
            table.refuse(key, f"does not name a function. Use {SPELLING}.")
        path = self.locate(table, key, spelt)
        if path not in self._files:
            self._files[path] = load(path)
        file = self._files[path]
        function = getattr(file.module, attribute, None)
        if not callable(function):
            defined = [n for n, item in vars(file.module).items() if inspect.isfunction(item)]
            guess = nearest(attribute, defined)
            cure = f"Did you mean {guess}?" if guess else f"It has: {', '.join(defined) or 'none'}."
            table.refuse(key, f"names no function of {path.name}. {cure}")
        return function, file, f"{path}:{attribute}"

    def before_calling(self) -> None:
        """Take the hashes that have been put off, since a call may change what a function uses."""
        for parts in self.hashes.values():
            for part in parts:
                if isinstance(part, CodeHash):
                    part.format_1()
