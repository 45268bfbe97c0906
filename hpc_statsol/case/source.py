"""Where a case comes from: a bundled name or a TOML file, with `--set` on top."""

import os
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.text import decode
from .overrides import apply_overrides
from .syntax import explain_syntax
from .values import nearest

BUNDLED = Path(__file__).parent / "bundled"
MAX_CASE_BYTES = 2**20


@dataclass
class Source:
    """A case as it was written, not yet checked."""

    name: str  # of its result file
    label: str  # in messages
    raw: dict[str, Any]
    folder: Path


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def bundled_text(name: str) -> str:
    if name not in bundled_names():
        raise InputError(f"no bundled case is called {name}. {_suggest(name)}")
    return (BUNDLED / f"{name}.toml").read_text(encoding="utf-8")


def _suggest(name: str) -> str:
    guess = nearest(name, bundled_names())
    hint = f"Did you mean {guess}? " if guess else ""
    return f"{hint}The bundled cases are {', '.join(bundled_names())}."


def read_source(case: str | os.PathLike[str], overrides: Iterable[str] = ()) -> Source:
    """A file of that name wins over a bundled case; a folder does not. `.toml` may be left out."""
    path, label = Path(case), os.fspath(case)
    if (
        label not in bundled_names()
        and not os.path.isfile(path)
        and os.path.isfile(f"{label}.toml")
    ):
        label += ".toml"
        path = Path(label)
    if label in bundled_names() and not path.is_file():
        source = Source(label, label, tomllib.loads(bundled_text(label)), Path.cwd())
    else:
        source = Source(path.stem, label, _read_toml(path), path.absolute().parent)
    apply_overrides(source.raw, overrides)
    return source


def read_case(name_or_path: str | os.PathLike[str]) -> dict[str, Any]:
    """A case as a dict, to change and to pass to `run`. It is not checked, and no code is run.

    The files that it names get their full paths, so that the dict works from any folder.

    Args:
        name_or_path: The name of a bundled case, or the path of a TOML file.

    Example:
        >>> import hpc_statsol
        >>> case = hpc_statsol.read_case("shock")
        >>> case["domain"]["cells"] = 64
        >>> hpc_statsol.run(case)["mean"].shape
        (1, 64)
    """
    if not isinstance(name_or_path, (str, os.PathLike)):
        kind = type(name_or_path).__name__
        raise InputError(f"read_case takes a name or a path, not a {kind}.")
    source = read_source(name_or_path)
    return dict(_with_full_paths(source.raw, "", source.folder))


def _with_full_paths(value: Any, key: str, folder: Path) -> Any:
    if isinstance(value, dict):
        return {own: _with_full_paths(item, own, folder) for own, item in value.items()}
    if isinstance(value, list):
        return [_with_full_paths(item, key, folder) for item in value]
    if isinstance(value, str) and (key == "path" or ".py:" in value):
        return os.path.join(folder, os.path.expanduser(value if key == "path" else value.strip()))
    return value


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_CASE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such case file. {_suggest(path.name)}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name a TOML case file.") from None
    if content.startswith(b"\x89HDF"):
        raise InputError(f"{path} is an HDF5 file. Name a TOML case; a result file goes after -o.")
    if len(content) > MAX_CASE_BYTES:
        raise InputError(f"{path} is over 1 MiB, the limit for a case. Name a TOML case file.")
    text = decode(content, str(path))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {explain_syntax(error, text)}") from None
