"""What surrounds the numbers of a table: titles, a header and labels."""

import re
from collections import Counter

import numpy as np

from ..core.mesh import AXES
from .axes import role_of, words_in
from .coordinates import is_ramp
from .csv_summaries import statistic
from .csv_text import Row, counts_up, is_number, numbers, stem, to_float

_INDEX = re.compile(r"(id|index|idx|row|no|nr|label|name|unnamed: 0)\W*", re.I)
# What programs write in place of a value.
_MISSING = re.compile(r"na|n/a|<na>|null|none|missing|\*+|#[^ ]+|[-+]?1\.#.*|[-+]?nan\(.*\)", re.I)
_DAMAGED = re.compile(r"[-+]?\d*\.\d[^.\s]*")


def family(labels: list[str]) -> list[int]:
    """Which labels differ only by their numbers, if there are two or more and most of them do."""
    stems = {
        k: "" if is_number(label) else stem([label])
        for k, label in enumerate(labels)
        if re.search(r"\d", label)
    }
    for shared, count in Counter(stems.values()).most_common(1):
        if count > 1 and 2 * count > len(labels):
            return [k for k in stems if stems[k] == shared]
    return []


def family_name(labels: list[str]) -> str:
    """What most labels count: "run" for u_run_1, u_run_2, …, "u" for u0, u1, …, or else ""."""
    members = family(labels)
    if not members or is_number(first := labels[members[0]]):
        return ""
    of_samples = (word for word in words_in(first) if role_of(word) == "sample")
    return next(of_samples, stem([first]) or "")


def numbered_order(labels: list[str]) -> list[int] | None:
    """The order of labels like u0, u1, u10, u2 or x=0.1, x=0.3, if they are not in it."""
    places = [re.fullmatch(r"x ?[=:] ?(\S+)", label, re.I) for label in labels]
    if all(places) and (positions := numbers([place[1] for place in places if place])):
        order = sorted(range(len(labels)), key=positions.__getitem__)
        return None if order == sorted(order) else order
    digits = [re.findall(r"\d+", label) for label in labels]
    if not stem(labels) or any(len(found) != 1 for found in digits):
        return None
    counts = [int(found[0]) for found in digits]
    if counts == sorted(counts) or not counts_up([str(count) for count in sorted(counts)]):
        return None
    return sorted(range(len(labels)), key=counts.__getitem__)


def is_index_name(name: str) -> bool:
    return bool(_INDEX.fullmatch(name)) or role_of(name) == "sample"


def without_repeats(headings: list[Row], rows: list[Row]) -> list[Row]:
    """A program that appends to a file may write its header again."""
    known = [fields for _, fields in headings if len(fields) > 3 or _count(fields) < len(fields)]
    return [row for row in rows if row.fields not in known]


def count_headings(rows: list[Row], cells: int) -> int:
    """How many of the first rows are not data. Some row must hold a number."""
    numbered = [row for row in rows if _count(row.fields)]
    width = len(numbered[-1].fields)
    if len(numbered) > 1 and not is_number(numbered[-1].fields[0]):  # a total may be shorter
        width = len(numbered[-2].fields) if statistic(numbered[-1].fields[0]) else width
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


def _names_more_columns(fields: list[str], below: list[str]) -> bool:
    """Whether numbers in even steps have names like "Re" or "mean" beside them, above numbers."""
    places = [k for k, field in enumerate(fields) if is_number(field)]
    if len(places) < 3 or len(below) != len(fields):
        return False
    inner = fields[places[0] : places[-1] + 1]
    named = [k for k, field in enumerate(fields) if field and not is_number(field)]
    if not any(is_number(below[k]) for k in named) or not (values := numbers(inner)):
        return False
    words = [fields[k] for k in named if not statistic(fields[k])]
    are_words = all(word[0].isalpha() and not are_bad_values([word]) for word in words)
    return are_words and (counts_up(inner) or (len(values) > 3 and is_ramp(np.array(values))))


def _is_header_of_numbers(fields: list[str], below: list[Row], width: int, cells: int) -> bool:
    """pandas numbers its columns, or calls them by their positions, right of a corner."""
    if not below:
        return False
    if width == 1:  # a column may well start with 0, so only its length can tell
        return fields == ["0"] and len(below) % cells == 0 < cells - 1
    if len(fields) > 1 and counts_up(fields):
        return True
    if len(fields) == width and _names_more_columns(fields, below[0].fields):
        return True
    corner, *names = fields
    if is_number(corner) or not names:
        return False
    if counts_up(names):
        return True
    if len(fields) != width or not all(map(is_number, names)):
        return False
    labels = [row.fields[0] for row in below if row.fields and row.fields != fields]
    if corner:
        is_name = is_index_name(corner) or role_of(corner) in (*AXES, "frame")
        return is_name and corner not in labels
    # An empty corner could also be a missing value, which is an error to report.
    positions = [to_float(name) for name in names]
    is_sorted = len(set(positions)) > 3 and positions in (
        sorted(positions),
        sorted(positions)[::-1],
    )
    return all(labels) and (is_sorted or (len(labels) > 1 and counts_up(labels)))
