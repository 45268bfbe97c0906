"""A result as text: its levels, and its main statistics with their errors."""

from pathlib import Path
from typing import Any

import numpy as np

from ..core.result import Result, field_views
from ..core.text import size
from ..display.reading import bias_of, mesh_of, pieces, statistic_names
from ..display.tables import error_size, table, with_bias, with_error
from ..observables.catalogue import observables_in
from ..storage.slim import state_bytes
from .results import FIGURES, level_rows, notes_of, verdict_lines

LARGE_STATE = 2e7  # bytes


def level_table(result: Result) -> str:
    subject = result.attrs.get("target")
    subject = f", for {subject}, where its standard error is largest" if subject else ""
    return "\n".join([f"Levels{subject}:", table(level_rows(result)), *verdict_lines(result)])


def _size_of_stderr(result: Result, name: str) -> Any:
    """A field's is in the L² norm, and NaN if it is nowhere known."""
    if "x" not in result.axes(name):
        return result[f"{name}_stderr"]
    mesh, squares, is_known = mesh_of(result), 0.0, False
    for _, stderr in pieces(result, f"{name}_stderr"):
        squares += np.nansum(stderr**2, axis=tuple(range(-mesh.dimension, 0)))
        is_known |= bool(np.isfinite(stderr).any())
    return np.sqrt(squares * mesh.cell_volume) if is_known else np.array(np.nan)


def _error_table(result: Result) -> str:
    """Each statistic's largest errors, over all times, lags, bins and so on."""
    rows = [["statistic", "standard error", "bias"]]
    for name in statistic_names(result):
        for view in field_views(result) if "field" in result.axes(name) else [result]:
            stderr, bias = _size_of_stderr(view, name), bias_of(view, name)
            largest = [error_size(np.fmax.reduce(errors.ravel())) for errors in (stderr, bias)]
            if np.isnan(bias).any() and np.isfinite(bias).any():
                largest[1] = f"partly unknown, else {largest[1]}"
            whose = f" of {view.attrs['field']}" if "field" in view.attrs else ""
            rows.append([name + whose, *largest])
    return table(rows)


def _scalar_row(result: Result, name: str) -> list[str]:
    """At the last time, and at its peak if that comes earlier."""
    time, peak = result["time"], int(result[name].argmax())
    row = [f"{name}:", with_bias(result, name, ()), f"at t = {time[-1]:g}", ""]
    if result[name][peak] > result[name][-1]:
        largest = with_error(result[name][peak], result[f"{name}_stderr"][peak])
        row[-1] = f"(largest: {largest} at t = {time[peak]:g})"
    return row


def statistics(result: Result) -> str:
    parts = [
        f"{view.attrs['field']}. {text}" if "field" in view.attrs else text
        for name, kind, view in observables_in(result)
        for text in kind.tables(view, name)
    ]
    if scalars := [name for name in statistic_names(result) if result.axes(name) == ("time",)]:
        parts.append(table([_scalar_row(result, name) for name in scalars]))
    heading = "The largest errors of each statistic at any time, with fields in the L² norm:"
    parts.append("\n".join([heading, _error_table(result), *notes_of(result)]))
    return "\n\n".join(parts)


def summary(result: Result) -> str:
    return level_table(result) + (f"\n\n{statistics(result)}" if result.attrs["complete"] else "")


def slim_hint(path: Path, result: Result) -> str | None:
    state = state_bytes(path, result) if result.attrs["complete"] else 0
    if state < max(LARGE_STATE, path.stat().st_size / 2):
        return None
    return (
        f"{size(state)} of the file's {size(path.stat().st_size)} is restart state. If you will "
        "not extend this result, run it again with --slim to drop that."
    )


def description(path: Path, result: Result) -> str:
    status = "finished" if result.attrs["complete"] else "unfinished; run its case again to resume"
    lines = [f"{path}: {status} (hpc_statsol {result.attrs['version']})", ""]
    if "data" in result.attrs:
        lines.insert(1, result.attrs["data"])
    for name in result:
        if f"{name}_stderr" in result or name in ("ensemble", "example"):
            sizes = ", ".join(f"{axis}: {len(result[axis])}" for axis in result.axes(name))
            lines.append(f"{name} ({sizes})")
    if lines[-1]:
        lines.append("")
    lines.append(summary(result))
    if hint := slim_hint(path, result):
        lines.append(f"\nHint: {hint}")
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
