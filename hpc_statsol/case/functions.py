"""Finding a user's function from `"mine.py:name"`."""

import inspect
from typing import Any

from ..user_code.calls import UserFunction
from ..user_code.code_hash import CodeHash
from ..user_code.user_file import load
from .table import Table, nearest

SPELLING = '"mine.py:name" for a function of your own'


def is_user_function(value: Any) -> bool:
    return callable(value) or (isinstance(value, str) and (":" in value or ".py" in value))


def read_function(table: Table, key: str, value: Any, arguments: list[str]) -> UserFunction:
    """The function that `value` is or names. Its hash goes into the table's sources."""
    if callable(value):
        function, file = value, None
        name = f"<function {getattr(value, '__name__', type(value).__name__)}>"
    else:
        spelt, _, attribute = str(value).strip().rpartition(":")
        if not spelt.endswith(".py"):
            table.refuse(key, f"does not name a function. Use {SPELLING}.")
        path = table.locate(key, spelt)
        if path not in table.modules:
            table.modules[path] = load(path)
        file = table.modules[path]
        function, name = getattr(file.module, attribute, None), f"{path}:{attribute}"
        if not callable(function):
            defined = [n for n, item in vars(file.module).items() if inspect.isfunction(item)]
            guess = nearest(attribute, defined)
            cure = f"Did you mean {guess}?" if guess else f"It has: {', '.join(defined) or 'none'}."
            table.refuse(key, f"names no function of {path.name}. {cure}")
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        table.refuse(key, f"must be a function of ({', '.join(arguments)}).")
    except ValueError:  # built-in functions may have no signature
        pass
    code = CodeHash(function, file)
    table.add_source(key, code)
    return UserFunction(function, name, table.path(key), code.generators)


def before_calling(table: Table) -> None:
    """Take the hashes that have been put off, since a call may change what a function uses."""
    for parts in table.sources.values():
        for part in parts:
            if isinstance(part, CodeHash):
                part.format_1()
