"""A table of numbers, as programs, spreadsheets and people write it."""

import csv
import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..mesh import Array
from ..text import decode, size

MAX_CSV_BYTES = 2**28

Row = tuple[int, list[str]]  # the line's number, and its fields

_NUMBER = re.compile(r"[-+]?((\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?|nan|inf(inity)?)", re.IGNORECASE)
# A spreadsheet's error, like #DIV/0! or #NV, is in capitals and fills its field.
_COMMENT = re.compile(r"\s*(%|#(?![¡¿]?[A-ZÀ-Ý][A-ZÀ-Ý/.0]+[!?]?\s*([;,|\t]\s*[-+.\d#]|$)))")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?(e[-+]?\d+)?", re.IGNORECASE)


def read_csv(path: Path, cells: int) -> Array:
    """(row, value). A title, a header and a column of labels are dropped."""
    if path.stat().st_size > MAX_CSV_BYTES:
        raise InputError(f"{path.name} is over {size(MAX_CSV_BYTES)}. Convert it to .npy or HDF5.")
    text = decode(path.read_bytes(), path.name).replace("\N{MINUS SIGN}", "-")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"')]
    rows = _split([(n, line) for n, line in lines if not _COMMENT.match(line)], cells)
    rows = _without_headings(rows, cells)
    if not rows:
        raise InputError(f"{path.name} holds no numbers. Give one state per row.")
    commas, points = (next((n for n, row in rows if mark in "".join(row)), 0) for mark in ",.")
    if commas and points:
        raise InputError(
            f"{path.name} has a comma in a number on line {commas}, and a point on line {points}. "
            "Use one decimal mark, and no mark for thousands."
        )
    values = np.empty((len(rows), len(rows[0][1])))
    for k, (line, fields) in enumerate(rows):
        where = f"{path.name}, line {line} (row {k}, counting from 0)"
        if len(fields) != values.shape[1]:
            raise InputError(
                f"{where} has {len(fields)} values; the first row has {values.shape[1]}."
            )
        for column, field in enumerate(fields):
            if not _NUMBER.fullmatch(field):
                raise InputError(f"{where}: value {column + 1}, {field[:30]!r}, is not a number.")
        values[k] = [float(field.lower().replace(",", ".").replace("d", "e")) for field in fields]
    if _is_ramp(values[0]) and not any(map(_is_ramp, values[1:])) and len(values) > 1:
        raise InputError(
            f"{path.name}, line {rows[0][0]} rises in even steps, so it may be a header of "
            "positions. If it is, start the line with #; if it is a state, move it further down."
        )
    return values


def _is_ramp(row: Array) -> bool:
    """It may have been rounded to two digits."""
    if len(row) < 4 or not np.isfinite(row).all():
        return False
    off_line = row - np.linspace(row[0], row[-1], len(row))
    return bool(np.abs(off_line).max() < (row[-1] - row[0]) / 50)


def _split(lines: list[tuple[int, str]], cells: int) -> list[Row]:
    """The last line shows the separator, as a title above may hold any character."""
    last = re.sub(r'"[^"]*"', "", lines[-1][1]) if lines else ""
    separator = next((mark for mark in ";\t|," if mark in last.strip()), None)
    # One column, or columns between spaces, with decimal commas.
    data = [line for _, line in lines if re.match(r"\s*[-+.]?\d", line)]
    numbers = (word for line in data for word in line.split())
    if separator == "," and cells > 2 and data and all(map(_DECIMAL_COMMA.fullmatch, numbers)):
        separator = None
    rows = []
    for number, line in lines:
        fields = (
            line.split() if separator is None else next(csv.reader([line], delimiter=separator))
        )
        fields = [field.strip().strip('"') for field in fields]
        while fields and not fields[-1]:
            fields.pop()
        rows.append((number, fields))
    return rows


def _without_headings(rows: list[Row], cells: int) -> list[Row]:
    def numbers(fields: list[str]) -> int:
        return sum(bool(_NUMBER.fullmatch(field)) for field in fields)

    def counts_up(fields: list[str]) -> bool:
        return any(fields == [str(k + start) for k in range(len(fields))] for start in (0, 1))

    labelled = False
    while rows:
        first, last = rows[0][1], rows[-1][1]
        # A first row with one bad value is an error to report, and not a header.
        is_title = len(first) != len(last) and 2 * numbers(first) <= len(first)
        # pandas numbers its columns, and leaves the corner above its index empty.
        has_corner = len(first) > 1 and not numbers(first[:1]) and counts_up(first[1:])
        if len(last) == 1:  # a column may well start with 0, so only its length can tell
            is_numbering = first == ["0"] and len(rows) % cells == 1 < len(rows)
        else:
            is_numbering = len(first) > 1 and counts_up(first) and len(rows) > 1
        if numbers(first) and not (is_title or has_corner or is_numbering):
            break
        labelled = len(first) == len(last) > 1 and (has_corner or not first[0])
        rows = rows[1:]
        if has_corner or is_numbering:
            break
    if labelled or not any(numbers(fields[:1]) for _, fields in rows):
        return [(line, fields[1:]) for line, fields in rows]
    return rows
