"""A result as text: its levels, and its main statistics with their errors."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.results import (
    FIGURES,
    bias_of,
    is_resolved,
    level_rows,
    mesh_of,
    notes_of,
    some,
    statistic_names,
    verdict_lines,
)
from ..core.mesh import AXES
from ..core.result import Result

_MOST_ROWS = 12


def table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def with_error(value: float, stderr: float) -> str:
    """The error to two digits, and the value to the same place."""
    if not (math.isfinite(value) and math.isfinite(stderr)):
        return f"{value:.6g}"
    if stderr <= 1e-9 * abs(value):
        return f"{value:.10g} ± {stderr:.1g}"
    places = 1 - math.floor(math.log10(stderr))
    if 0 <= places <= 6:
        return f"{value:.{places}f} ± {stderr:.{places}f}"
    if places > 0 and abs(value) >= 1e-3:
        return f"{value:.{places}f} ± {stderr:.1e}"
    digits = max(1, places + math.floor(math.log10(abs(value) or stderr)))
    return f"{value:.{digits}e} ± {stderr:.1e}"


def level_table(result: Result) -> str:
    subject = f", with the terms of {result.attrs['target']}" if "target" in result.attrs else ""
    return "\n".join([f"Levels{subject}:", table(level_rows(result)), *verdict_lines(result)])


def _entry(result: Result, name: str, index: tuple[int, ...]) -> str:
    """At the last time."""
    return with_error(result[name][-1][index], result[f"{name}_stderr"][-1][index])


def _with_bias(result: Result, name: str, index: tuple[int, ...], resolved: bool = True) -> str:
    if not resolved:
        return "unresolved"
    return f"{_entry(result, name, index)} [{_size(bias_of(result, name)[-1][index])}]"


def _size(error: float) -> str:
    return f"{error:.2g}" if math.isfinite(error) else "unknown"


def _error_table(result: Result) -> str:
    """Each statistic's largest errors, over all times, lags, bins and so on."""
    rows, volume = [["statistic", "standard error", "bias"]], mesh_of(result).cell_volume
    for name in statistic_names(result):
        stderr, bias = result[f"{name}_stderr"], bias_of(result, name)
        if stderr.ndim > bias.ndim and np.isfinite(stderr).any():
            stderr = np.sqrt(np.nansum(stderr.reshape(bias.size, -1) ** 2, axis=1) * volume)
        largest = [_size(np.fmax.reduce(errors.ravel())) for errors in (stderr, bias)]
        if np.isnan(bias).any() and np.isfinite(bias).any():
            largest[1] = f"partly unknown, else {largest[1]}"
        rows.append([name, *largest])
    return table(rows)


def _one_point_table(result: Result) -> str:
    """A few cells on the centre line, with the one of the largest variance among them."""
    variance = result["variance"][-1]
    space = AXES[: variance.ndim]
    centre = tuple(n // 2 for n in variance.shape[1:])
    cells = {(int(share * len(variance)), *centre) for share in (0.25, 0.5, 0.75)}
    cells.add(tuple(map(int, np.unravel_index(np.nan_to_num(variance).argmax(), variance.shape))))
    rows = [[*space, "mean", "variance"]]
    for cell in sorted(cells):
        place = [f"{result[axis][i]:.4g}" for axis, i in zip(space, cell, strict=True)]
        rows.append([*place, _entry(result, "mean", cell), _entry(result, "variance", cell)])
    biases = [f"[{_size(bias_of(result, name)[-1])}]" for name in ("mean", "variance")]
    rows.append([*[""] * (len(space) - 1), "in L²", *biases])
    return table(rows)


def statistics(result: Result) -> str:
    errors = (
        "± standard error" if np.isfinite(result["mean_stderr"]).any() else "no standard errors"
    )
    heading = f"At t = {result['time'][-1]:g} ({errors}; [bias] is the error of the mesh):"
    parts = [f"{heading}\n{_one_point_table(result)}"]
    if (name := "structure_function") in result:
        powers, resolved = some(len(result["p"]), 4), is_resolved(result, name, "h")
        rows = [["h", *(f"S_{result['p'][i]:g}" for i in powers)]]
        for j in some(len(result["h"]), _MOST_ROWS):
            entries = [_with_bias(result, name, (i, j), resolved[j]) for i in powers]
            rows.append([f"{result['h'][j]:g}", *entries])
        parts.append(f"Integrated structure functions:\n{table(rows)}")
    if (name := "three_point_moment") in result:
        rows, resolved = [["h1", "h2", "moment"]], is_resolved(result, name, "h1", "h2")
        for j in some(len(result["pair"]), _MOST_ROWS):
            lags = [f"{result[lag][j]:g}" for lag in ("h1", "h2")]
            rows.append([*lags, _with_bias(result, name, (j,), resolved[j])])
        parts.append(f"Integrated three-point moment:\n{table(rows)}")
    if scalars := [name for name in statistic_names(result) if result.axes(name) == ("time",)]:
        parts.append(table([[f"{name}:", _with_bias(result, name, ())] for name in scalars]))
    heading = "The largest errors of each statistic, with fields in the L² norm:"
    parts.append("\n".join([heading, _error_table(result), *notes_of(result)]))
    return "\n\n".join(parts)


def summary(result: Result) -> str:
    return level_table(result) + (f"\n\n{statistics(result)}" if result.attrs["complete"] else "")


def description(path: Path, result: Result) -> str:
    status = "finished" if result.attrs["complete"] else "unfinished; run its case again to resume"
    lines = [f"{path}: {status} (hpc_statsol {result.attrs['version']})", ""]
    if "data" in result.attrs:
        lines.insert(1, result.attrs["data"])
    for name in result:
        if f"{name}_stderr" in result or name == "ensemble":
            sizes = ", ".join(f"{axis}: {len(result[axis])}" for axis in result.axes(name))
            lines.append(f"{name} ({sizes})")
    lines += [""] * bool(lines[-1]) + [summary(result)]
    return "\n".join(lines + [f"\nwarning: {warning}" for warning in result.warnings])


def facts(result: Result) -> dict[str, Any]:
    return {
        "complete": bool(result.attrs["complete"]),
        **{name: _plain(result[name]) for name in result if name.startswith("level_")},
        **{
            name: result.attrs[name]
            for name in ("target", "data", *FIGURES)
            if name in result.attrs
        },
        **({"converged": bool(result.attrs["converged"])} if "converged" in result.attrs else {}),
        "biases": {name: _plain(bias_of(result, name)) for name in statistic_names(result)},
        "notes": notes_of(result),
        "warnings": result.warnings,
        "variables": {name: list(result.axes(name)) for name in result},
        "case": result.attrs["case"],
    }


def _plain(values: Any) -> Any:
    """JSON has no NaN, so it becomes null."""
    return np.ma.masked_invalid(values).tolist()
