"""Drawing all that a result holds."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.result import Result, field_views, has_fields, require_run
from ..core.text import listing
from ..display.canvas import Picture
from ..display.figure import DOTS_PER_INCH
from ..observables.catalogue import observables_in
from . import level_plots
from .animation import write_gif
from .results import ResultOrPath, at_times, named


def pictures(result: Result) -> Iterator[tuple[Picture, str | None]]:
    """Each with its field, if it has one. A checkpoint has only its levels to show."""
    require_run(result)
    for name, kind, view in observables_in(result) if result.attrs["complete"] else []:
        field = view.attrs.get("field")
        for picture in kind.pictures(view, name):
            yield picture._replace(draw=partial(_titled, picture, field)), field
    for picture in level_plots.pictures(result):
        yield picture, None


def _titled(picture: Picture, field: str | None) -> Any:
    figure = picture.draw()
    title = figure.texts[0]  # `get_suptitle` needs matplotlib 3.8
    if field and field not in title.get_text().split():
        title.set_text(f"{field}: {title.get_text()}")
    return figure


def figures(result: Result) -> Iterator[tuple[str, Any]]:
    """One at a time, each with the name of its file."""
    for picture, field in pictures(result):
        if picture.file:
            yield _of_field(picture.file, field), picture.draw()


def _of_field(file: str, field: str | None) -> str:
    return f"{file}_{field}" if field else file


def figure_of(result: Result, name: str, field: str | None, time: Any) -> Any:
    """As `Result.plot`."""
    require_run(result)
    result = result if time is None else at_times(result, time)
    fields = result["field"].tolist() if has_fields(result) else []
    if field is not None and field not in fields:
        known = f"Use {listing(fields, 'or')}." if fields else "A scalar law has none."
        raise InputError(f"the result has no field called {field}. {known}")
    found = [(p, own) for p, own in pictures(result) if field is None or own in (field, None)]
    by_variable = [p for p, _ in found if name in p.shows and name in result]
    by_file = [p for p, own in found if p.file and name in (p.file, _of_field(p.file, own))]
    if not by_variable + by_file:
        names = [n for p, _ in found for n in (*(s for s in p.shows if s in result), p.file) if n]
        known = listing(list(dict.fromkeys(names)), "or")
        raise InputError(f"the result has no picture of {name}. Use {known}.")
    return (by_variable + by_file)[0].draw()


def plot(
    result: ResultOrPath, folder: str | os.PathLike[str], *, animate: bool = False
) -> list[Path]:
    """Draw all that a result holds as PNG files, and return their paths.

    Args:
        result: A `Result`, or the path of a result file.
        folder: Where the files go. It is made if need be, and files of the same names are replaced.
        animate: Whether to draw the solution over time too, as a GIF for each field.

    Example:
        >>> import hpc_statsol
        >>> case = {"domain": {"cells": 64}, "initial": {"law": "shock"}, "time": {"outputs": 0.2}}
        >>> [path.name for path in hpc_statsol.plot(hpc_statsol.run(case), "plots")]
        ['samples.png', 'mean_variance.png', 'levels.png', 'diagnostics.png']
    """
    loaded, _ = named(result)
    paths = []
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, figure in figures(loaded):
            paths.append(Path(folder) / f"{name}.png")
            figure.savefig(paths[-1], dpi=DOTS_PER_INCH)
        for view in field_views(loaded) if animate and loaded.attrs["complete"] else []:
            paths.append(Path(folder) / f"{_of_field('animation', view.attrs.get('field'))}.gif")
            write_gif(view, paths[-1])
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}. Name another folder."
        ) from None
    return paths
