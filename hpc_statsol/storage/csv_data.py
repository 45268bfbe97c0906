"""A table of numbers in a text file. What could be read in two ways is refused."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from ..core.errors import InputError
from ..core.mesh import AXES
from ..core.text import decode, plural, size
from .axes import role_of
from .containers import Axis, Container, Where
from .coordinates import is_numbering, is_ramp, likeness_to_positions
from .csv_columns import Columns, column_names, sort_columns
from .csv_headings import count_headings, family_name, numbered_order, without_repeats
from .csv_summaries import summaries, unlabelled_summary
from .csv_text import (
    Row,
    are_whole,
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
        headings, body = rows[:count], without_repeats(rows[:count], rows[count:])
        if len(body) < len(rows):
            self.remarks.dropped.append(plural(len(rows) - len(body), "header line"))
        if len(body) < len(rows) - count:
            self.remarks.changes.append(f"it took a repeated header of {path.name} as data")
        if not body:
            self._refuse("holds only headers. Give one state per row.")
        rows = self._without_summaries(body)
        self._check_widths(rows)
        if len(rows[0].fields) == 1 and lacks_exponent_letter(rows[0].fields[0]):
            self.remarks.changes.append(f"it took the first values of {path.name} for headings")

        names = column_names(headings, comments, rows)
        columns = sort_columns(names, rows, cells[-1], path.name)
        has_index = are_whole([row.fields[0] for row in rows])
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
        if not has_index:
            self._check_labels()
        self._check_first_column()
        self._check_first_row(rows[0].line)
        self._check_for_summary(rows)

    def read(self, name: str, where: Where) -> Any:
        return self._values[where]

    def axes(self, name: str) -> list[Axis]:
        return [self._down, self._across]

    def _refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self._file} {problem}")

    def _without_summaries(self, rows: list[Row]) -> list[Row]:
        labels = [fields[0] if fields else "" for _, fields in rows]
        found = summaries(labels, lambda k: rows[k].fields[1:], self._file)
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
        first = [row.fields[0] for row in rows]
        if width < 2 or len(rows) < 2 or not are_whole(first):
            return False
        if not counts_up(first):  # what is left of an index after rows were picked
            is_spare = width % self._cells[-1] == 1 and not self._runs_down()
            return is_spare and len(rows) > 3 and has_fractions([row.fields[1] for row in rows])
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
        return role_of(self._down.name) in AXES or role_of(self._across.name) == "sample"

    def _read_header(self, names: list[str]) -> None:
        shared = family_name(names)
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

    def _check_labels(self) -> None:
        labels = self._down.positions
        if labels is not None and len(labels) > 3 and is_ramp(labels) and self._may_run_down():
            self._refuse(f"has evenly spaced labels, which may be positions. {_EITHER_WAY}")

    def _check_first_column(self) -> None:
        """Positions without a name, as from np.c_[x, u], look like a state."""
        values, labels = self._values, self._down.positions
        if self._down.name or not (labels is None or is_numbering(labels)):
            return
        if not (self._runs_down() or (self._may_run_down() and len(values) > 4)):
            return
        likeness = likeness_to_positions(values.T)
        if likeness is None:
            return
        if self._given and likeness != "stretched":
            self._down, self._values = Axis("x", values[:, 0]), values[:, 1:]
            self._across, self.shapes = Axis(self._across.name), {"": self._values.shape}
            self.remarks.done.append("took the first column as the positions")
        elif self._runs_down():
            self._refuse(
                "has a first column that may be positions. If it is, head it with x; if it is "
                "data, swap two of the states."
            )
        else:
            self._refuse(f"has a first column that may be positions. {_EITHER_WAY}")

    def _check_first_row(self, line: int) -> None:
        """So does a header of positions without a corner."""
        values, header = self._values, self._across.positions
        if self._runs_down() or (header is not None and not is_numbering(header)):
            return
        if (likeness := likeness_to_positions(values)) is None:
            return
        rises = values[0, -1] > values[0, 0]
        cure = "start the line with #"
        if likeness == "stretched":
            cure = "interpolate the states to evenly spaced positions, and leave it out"
        elif not rises:
            cure = "save the table with its index, or reverse the columns and leave it out"
        doubt = (
            f"{self._file}, line {line} {'rises' if rises else 'falls'} unlike the other lines, so "
            f"it may be a header of positions. If it is, {cure}; if it is a state, move it "
            "further down."
        )
        if rises or likeness == "grid":
            raise InputError(doubt)
        self.remarks.warnings.append(doubt)

    def _check_for_summary(self, rows: list[Row]) -> None:
        """One whose label is not known, or that has none."""
        runs_down = self._runs_down()
        if found := unlabelled_summary(self._values.T if runs_down else self._values):
            k, word = found
            place = f"state {k} (counting from 0)" if runs_down else f"line {rows[k].line}"
            self.remarks.warnings.append(
                f"{place} of {self._file} is the {word} of the states before it, and is taken as "
                "a sample. If it is not one, remove it and any other statistics."
            )
