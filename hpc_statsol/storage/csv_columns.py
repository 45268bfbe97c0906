"""Which columns of a table hold the states, and what the others say about its rows."""

import re
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.mesh import AXES
from .axes import is_coordinate_name, role_of
from .containers import Axis
from .coordinates import is_monotone, is_ramp
from .csv_headings import are_bad_values, family, family_name, is_index_name
from .csv_summaries import summaries
from .csv_text import Row, as_positions, counts_up, has_fractions, is_number, numbers

_WEIGHT = re.compile(r"(\w+[ _])?(w|wt|weights?|prob|probability)", re.I)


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
        counted = family_name(fields)
        if is_above and (
            role_of(fields[0]) in (*AXES, "frame") or role_of(counted) == "sample" or counted == "s"
        ):
            return fields
    return []


def sort_columns(names: list[str], rows: list[Row], cells: int, file: str) -> Columns:
    others: dict[int, str] = {}
    axes = []
    if len(rows[0].fields) == 1:
        return Columns(others, Axis(), False)
    for k, name in enumerate(names):
        role = None if name == "T" else role_of(name)  # T is a temperature
        if role in ("y", "z") and _is_coordinate(k, names, rows):
            only_counts = counts_up(_column(rows, k)) and len(rows) % cells
            role = role if only_counts else "x"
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
    for k in summaries([names[k] for k in rest], lambda k: _column(rows, rest[k]), file):
        others[rest[k]] = f'the column "{names[rest[k]]}"'

    axes.sort(key=lambda axis: (role_of(axis.name) not in AXES, not is_coordinate_name(axis.name)))
    if not axes and first_is_labels and role_of(counted := family_name(first)) == "x":
        axes += [] if is_coordinate_name(counted) else [Axis(counted)]  # x1 may be a sample
    rest = [k for k in rest if k not in others]
    runs_down = any(role_of(axis.name) in AXES for axis in axes)
    runs_down |= role_of(family_name([names[k] for k in rest])) == "sample"
    if not runs_down:
        _refuse_weights(names, rows, file)
    for k in _parameters(names, rest, rows, None if runs_down else cells, file):
        others[k] = f'the column "{names[k]}"'
    if not axes and has_corner and not is_index_name(names[0]) and numbers(first):
        axes.append(Axis("", as_positions(first)))
    return Columns(others, axes[0] if axes else Axis(), first_is_labels)


def _column(rows: list[Row], k: int) -> list[str]:
    return [row.fields[k] for row in rows]


def _is_constant(rows: list[Row], k: int) -> bool:
    return len(set(_column(rows, k))) == 1


def _refuse_weights(names: list[str], rows: list[Row], file: str) -> None:
    for k, name in enumerate(names if family(names) else ()):
        if _WEIGHT.fullmatch(name) and not _is_constant(rows, k):
            raise InputError(
                f'{file} has unequal weights in its column "{name}", and each state counts as '
                "much as any other. Resample the rows by their weights, or remove that column."
            )


def _is_coordinate(k: int, names: list[str], rows: list[Row]) -> bool:
    """Whether a column called y or z holds positions, for a state may be called so too."""
    roles = [role_of(name) for name in names]
    values = np.array(numbers(_column(rows, k)) or [])
    has_state = any(name and role is None for name, role in zip(names, roles, strict=True))
    if len(values) < 2 or not has_state:
        return False
    if set(AXES) <= set(roles) or (k == 0 and "x" not in roles and is_monotone(values)):
        return True
    has_namesake = sum(name.startswith(names[k]) for name in names) > 1  # y and y_exact
    return not has_namesake and bool((values == values[0]).all() or is_ramp(values))


def _parameters(
    names: list[str], rest: list[int], rows: list[Row], cells: int | None, file: str
) -> list[int]:
    """The columns like "Re" beside u0, u1, …. `cells` is None if each column is a state."""
    members = {rest[k] for k in family([names[k] for k in rest])}
    extra = [k for k in rest if k not in members]
    if not members or not extra:
        return []
    if cells is None:
        return [k for k in extra if _is_constant(rows, k) or _WEIGHT.fullmatch(names[k])]
    if len(rest) % cells:
        return extra
    if len(members) % cells == 0:
        raise InputError(
            f'{file} has a column "{names[extra[0]]}" among numbered ones. If it is a cell, name '
            "it like the others; if it is not, remove it."
        )
    return []  # such as "left" and "right" around u1, u2, …
