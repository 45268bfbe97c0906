"""How a result shows itself at Python's prompt and in a notebook. Nothing large is read."""

from html import escape

from ..core.result import Result, describe, unread
from ..display.reading import example_count, statistic_names
from .results import level_rows, verdict_lines


def _heading(result: Result) -> str:
    if "level_cells" not in result:  # that of `distance`
        return "hpc_statsol.Result"
    if not result.attrs["complete"]:
        return "hpc_statsol.Result: a checkpoint of an unfinished run"
    cells = " × ".join(str(len(result[axis])) for axis in "xyz" if axis in result)
    levels, samples = len(result["level_cells"]), result["level_samples"].sum()
    spread = f" on {levels} levels, up to" if levels > 1 else " on"
    return f"hpc_statsol.Result: {samples} samples{spread} {cells} cells"


def _variable_rows(result: Result) -> list[list[str]]:
    names = statistic_names(result) + ["example"] * bool(example_count(result))
    names += [name for name in result if name.startswith("ensemble") and name not in names]
    rows = []
    for name in names if "level_cells" in result else result:
        sizes = zip(result.axes(name), unread(result, name).shape, strict=True)
        axes = ", ".join(f"{axis}: {size}" for axis, size in sizes)
        rows.append([name, f"({axes})", describe(result, name)])
    return rows


def _remarks(result: Result) -> list[str]:
    if not result.attrs.get("complete"):
        return []
    twins = "Each statistic has its standard error in <name>_stderr, and its bias in <name>_bias."
    verdict = [f"The target is {result.attrs.get('target', 'mean')}.", *verdict_lines(result)]
    known = [" ".join(verdict)] if verdict[1:] else []
    return [twins, *known, *(f"Warning: {text}" for text in result.warnings)]


def as_text(result: Result) -> str:
    rows = _variable_rows(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([f"<{_heading(result)}>", *lines, *_remarks(result)])


def as_html(result: Result) -> str:
    parts = [f"<p><b>{escape(_heading(result))}</b></p>"]
    if rows := _variable_rows(result):
        parts.append(_table([["variable", "axes", "meaning"], *rows], "left"))
    if "level_cells" in result:
        parts.append(_table(level_rows(result), "right"))
    return "\n".join(parts + [f"<p>{escape(text)}</p>" for text in _remarks(result)])


def _table(rows: list[list[str]], side: str) -> str:
    def line(row: list[str], tag: str) -> str:
        cells = (f'<{tag} style="text-align: {side}">{escape(text)}</{tag}>' for text in row)
        return f"<tr>{''.join(cells)}</tr>"

    return f"<table>{line(rows[0], 'th')}{''.join(line(row, 'td') for row in rows[1:])}</table>"
