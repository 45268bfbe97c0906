"""Users' functions: finding one from `"mine.py:name"`, and describing its failures."""

import ast
import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, SampleError
from ..mesh import Array
from ..text import decode
from .fingerprint import fingerprint
from .table import Table, nearest

SPELLING = '"mine.py:name" for a function of your own'


class UserFunction(NamedTuple):
    function: Callable[..., Any]
    name: str  # as the stored case has it

    def call(self, row: int, *arguments: Array) -> Array:
        """The function's real values. It gets copies, so it may change its arguments."""
        try:
            returned = self.function(*(argument.copy() for argument in arguments))
        except (Exception, SystemExit) as error:
            raise SampleError(row, f"{self.name} raised {explain(error)}") from error
        try:
            values = np.asarray(returned)
        except ValueError:  # a ragged list
            values = np.asarray(None)
        if values.dtype.kind not in "biuf":
            raise SampleError(row, f"{self.name} must return real numbers, not {returned!r:.60}")
        return values.astype(float, copy=False)


def is_user_function(value: Any) -> bool:
    return callable(value) or (isinstance(value, str) and (":" in value or ".py" in value))


def explain(error: BaseException) -> str:
    """The exception in one line, with the user's line that led to it."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" at line {own[-1].lineno} of {Path(own[-1].filename).name}" if own else ""
    return f"{type(error).__name__}{place}: {' '.join(str(error).split())[:300]}"


def read_function(table: Table, key: str, value: Any, arguments: list[str]) -> UserFunction:
    """The function that `value` is or names. Its fingerprint goes into the table's sources."""
    if callable(value):
        function, covered, source = value, "", ""
        name = f"<function {getattr(value, '__name__', type(value).__name__)}>"
    else:
        file, _, attribute = str(value).strip().rpartition(":")
        if not file.endswith(".py"):
            table.refuse(key, f"does not name a function. Use {SPELLING}.")
        path = table.locate(key, file)
        module, source = _load(table, path)
        function, covered, name = getattr(module, attribute, None), str(path), f"{path}:{attribute}"
        if not callable(function):
            defined = [n for n, item in vars(module).items() if inspect.isfunction(item)]
            guess = nearest(attribute, defined)
            cure = f"Did you mean {guess}?" if guess else f"It has: {', '.join(defined) or 'none'}."
            table.refuse(key, f"names no function of {path.name}. {cure}")
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        table.refuse(key, f"must be a function of ({', '.join(arguments)}).")
    except ValueError:  # built-in functions may have no signature
        pass
    # Taken now, before any call can change the values that the function uses.
    digest = hashlib.sha256((source + fingerprint(function, covered)).encode()).hexdigest()
    table.add_source(key, lambda: digest)
    return UserFunction(function, name)


def _load(table: Table, path: Path) -> tuple[ModuleType, str]:
    """Run the file once per case. An import would find a stale module or stale bytecode."""
    if path not in table.modules:
        module = ModuleType(f"hpc_statsol_user_{path.stem}")
        module.__file__ = str(path)
        text = decode(path.read_bytes(), str(path))
        sys.modules[module.__name__] = module  # dataclasses look their module up there
        sys.path.insert(0, str(path.parent))
        try:
            exec(compile(text, str(path), "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(f"loading {path.name} raised {explain(error)}") from error
        finally:
            sys.path.remove(str(path.parent))
        if str(path.parent) not in sys.path:  # for imports inside its functions; last, to hide none
            sys.path.append(str(path.parent))
        table.modules[path] = module, ast.unparse(ast.parse(text))  # without its comments
    return table.modules[path]
