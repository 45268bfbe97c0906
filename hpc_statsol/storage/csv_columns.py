"""Which columns of a table hold the states, and what the others say about its rows."""

from typing import NamedTuple

from ..errors import InputError
from .axes import role_of
from .containers import Axis
from .csv_headings import are_bad_values, is_index_name, summaries
from .csv_text import Row, as_positions, counts_up, has_fractions, is_number, numbers


class Columns(NamedTuple):
    others: dict[int, str]  # those that are not data, each in words
    down: Axis  # the axis that runs down the table
    first_is_labels: bool  # by its text or by the corner above it, which is all that format 1 knew


def column_names(headings: list[Row], comments: list[Row], rows: list[Row]) -> list[str]:
    """From the header, which may have a line of units below it, or be a comment as in numpy."""
    width = len(rows[0].fields)
    fitting = [fields for _, fields in headings if len(fields) == width]
    if fitting:
        named = [fields for fields in fitting if any(role_of(name) == "x" for name in fields)]
        return (named or fitting)[-1]
    for line, fields in comments:
        is_above = line == rows[0].line - 1 and len(fields) == width
        if is_above and role_of(fields[0]) in ("x", "frame"):
            return fields
    return []


def sort_columns(names: list[str], rows: list[Row], file: str) -> Columns:
    others: dict[int, str] = {}
    axes = []
    if len(rows[0].fields) == 1:
        return Columns(others, Axis(), False)
    for k, name in enumerate(names):
        role = None if name == "T" else role_of(name)  # T is a temperature
        if not (role in ("x", "frame") or is_index_name(name)) or names.count(name) > 1:
            continue
        column = [row.fields[k] for row in rows]
        if role not in ("x", "frame"):
            if k > 0 and has_fractions(column):  # a state that is called "sample"
                continue
        elif role == "x" and any(map(is_number, column)) and not all(map(is_number, column)):
            continue  # its bad value is reported with its line
        elif (positions := numbers(column)) and len(set(positions)) > 1:
            if len(set(positions)) * 2 <= len(positions):
                raise InputError(
                    f'{file} repeats the values in its column "{name}". Give each state one row '
                    "or one column of its own, as pivot does in pandas."
                )
            # The x in a corner may name the header beside it, and not the index below it.
            if not (k == 0 and counts_up(column) and has_fractions(names[1:])):
                axes.append(Axis(name, as_positions(column)))
        others[k] = f'the column "{name}"'

    first = [row.fields[0] for row in rows]
    has_corner = bool(names) and not is_number(names[0]) and (not names[0] or counts_up(names[1:]))
    first_is_labels = has_corner or not any(map(is_number, first))
    if first_is_labels:
        others.setdefault(0, "a column of labels")
    for k, name in enumerate(names):
        remarks = (row.fields[k] for row in rows)
        if len(rows) > 1 and not any(is_number(f) or not f or are_bad_values([f]) for f in remarks):
            others.setdefault(k, f'the column "{name}"')
    rest = [k for k in range(len(names)) if k not in others]
    for k in summaries([names[k] for k in rest]):
        others[rest[k]] = f'the column "{names[rest[k]]}"'

    axes.sort(key=lambda axis: role_of(axis.name) != "x")
    if not axes and has_corner and not is_index_name(names[0]) and numbers(first):
        axes.append(Axis("", as_positions(first)))
    return Columns(others, axes[0] if axes else Axis(), first_is_labels)
