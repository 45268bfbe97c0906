"""What analyses ask of a result."""

import os
import tomllib
from typing import Any

import numpy as np

from ..errors import InputError
from ..mesh import AXES, Mesh
from ..result import Result
from ..storage.reader import load

ResultOrPath = Result | str | os.PathLike[str]


def named(source: ResultOrPath, otherwise: str = "the result") -> tuple[Result, str]:
    """The result, and what to call it in a message."""
    return (source, otherwise) if isinstance(source, Result) else (load(source), os.fspath(source))


def settings_of(result: Result) -> dict[str, Any]:
    return tomllib.loads(result.attrs["case"])


def mesh_of(result: Result) -> Mesh:
    domain = settings_of(result)["domain"]
    extent = tuple(map(tuple, np.reshape(domain["extent"], (-1, 2)).tolist()))
    cells = tuple(len(result[axis]) for axis in AXES[: len(extent)])
    return Mesh(cells, extent, domain["boundary"] == "periodic")


def require_finished(result: Result, name: str) -> None:
    if not result.attrs["complete"]:
        raise InputError(f"{name} is a checkpoint of an unfinished run. Run its case to the end.")


def some(count: int, most: int) -> list[int]:
    """At most `most` indices, spread evenly, with the last among them."""
    return sorted({int(i) for i in np.linspace(count - 1, 0, min(count, most)).round()})


def level_rows(result: Result) -> list[list[str]]:
    """The table of levels as text, with its header first."""
    names = ("cells", "samples", "work", "correction", "variance", "cost", "kurtosis")
    styles = {"level": "d"} | {
        f"level_{name}": "d" if name in names[:2] else ".3g"
        for name in names
        if f"level_{name}" in result
    }
    rows = [[format(result[n][k], style) for n, style in styles.items()] for k in result["level"]]
    return [[name.removeprefix("level_") for name in styles], *rows]
