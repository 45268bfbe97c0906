"""Opening a result, and what it says of its levels and its accuracy."""

import os
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.result import Result, Variable, variables_of
from ..display.reading import settings_of
from ..storage.reader import load

ResultOrPath = Result | str | os.PathLike[str]


def named(source: ResultOrPath, otherwise: str = "the result") -> tuple[Result, str]:
    """The result, and what to call it in a message."""
    return (source, otherwise) if isinstance(source, Result) else (load(source), os.fspath(source))


def at_times(result: Result, asked: Any) -> Result:
    """With these output times alone, and without its ensemble."""
    require_finished(result, "the result")
    times, indices = result["time"], set()
    for time in np.ravel(asked).tolist():
        if not isinstance(time, (int, float)):
            raise InputError(f"time takes a number or a list of them, not {time!r}.")
        indices.add(nearest := int(np.abs(times - time).argmin()))
        if not abs(times[nearest] - time) <= 1e-9 * times[-1]:
            raise InputError(f"{time:g} is no output time. The nearest is {times[nearest]:.12g}.")
    if not indices:
        raise InputError("time is an empty list. Give an output time, or leave it out.")

    def picked(axes: tuple[str, ...], values: Any) -> Variable:
        if "time" not in axes:
            return Variable(axes, values)
        before = [slice(None)] * (axis := axes.index("time"))
        return Variable(axes, np.stack([values[*before, k] for k in sorted(indices)], axis))

    variables = variables_of(result).items()
    return Result({n: picked(*own) for n, own in variables if n != "ensemble"}, result.attrs)


def notes_of(result: Result) -> list[str]:
    """Why biases are unknown."""
    if result.attrs["format_version"] == 1 and result.attrs["complete"]:
        return ["The biases are unknown, since an older version wrote this file. Compute it anew."]
    return str(result.attrs.get("notes", "")).splitlines()


def require_finished(result: Result, name: str) -> None:
    if not result.attrs["complete"]:
        raise InputError(f"{name} is a checkpoint of an unfinished run. Run its case to the end.")


def level_rows(result: Result) -> list[list[str]]:
    """The table of levels as text, with its header first."""
    names = ("cells", "samples", "work", "correction", "variance", "cost", "kurtosis", "fallbacks")
    styles = {"level": "d"} | {
        f"level_{name}": "d" if name in ("cells", "samples", "fallbacks") else ".3g"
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
