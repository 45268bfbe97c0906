"""A table of numbers in a text file. What could be read in two ways is refused."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError
from ..mesh import Array
from ..text import decode, plural, size
from .axes import role_of
from .containers import Axis, Container, Where
from .coordinates import is_numbering
from .csv_columns import Columns, column_names, sort_columns
from .csv_headings import count_headings, numbered_order, stem, summaries
from .csv_text import (
    Row,
    as_positions,
    counts_up,
    has_decimal_commas,
    has_fractions,
    is_number,
    lacks_exponent_letter,
    numbers,
    split,
    to_values,
)

MAX_CSV_BYTES = 2**28

_EITHER_WAY = (
    'Set initial.axes = ["x", "sample"] if each state is a column, '
    'or ["sample", "x"] if each is a row.'
)


class Csv(Container):
    """One array, with the axes (line, column)."""

    def __init__(self, path: Path, cells: tuple[int, ...], axes: Sequence[str] | None) -> None:
        super().__init__(path)
        self._file, self._cells, self._given = path.name, cells, axes
        if path.stat().st_size > MAX_CSV_BYTES:
            self._refuse(f"is over {size(MAX_CSV_BYTES)}. Convert it to .npy or HDF5.")
        text = decode(path.read_bytes(), path.name)
        rows, comments = split(text, cells[-1], self.remarks.dropped)
        count = len(rows)
        if any(is_number(field) for row in rows for field in row.fields):
            count = count_headings(rows, cells[-1])
        if count == len(rows):
            self._refuse("holds no numbers. Give one state per row.")
        if count:
            self.remarks.dropped.append(plural(count, "header line"))
        headings, rows = rows[:count], self._without_summaries(rows[count:])
        self._check_widths(rows)
        if len(rows[0].fields) == 1 and lacks_exponent_letter(rows[0].fields[0]):
            self.remarks.changes.append(f"it took the first values of {path.name} for headings")

        names = column_names(headings, comments, rows)
        columns = sort_columns(names, rows, path.name)
        self._down, self._across = columns.down, Axis()
        kept = self._drop_columns(columns, rows)
        if not kept:
            self._refuse("holds only labels. Give one state per row.")
        if len(kept) < len(rows[0].fields):
            rows = [Row(line, [fields[k] for k in kept]) for line, fields in rows]
        self._values = to_values(rows, path.name)
        if has_decimal_commas(rows, path.name):
            self.remarks.done.append("took commas as decimal marks")
        self.shapes = {"": self._values.shape}
        if names:
            self._read_header([names[k] for k in kept])
            self._sort_columns([names[k] for k in kept])
        self._check_for_positions(rows[0].line)
        self._check_for_total(rows[-1].line)

    def read(self, name: str, where: Where) -> Any:
        return self._values[where]

    def axes(self, name: str) -> list[Axis]:
        return [self._down, self._across]

    def _refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self._file} {problem}")

    def _without_summaries(self, rows: list[Row]) -> list[Row]:
        labels = [fields[0] if fields else "" for _, fields in rows]
        found = summaries(labels)
        for k in sorted(found):
            self.remarks.dropped.append(f'the row "{labels[k]}"')
            self.remarks.changes.append(f'it took the row "{labels[k]}" of {self._file} as data')
        return [row for k, row in enumerate(rows) if k not in found]

    def _check_widths(self, rows: list[Row]) -> None:
        width = len(rows[0].fields)
        for k, (line, fields) in enumerate(rows):
            if len(fields) != width or not fields:
                first = f", and line {rows[0].line} has {width}" if k else ""
                raise InputError(
                    f"{self._file}, line {line} (row {k}, counting from 0) has "
                    f"{plural(len(fields), 'value')}{first}. Give every row the same number of "
                    "values, and start any other line with #."
                )

    def _drop_columns(self, columns: Columns, rows: list[Row]) -> list[int]:
        """Returns those that are kept."""
        others, width = dict(columns.others), len(rows[0].fields)
        if 0 not in others and self._is_index(rows, width - len(others)):
            others[0] = "a column that numbers the rows"
        for k, what in sorted(others.items()):
            self.remarks.dropped.append(what)
            if k > 0 or not columns.first_is_labels:
                self.remarks.changes.append(f"it took {what} in {self._file} as data")
        return [k for k in range(width) if k not in others]

    def _is_index(self, rows: list[Row], width: int) -> bool:
        """Whether a first column of 0, 1, 2, … without a telling name only numbers the rows."""
        if width < 2 or len(rows) < 2 or not counts_up([row.fields[0] for row in rows]):
            return False
        if self._runs_down() or (width == 2 and self._cells[-1] > 2):
            return len(rows) > 3
        if width % self._cells[-1] == 1:
            return True
        if len(rows) > 3 and all(has_fractions(row.fields[1:2]) for row in rows):
            if width % self._cells[-1] == 0:
                self._refuse(
                    "has a first column that counts the rows, and may not be data. If it is not, "
                    'remove it or head it with "id"; if it is, write its values like 1.0.'
                )
            return True
        return False

    def _runs_down(self) -> bool:
        """Whether each state is known to be a column."""
        if self._given:
            return self._given[0] == "x" and len(self._cells) == 1
        return role_of(self._down.name) == "x" or role_of(self._across.name) == "sample"

    def _read_header(self, names: list[str]) -> None:
        shared = stem(names) if len(set(names)) > 1 else None
        if numbers(names):
            self._across = Axis("", as_positions(names))
        elif shared and role_of(shared) == "sample":
            self._across = Axis(shared)
        elif shared == "s" and self._may_run_down():  # samples, or stations along x
            self._refuse(f"has columns called {names[0]}, {names[1]} and so on. {_EITHER_WAY}")

    def _sort_columns(self, names: list[str]) -> None:
        """Sorting by name puts u10 before u2, which would shuffle the cells."""
        if not self._runs_down() and (order := numbered_order(names)):
            self._values = self._values[:, order]
            self.remarks.done.append("put the columns in the order of their numbers")
            self.remarks.changes.append(f"it read the columns of {self._file} out of order")

    def _may_run_down(self) -> bool:
        """Whether each state could be a column, though nothing says so."""
        is_open = not (self._given or self._down.name or self._across.name)
        fits = len(self._cells) == 1 and len(self._values) % self._cells[0] == 0
        return is_open and fits and self._values.shape[1] > 1

    def _check_for_positions(self, first_line: int) -> None:
        """Positions without a name look like a state that is a straight line."""
        values, index = self._values, self._down.positions
        is_index = index is None or is_numbering(index)
        if not is_index and _slope(index) and self._may_run_down():
            self._refuse(f"has evenly spaced labels, which may be positions. {_EITHER_WAY}")
        could_be_x = self._runs_down() or (self._may_run_down() and len(values) > 4)
        if is_index and could_be_x and not self._down.name and _lone_slope(values.T):
            self._refuse(
                "has a first column in even steps, which may be positions. If it is, add a header "
                "like x,s0,s1; if it is data, swap two of the states."
            )
        slope = 0 if self._runs_down() else _lone_slope(values)
        doubt = (
            f"{self._file}, line {first_line} {'rises' if slope > 0 else 'falls'} in even steps, "
            "so it may be a header of positions. If it is, start the line with #; if it is a "
            "state, move it further down."
        )
        has_positions = self._across.positions is not None and self._across.positions.dtype == float
        if slope > 0 and not has_positions:
            raise InputError(doubt)
        if slope < 0 and not has_positions:
            self.remarks.warnings.append(doubt)

    def _check_for_total(self, last_line: int) -> None:
        """A total whose label is not known, or that has none."""
        runs_down = self._runs_down()
        states = self._values.T if runs_down else self._values
        if len(states) < 5 or states.shape[1] < 4 or not np.isfinite(states).all():
            return
        for word, summary in (("sum", states[:-1].sum(axis=0)), ("mean", states[:-1].mean(axis=0))):
            is_new = np.ptp(summary) > 0 and not np.allclose(states[0], summary)
            if is_new and np.abs(states[-1] - summary).max() < 0.01 * np.ptp(summary):
                place = "the last column" if runs_down else f"line {last_line}"
                self.remarks.warnings.append(
                    f"{place} of {self._file} is the {word} of the other states, and is taken as "
                    "a sample. If it is not one, remove it."
                )


def _slope(line: Array) -> int:
    """±1 for even steps, which may have been rounded to two digits, and otherwise 0."""
    if len(line) < 4 or not np.isfinite(line).all():
        return 0
    off_line = np.abs(line - np.linspace(line[0], line[-1], len(line))).max()
    return int(np.sign(line[-1] - line[0])) if off_line < abs(line[-1] - line[0]) / 50 else 0


def _lone_slope(lines: Array) -> int:
    """That of the first line, if there are others and none of them is like it."""
    slope = _slope(lines[0]) if len(lines) > 1 else 0
    return slope if slope and not any(_slope(line) == slope for line in lines[1:]) else 0
