"""The examples in a file: in `state/examples` of a checkpoint, and in `example` of a result."""

from pathlib import Path

from ..core.mesh import Array
from ..core.result import Variable
from .layout import Contents
from .reader import open_result

_GROUP = "state/examples"


def add_examples(contents: Contents, examples: dict[int, Array]) -> None:
    """To a checkpoint, each under its sample's index."""
    contents.variables |= {f"{_GROUP}/{k}": Variable((), u) for k, u in examples.items()}


def stored_draws(path: Path) -> list[int]:
    """The indices of a finished file's examples."""
    with open_result(path) as file:
        # A user's observable may have either name, but then has a standard error.
        is_ours = "draw" in file and "draw_stderr" not in file
        return file["draw"][...].tolist() if is_ours else []


def read_examples(path: Path, cells: int, wanted: range) -> dict[int, Array]:
    """The wanted ones that the file has, if its finest mesh has so many cells along x."""
    draws = stored_draws(path)
    with open_result(path) as file:
        if file["level_cells"][-1] != cells:
            return {}
        found = {k: file["example"][row] for row, k in enumerate(draws) if k in wanted}
        return found | {int(k): u[...] for k, u in file.get(_GROUP, {}).items() if int(k) in wanted}
