"""What analyses ask of a result."""

import os
import tomllib
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.mesh import AXES, Array, Mesh
from ..core.result import Result
from ..observables.lags import cells_in_lags
from ..observables.observable import RESOLVED_CELLS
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


def statistic_names(result: Result) -> list[str]:
    return [name for name in result if f"{name}_stderr" in result]


def bias_of(result: Result, name: str) -> Array:
    """A statistic's bias, which is NaN if an observable of the user's has taken its name."""
    if f"{name}_bias" in result and f"{name}_bias_stderr" not in result:
        return result[f"{name}_bias"]
    return np.full([len(result[axis]) for axis in result.axes(name) if axis not in AXES], np.nan)


def lag_axis(result: Result, observable: str) -> str:
    return str(settings_of(result)["observables"][observable]["axis"])


def lag_cells(result: Result, observable: str, *lags: str) -> Array:
    """The cells in each of an observable's lags, or in the shortest of each set of `lags`."""
    axis = AXES.index(lag_axis(result, observable))
    return cells_in_lags([result[name] for name in lags], mesh_of(result), axis).min(axis=0)


def is_resolved(result: Result, observable: str, *lags: str) -> Any:
    return lag_cells(result, observable, *lags) >= RESOLVED_CELLS


def notes_of(result: Result) -> list[str]:
    """Why biases are unknown."""
    if result.attrs["format_version"] == 1 and result.attrs["complete"]:
        return ["The biases are unknown, since an older version wrote this file. Compute it anew."]
    return str(result.attrs.get("notes", "")).splitlines()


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


FIGURES = (
    "sampling_error",
    "bias",
    "bias_rate",
    "variance_rate",
    "cost_rate",
    "gain",
    "pilot_work",
    "check_work",
    "checked_cells",
)


def _check_line(result: Result) -> str:
    if "checked_cells" not in result.attrs:
        return "That is unchecked, as an older version wrote it: run the case again to check it."
    if result.attrs["checked_cells"] > result["level_cells"][-1]:
        return f"That was checked against samples on {result.attrs['checked_cells']} cells."
    return "That is unchecked: the data, your functions or the memory allow no finer mesh."


def verdict_lines(result: Result) -> list[str]:
    """The target's errors, rates and gain, as far as the result has them."""
    attrs, lines = result.attrs, []
    errors = {"sampling_error": "standard error", "bias": "estimated bias"}
    if attrs["format_version"] == 1:  # its bias and its `converged` rest on coarse meshes alone
        del errors["bias"]
    if known := [f"{words} {attrs[name]:.2g}" for name, words in errors.items() if name in attrs]:
        lines.append(f"Worst {', '.join(known)}.")
    if "converged" in attrs:
        tolerance = settings_of(result)["sampling"]["tolerance"]
        met, target = "met" if attrs["converged"] else "NOT met", attrs["target"].split()[0]
        lines.append(f"The tolerance {tolerance:g} is {met} for {target}. {_check_line(result)}")
    rates = {"bias_rate": "bias", "variance_rate": "variance", "cost_rate": "cost"}
    if known := [f"{words} {attrs[name]:.2f}" for name, words in rates.items() if name in attrs]:
        lines.append(f"Fitted rates: {', '.join(known)}.")
    if "gain" in attrs:
        lines.append(
            f"Plain MC would take {attrs['gain']:.3g} times the work for this standard error."
        )
    if "pilot_work" in attrs:
        lines.append(f"Choosing the mesh took work {attrs['pilot_work']:.3g} more.")
    return lines
