"""The fields and numbers in a text file, as programs, spreadsheets and people write them."""

import csv
import re
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.mesh import Array
from ..core.text import plural

# Fortran leaves out the E of an exponent with three digits.
_FORTRAN = re.compile(r"([-+]?\d*\.\d+)([-+]\d{3})")
_NUMBER = re.compile(
    rf"[-+]?((\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?|nan|inf(inity)?)|{_FORTRAN.pattern}", re.I
)
# A spreadsheet's error, like #DIV/0! or #NV, is in capitals and fills its field.
_COMMENT = re.compile(r"\s*(%|#(?![¡¿]?[A-ZÀ-Ý][A-ZÀ-Ý/.0]+[!?]?\s*([;,|\t]\s*[-+.\d#]|$)))")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?(e[-+]?\d+)?", re.I)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Row(NamedTuple):
    line: int
    fields: list[str]


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field))


def lacks_exponent_letter(field: str) -> bool:
    return bool(_FORTRAN.fullmatch(field))


def to_float(field: str) -> float:
    text = field.lower().replace(",", ".").replace("d", "e")
    try:
        return float(text)
    except ValueError:
        return float(_FORTRAN.sub(r"\1e\2", text))


def numbers(fields: list[str]) -> list[float] | None:
    return [to_float(field) for field in fields] if all(map(is_number, fields)) else None


def has_fractions(fields: list[str]) -> bool:
    return any(number % 1 > 0 for number in numbers(fields) or ())


def as_positions(fields: list[str]) -> Any:
    """A mere numbering gets a type of whole numbers."""
    return np.array(numbers(fields), int if counts_up(fields) else float)


def counts_up(fields: list[str]) -> bool:
    return any(fields == [str(k + start) for k in range(len(fields))] for start in (0, 1))


def are_whole(fields: list[str]) -> bool:
    """Whether they are written as an index is: as distinct numbers without a point or a sign."""
    return all(map(str.isdecimal, fields)) and len(set(fields)) == len(fields)


def stem(labels: list[str]) -> str | None:
    """What labels like "run 1" and "run 2" share, if they differ only by their numbers."""
    stems = {re.sub(r"[\d\W_]", "", label.lower()) for label in labels}
    return stems.pop() if len(stems) == 1 else None


def split(text: str, cells: int, dropped: list[str]) -> tuple[list[Row], list[Row]]:
    """The rows, and the comments without their mark. What is left out is added to `dropped`."""
    lines, comments, empty = [], [], 0
    for number, line in enumerate(text.replace("\N{MINUS SIGN}", "-").split("\n"), 1):
        if _COMMENT.match(line):
            comments.append((number, line.lstrip().lstrip("#%")))
        elif line.strip(' \t,;|"') or line == '""':  # pandas writes "" for a lone NaN
            lines.append((number, line))
        elif line.strip():
            empty += 1
    counts = ((len(comments), "comment line"), (empty, "empty row"))
    dropped += [plural(count, noun) for count, noun in counts if count]
    separator = _separator([line for _, line in lines], cells)
    rows = [Row(number, _fields(line, separator)) for number, line in lines]
    marks = (separator or ",", ",")  # numpy writes a header as it is given
    return rows, [
        Row(number, _fields(line, next((mark for mark in marks if mark in line), None)))
        for number, line in comments
    ]


def _separator(lines: list[str], cells: int) -> str | None:
    """That of the last line with a digit, as a title may hold any character. None is spaces."""
    last = next((line for line in reversed(lines) if re.search(r"\d", line)), "")
    last = re.sub(r'"[^"]*"', "", last)
    separator = next((mark for mark in ";\t|," if mark in last.strip()), None)
    if separator != "," or cells <= 2:
        return separator
    # One column, or columns between spaces, may have decimal commas.
    data = [line for line in lines if re.match(r"\s*[-+.]?\d", line)]
    if not data or not all(_DECIMAL_COMMA.fullmatch(w) for line in data for w in line.split()):
        return separator
    is_index = len(data) > 3 and counts_up([line.partition(",")[0] for line in data])
    return separator if is_index and len(data) < len(lines) and "," in lines[0] else None


def _fields(line: str, separator: str | None) -> list[str]:
    if separator is None:
        fields = re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
    else:
        fields = next(csv.reader([line], delimiter=separator))
    fields = [field.strip().strip('"') for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def to_values(rows: list[Row], file: str) -> Array:
    """(row, value), from rows of one length."""
    values = np.empty((len(rows), len(rows[0].fields)))
    for k, (line, fields) in enumerate(rows):
        for column, field in enumerate(fields):
            if not _NUMBER.fullmatch(field):
                fault = f"{field[:30]!r}, is not a number" if field else "is empty"
                raise InputError(
                    f"{file}, line {line} (row {k}, counting from 0): value {column + 1}"
                    f"{',' if field else ''} {fault}. Mend it, or start the line with #."
                )
        values[k] = [to_float(field) for field in fields]
    return values


def has_decimal_commas(rows: list[Row], file: str) -> bool:
    """Refuses commas that may mark thousands."""
    comma, point = (next((n for n, row in rows if mark in "".join(row)), 0) for mark in ",.")
    if comma and point:
        raise InputError(
            f"{file} has a comma in a number on line {comma}, and a point on line {point}. "
            "Use one decimal mark, and no mark for thousands."
        )
    if comma and all(_THOUSANDS.fullmatch(f) for _, row in rows for f in row if "," in f):
        example = next(field for _, row in rows for field in row if "," in field)
        # Decimals that are all of one length would be on every number.
        if any("," not in field for _, row in rows for field in row):
            raise InputError(
                f"{file}, line {comma}: the comma in {example} may mark decimals or thousands. "
                "Use decimal points, and no mark for thousands."
            )
    return bool(comma)
