"""A user's file as a list of states, whatever its format and the order of its axes."""

import json
import math
import posixpath
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError, SampleError
from ..core.mesh import AXES, Array
from ..core.text import listing
from ..native.intrinsics import Ints
from .axes import SPARE, default_roles, given_roles, named_roles, role_of
from .containers import Container, Where
from .conventions import Encoding
from .field_arrays import check_alike
from .field_axis import FieldAxis
from .neighbours import described_axes

READ_ENTRIES = 2**20  # at once, before they are averaged down


class Source(NamedTuple):
    """Where the values of one field lie."""

    field: str  # "" for a scalar law
    array: str
    where: Where
    encoding: Encoding


class States:
    """`shape` is (row, cells…). Rows are read as they are asked for, where the format allows.

    `arrays` is the one array that holds the states, or a list of one for each field of a system.
    A scalar law has no `fields`.
    """

    def __init__(
        self,
        container: Container,
        arrays: str | list[str],
        frame: int | None,
        axes: Sequence[str] | None,
        cells: tuple[int, ...],
        fields: tuple[str, ...] = (),
    ) -> None:
        self.arrays = [arrays] if isinstance(arrays, str) else arrays
        name = self.arrays[0]  # any others have the same axes
        self.container, self.name, self.remarks = container, name, container.remarks
        self.file, self._label = container.path.name, container.describe(name)
        self.fields, stored = fields, container.shapes[name]
        if 0 in stored:
            raise InputError(f"{self._label} holds no values. Give axes, none of them empty.")
        if fields and isinstance(arrays, str):
            places, known = self._find_field_axis(axes, cells)
        else:
            places, known = self._find_one_field_each(axes, cells)
        self.is_by_name = bool(known)
        if axes is None:
            self._check_directions(known)
        lengths = dict(zip(self.roles, stored, strict=True))
        self.frame = self._choose_frame(frame, lengths.get("frame"))
        self.shape = (lengths.get("sample", 1), *(lengths[role] for role in AXES[: len(cells)]))
        self.orders: dict[int, Ints] = {}  # for each axis of space whose positions do not rise
        self.closed: list[int] = []  # those whose last value repeats the first, and is dropped

        self._row_axis = self.roles.index("sample") if "sample" in self.roles else None
        kept = [role for role in self.roles if role not in (SPARE, "field", "frame")]
        self._order = [kept.index(role) for role in ("sample", *AXES) if role in kept]
        self._sources = [
            self._source(field, *place) for field, place in zip(fields or [""], places, strict=True)
        ]
        self._remark(cells)

    def _find_roles(self, axes: Sequence[str] | None, cells: tuple[int, ...], fields: int) -> None:
        stored, names = self.container.shapes[self.name], [axis.name for axis in self.axes]
        if axes is None:
            self.roles = named_roles(names, stored, cells, self._label, fields)
        else:
            self.roles = given_roles(axes, stored, cells, self._label)

    def _find_one_field_each(
        self, axes: Sequence[str] | None, cells: tuple[int, ...]
    ) -> tuple[list[tuple[str, int]], list[str]]:
        """For each field its array and its index along the axis of fields; and the file's names."""
        container = self.container
        self.axes = described_axes(container, self.name, cells)
        self._find_roles(axes, cells, 0)
        count = dict(zip(self.roles, container.shapes[self.name], strict=True)).get("field", 1)
        if count > 1:
            has = "its name is that of one" if self.fields else "a scalar law has one"
            raise InputError(
                f"{self._label} has {count} fields, and {has}. Save that field as an array of its "
                "own."
            )
        places = [(name, 0) for name in self.arrays]
        if not self.fields:
            return places, []
        check_alike(container, self.arrays, cells)
        return places, [posixpath.basename(name) for name in container.shapes]

    def _find_field_axis(
        self, axes: Sequence[str] | None, cells: tuple[int, ...]
    ) -> tuple[list[tuple[str, int]], list[str]]:
        """The same for a system's fields in one array."""
        name, fields = self.name, self.fields
        field_axis = FieldAxis(self.container, name, fields)
        self.axes = field_axis.marked(described_axes(self.container, name, cells, len(fields)))
        said = [role_of(axis.name) for axis in self.axes] if axes is None else axes
        if posixpath.basename(name) in fields and "field" not in said:
            raise InputError(
                f"{self._label} has the name of one field, and the system has {len(fields)}: "
                f"{listing(fields)}. Save each under its name, and let initial.dataset name only "
                'their group, if any. If this array holds them all, put "field" in initial.axes.'
            )
        self._find_roles(axes, cells, len(fields))
        indices, known = field_axis.locate(self.roles, self.spelt_axes(), cells)
        if others := [other for other in known if other not in fields]:
            self.remarks.dropped.append(f"the field{'s' * (len(others) > 1)} {listing(others)}")
        return [(name, index) for index in indices], known

    def _check_directions(self, known: Sequence[str]) -> None:
        """Where the file's z becomes the mesh's y, its momentum_y points out of the plane."""
        for axis, role in zip(self.axes, self.roles, strict=True):
            if role not in AXES or (meant := role_of(axis.name)) not in AXES or meant == role:
                continue
            for field in self.fields:
                if field.endswith(f"_{role}") and (other := f"{field[:-1]}{meant}") in known:
                    raise InputError(
                        f"{self._label} has the axes ({self.spelt_axes()}), so the mesh's {field} "
                        f"may be the file's {other}. Name the axes and the fields as on the mesh."
                    )

    def _source(self, field: str, array: str, index: int) -> Source:
        fixed = {SPARE: 0, "field": index, "frame": self.frame or 0}
        where = tuple(fixed.get(role, slice(None)) for role in self.roles)
        encoding = self.container.encoding(array)
        if gap := self.container.first_gap(array, where, self._row_axis):
            what = array if field in ("", posixpath.basename(array)) else f"{field} in {array}"
            raise InputError(
                f"row {gap.row} of {what} in {self.file} (counting from 0) {gap.cause}. Supply "
                "the missing values, or save only the rows that are whole."
            )
        return Source(field, array, where, encoding)

    def _choose_frame(self, frame: int | None, frames: int | None) -> int | None:
        if frames is None:
            if frame is not None:
                raise InputError(f"{self._label} has no axis of frames. Remove initial.frame.")
            return None
        if frame is None and frames == 1:
            return 0
        if frame is None or not -frames <= frame < frames:
            other = ""
            if "sample" not in self.roles:
                axes = [role.replace("frame", "sample") for role in self.roles if role]
                other = f" If each frame is a sample, set initial.axes = {json.dumps(axes)}."
            raise InputError(
                f"{self._label} has the axes ({self.spelt_axes()}). Set initial.frame to one of 0 "
                f"to {frames - 1}; frame = 0 is the initial state.{other}"
            )
        return frame % frames

    def spelt_axes(self) -> str:
        pairs = zip((axis.name for axis in self.axes), self.roles, strict=True)
        return ", ".join(r if name in ("", r) else f"{name} as {r}" for name, r in pairs if r)

    def _remark(self, cells: tuple[int, ...]) -> None:
        stored = self.container.shapes[self.name]
        usual = default_roles(stored, cells) or self.roles
        if any(n > 1 and a != b for n, a, b in zip(stored, usual, self.roles, strict=True)):
            axes = ", ".join(filter(None, usual))
            self.remarks.changes.append(f"it read {self.file} with the axes ({axes})")
        keys = (key for source in self._sources for key in source.encoding.packing)
        if packing := " and ".join(dict.fromkeys(keys)):
            self.remarks.done.append(f"applied {packing}")
            self.remarks.changes.append(f"it read {self.file} without its {packing}")

    def drop_end_point(self, axis: int) -> None:
        self.closed.append(axis)
        self.shape = tuple(n - (k == axis + 1) for k, n in enumerate(self.shape))

    @property
    def row_entries(self) -> int:
        return len(self._sources) * math.prod(self.shape[1:])

    @property
    def rows_at_once(self) -> int:
        return max(1, READ_ENTRIES // self.row_entries)

    def spread_rows(self, count: int) -> Iterator[Ints]:
        """Up to `count` rows from the first to the last, each in a list of its own."""
        return iter(np.unique(np.linspace(0, self.shape[0] - 1, count).astype(int))[:, None])

    def read(self, rows: Ints) -> Array:
        """(row, field, cells…), or (row, cells…) for a scalar law."""
        states = self.read_fields(rows)
        return states if self.fields else states[:, 0]

    def read_fields(self, rows: Ints) -> Array:
        """(row, field, cells…). `rows` must rise. The row of a SampleError is the file's."""
        values = [self._decoded(source, rows) for source in self._sources]
        states = np.stack(values, axis=1) if len(values) > 1 else values[0][:, None]
        del values
        for axis, order in self.orders.items():
            states = states.take(order, axis + 2)
        for axis in self.closed:
            if not (closes := ends_agree(states, axis)).all():
                row = int(rows[np.argmin(closes)])
                raise SampleError(
                    row,
                    f"row {row} of {self.file} (counting from 0) does not end along {AXES[axis]} "
                    "as it starts, though row 0 does. Mend that row, or remove the end point",
                )
            states = np.delete(states, -1, axis + 2)
        return np.ascontiguousarray(states)

    def _decoded(self, source: Source, rows: Ints) -> Array:
        stored = self._stored(source, rows)
        values = np.asarray(source.encoding.decode(stored), float, order="C")
        if not (finite := np.isfinite(values)).all():
            k, *place = map(int, np.unravel_index(np.argmin(finite), finite.shape))
            value = stored[k, *place]
            what = source.encoding.explain(value) if np.isfinite(value) else str(value)
            where = f"row {rows[k]} of {self.file} (counting from 0)"
            field = f" in {source.field}" if source.field else ""
            cause = f"{where} holds {what.replace('nan', 'NaN')}{field} at {place}"
            raise SampleError(int(rows[k]), f"{cause}. Mend or remove that row")
        return values

    def read_stored(self, rows: Ints) -> list[Any]:
        """For each field, (row, cells…) as the file holds them."""
        return [self._stored(source, rows) for source in self._sources]

    def _stored(self, source: Source, rows: Ints) -> Any:
        """Neighbours are read together."""
        array, whole = source.array, source.where
        try:
            if (axis := self._row_axis) is None:
                return self.container.read(array, whole).transpose(self._order)[None]
            parts = []
            for run in np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1):
                where = (*whole[:axis], slice(run[0], run[-1] + 1), *whole[axis + 1 :])
                parts.append(self.container.read(array, where).transpose(self._order))
            return np.concatenate(parts)
        except (OSError, ValueError, KeyError) as error:
            cause = f"row {rows[0]} of {self.file}, or one soon after, cannot be read: {error}"
            raise SampleError(int(rows[0]), cause) from None

    def differs_from_stored(self) -> bool:
        """Whether decoding changes any number of a scalar law. This may read the whole file."""
        (source,) = self._sources
        if source.encoding.is_plain:
            return False
        for first in range(0, self.shape[0], self.rows_at_once):
            rows = np.arange(first, min(first + self.rows_at_once, self.shape[0]))
            stored = self._stored(source, rows)
            if not np.array_equal(source.encoding.decode(stored), stored, equal_nan=True):
                return True
        return False

    def close(self) -> None:
        self.container.close()


def ends_agree(states: Array, axis: int) -> Any:
    """For each row, whether its last values along an axis of space are its first, to rounding.

    `states` is (row, field, cells…). Each field has its own scale, unless it is mere rounding noise
    beside the others.
    """

    def largest(values: Any) -> Any:
        return np.abs(values).reshape(*states.shape[:2], -1).max(axis=2)

    jumps, scales = largest(states.take(0, axis + 2) - states.take(-1, axis + 2)), largest(states)
    return (jumps <= np.maximum(1e-6 * scales, 1e-14 * scales.max(1, keepdims=True))).all(axis=1)
