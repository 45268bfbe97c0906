"""Drawing all that a result holds."""

import os
from pathlib import Path

from ..core.errors import InputError
from ..core.result import Result
from ..display.canvas import Figures
from ..observables.catalogue import observables_in
from . import level_plots
from .results import ResultOrPath, named


def figures(result: Result) -> Figures:
    """One at a time. A checkpoint has no statistics, and so only its levels."""
    for name, kind, view in observables_in(result) if result.attrs["complete"] else []:
        field = view.attrs.get("field")
        for file, figure in kind.figures(view, name):
            if field:
                figure.suptitle(f"{field}: {figure.get_suptitle()}")
            yield f"{file}_{field}" if field else file, figure
    yield from level_plots.levels(result)


def plot(result: ResultOrPath, folder: str | os.PathLike[str]) -> list[Path]:
    """Draw all that a result holds as PNG files, and return their paths.

    Args:
        result: A `Result`, or the path of a result file.
        folder: Where the files go. It is made if need be, and files of the same names are replaced.

    Example:
        >>> import hpc_statsol
        >>> case = {"domain": {"cells": 64}, "initial": {"law": "shock"}, "time": {"outputs": 0.2}}
        >>> [path.name for path in hpc_statsol.plot(hpc_statsol.run(case), "plots")]
        ['mean_variance.png', 'levels.png', 'diagnostics.png']
    """
    loaded, _ = named(result)
    paths = []
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, figure in figures(loaded):
            paths.append(Path(folder) / f"{name}.png")
            figure.savefig(paths[-1], dpi=120)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}. Name another folder."
        ) from None
    return paths
