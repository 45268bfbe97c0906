"""What surrounds the numbers of a table: titles, a header, labels and totals."""

import re

from .axes import role_of
from .csv_text import Row, counts_up, is_number, to_float

_TOTAL = re.compile(
    r"((grand|sub)\W?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt)\W*", re.I
)
_STATISTIC = re.compile(
    r"(mean|average|avg|median|std|stdev|stddev|std\.? dev|sd|standard deviation|variance|min|max"
    r"|minimum|maximum|count|all|mittelwert|moyenne|promedio)\W*",
    re.I,
)
_INDEX = re.compile(r"(id|index|idx|row|no|nr|seed|label|name|case|unnamed: 0)\W*", re.I)
# What programs write in place of a value.
_MISSING = re.compile(r"na|n/a|<na>|null|none|missing|\*+|#[^ ]+|[-+]?1\.#.*|[-+]?nan\(.*\)", re.I)
_DAMAGED = re.compile(r"[-+]?\d*\.\d[^.\s]*")


def stem(labels: list[str]) -> str | None:
    """What labels like "run 1" and "run 2" share, if they differ only by their numbers."""
    stems = {re.sub(r"[\d\W_]", "", label.lower()) for label in labels}
    return stems.pop() if len(stems) == 1 else None


def numbered_order(labels: list[str]) -> list[int] | None:
    """The order by number of labels like u0, u1, u10, u2, if they are not in it already."""
    digits = [re.findall(r"\d+", label) for label in labels]
    if not stem(labels) or any(len(found) != 1 for found in digits):
        return None
    counts = [int(found[0]) for found in digits]
    if counts == sorted(counts) or not counts_up([str(count) for count in sorted(counts)]):
        return None
    return sorted(range(len(labels)), key=counts.__getitem__)


def is_index_name(name: str) -> bool:
    return bool(_INDEX.fullmatch(name)) or role_of(name) == "sample"


def summaries(labels: list[str]) -> set[int]:
    """Which rows or columns are totals or statistics of the others, going by their labels."""
    totals = {k for k, label in enumerate(labels) if _TOTAL.fullmatch(label)}
    found = totals | {k for k, label in enumerate(labels) if _STATISTIC.fullmatch(label)}
    others = [k for k in range(len(labels)) if k not in found]
    if not found or not others:
        return set()
    # Among free names, as in "low", "mean" and "high", a statistic must come last to be one.
    if all(is_number(labels[k]) for k in others) or stem([labels[k] for k in others]) is not None:
        return found
    return totals | {k for k in found if k > others[-1]}


def count_headings(rows: list[Row], cells: int) -> int:
    """How many of the first rows are not data. Some row must hold a number."""
    numbered = [row for row in rows if _count(row.fields)]
    width = len(numbered[-1].fields)
    if len(numbered) > 1 and not is_number(numbered[-1].fields[0]):  # a total may be shorter
        width = len(numbered[-2].fields) if summaries(["", numbered[-1].fields[0]]) else width
    for k, (_, fields) in enumerate(rows):
        # A first row with bad values is an error to report, and not a header.
        if not fields and not _count(rows[k + 1].fields):
            continue
        if not fields or (len(fields) == width and are_bad_values(fields)):
            return k
        if _is_header_of_numbers(fields, rows[k + 1 :], width, cells):
            return k + 1
        is_title = len(fields) != width and 2 * _count(fields) <= len(fields)
        if _count(fields) and not is_title:
            return k
    return len(rows)


def _count(fields: list[str]) -> int:
    return sum(map(is_number, fields))


def are_bad_values(fields: list[str]) -> bool:
    if len(fields) == 1 and _DAMAGED.fullmatch(fields[0]):
        return True
    return all(map(_MISSING.fullmatch, fields))


def _is_header_of_numbers(fields: list[str], below: list[Row], width: int, cells: int) -> bool:
    """pandas numbers its columns, or calls them by their positions, right of a corner."""
    if not below:
        return False
    if width == 1:  # a column may well start with 0, so only its length can tell
        return fields == ["0"] and len(below) % cells == 0 < cells - 1
    if len(fields) > 1 and counts_up(fields):
        return True
    corner, *names = fields
    if is_number(corner) or not names:
        return False
    if counts_up(names):
        return True
    if len(fields) != width or not all(map(is_number, names)):
        return False
    labels = [row.fields[0] for row in below if row.fields]
    if corner:
        is_name = is_index_name(corner) or role_of(corner) in ("x", "frame")
        return is_name and corner not in labels
    # An empty corner could also be a missing value, which is an error to report.
    positions = [to_float(name) for name in names]
    is_sorted = len(set(positions)) > 3 and positions in (
        sorted(positions),
        sorted(positions)[::-1],
    )
    return all(labels) and (is_sorted or (len(labels) > 1 and counts_up(labels)))
