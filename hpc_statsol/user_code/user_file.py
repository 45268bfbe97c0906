"""Running a user's Python file, and describing the failures of its code."""

import ast
import sys
import traceback
from pathlib import Path
from types import CodeType, ModuleType
from typing import NamedTuple

from ..core.errors import InputError
from ..core.text import decode
from .libraries import USER_MODULE_PREFIX


class UserFile(NamedTuple):
    module: ModuleType
    code: CodeType
    source: str  # without its comments


def load(path: Path) -> UserFile:
    """Run the file. An import would find a stale module or stale bytecode."""
    module = ModuleType(USER_MODULE_PREFIX + path.stem)
    module.__file__ = str(path)
    text = decode(path.read_bytes(), str(path))
    sys.modules[module.__name__] = module  # dataclasses look their module up there
    sys.path.insert(0, str(path.parent))
    try:
        code = compile(text, str(path), "exec")
        exec(code, vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"loading {path.name} raised {explain(error)}") from error
    finally:
        sys.path.remove(str(path.parent))
    if str(path.parent) not in sys.path:  # for imports inside its functions; last, to hide none
        sys.path.append(str(path.parent))
    return UserFile(module, code, ast.unparse(ast.parse(text)))


def explain(error: BaseException) -> str:
    """The exception in one line, with the user's line that led to it."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" at line {own[-1].lineno} of {Path(own[-1].filename).name}" if own else ""
    return f"{type(error).__name__}{place}: {' '.join(str(error).split())[:300]}"
