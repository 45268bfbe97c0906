"""A user's file as a list of states, whatever its format and the order of its axes."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..core.errors import InputError, SampleError
from ..core.mesh import AXES, Array
from ..native.intrinsics import Ints
from .axes import SPARE, default_roles, given_roles, named_roles
from .containers import Container
from .neighbours import described_axes

READ_ENTRIES = 2**20  # at once, before they are averaged down


class States:
    """`shape` is (row, cells…). Rows are read as they are asked for, where the format allows."""

    def __init__(
        self,
        container: Container,
        name: str,
        frame: int | None,
        axes: Sequence[str] | None,
        cells: tuple[int, ...],
    ) -> None:
        self.container, self.name, self.remarks = container, name, container.remarks
        self.file, self._label = container.path.name, container.describe(name)
        stored = container.shapes[name]
        if 0 in stored:
            raise InputError(f"{self._label} holds no values. Give axes, none of them empty.")
        self.axes = described_axes(container, name, cells)
        if axes is None:
            self.roles = named_roles([axis.name for axis in self.axes], stored, cells, self._label)
        else:
            self.roles = given_roles(axes, stored, cells, self._label)
        lengths = dict(zip(self.roles, stored, strict=True))
        if lengths.get("field", 1) > 1:
            raise InputError(
                f"{self._label} has {lengths['field']} fields, and a scalar law has one. Save "
                "that field as an array of its own."
            )
        self.frame = self._choose_frame(frame, lengths.get("frame"))
        self.shape = (lengths.get("sample", 1), *(lengths[role] for role in AXES[: len(cells)]))
        self.orders: dict[int, Ints] = {}  # for each axis of space whose positions do not rise
        self.closed: list[int] = []  # those whose last value repeats the first, and is dropped

        fixed = {SPARE: 0, "field": 0, "frame": self.frame or 0}
        self._where = tuple(fixed.get(role, slice(None)) for role in self.roles)
        self._row_axis = self.roles.index("sample") if "sample" in self.roles else None
        kept = [role for role in self.roles if role not in fixed]
        self._order = [kept.index(role) for role in ("sample", *AXES) if role in kept]
        self._encoding = container.encoding(name)
        if gap := container.first_gap(name, self._where, self._row_axis):
            raise InputError(
                f"row {gap.row} of {name} in {self.file} (counting from 0) {gap.cause}. Supply "
                "the missing values, or save only the rows that are whole."
            )
        self._remark(cells)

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
        if packing := " and ".join(self._encoding.packing):
            self.remarks.done.append(f"applied {packing}")
            self.remarks.changes.append(f"it read {self.file} without its {packing}")

    def drop_end_point(self, axis: int) -> None:
        self.closed.append(axis)
        self.shape = tuple(n - (k == axis + 1) for k, n in enumerate(self.shape))

    @property
    def rows_at_once(self) -> int:
        return max(1, READ_ENTRIES // math.prod(self.shape[1:]))

    def spread_rows(self, count: int) -> Iterator[Ints]:
        """Up to `count` rows from the first to the last, each in a list of its own."""
        return iter(np.unique(np.linspace(0, self.shape[0] - 1, count).astype(int))[:, None])

    def read(self, rows: Ints) -> Array:
        """`rows` must rise. The row of a SampleError is the file's."""
        stored = self.read_stored(rows)
        states = np.asarray(self._encoding.decode(stored), float, order="C")
        if not (finite := np.isfinite(states)).all():
            k, *place = map(int, np.unravel_index(np.argmin(finite), finite.shape))
            value = stored[k, *place]
            what = self._encoding.explain(value) if np.isfinite(value) else str(value)
            where = f"row {rows[k]} of {self.file} (counting from 0)"
            cause = f"{where} holds {what.replace('nan', 'NaN')} at {place}"
            raise SampleError(int(rows[k]), f"{cause}. Mend or remove that row")
        for axis, order in self.orders.items():
            states = states.take(order, axis + 1)
        for axis in self.closed:
            if not (closes := ends_agree(states, axis)).all():
                row = int(rows[np.argmin(closes)])
                raise SampleError(
                    row,
                    f"row {row} of {self.file} (counting from 0) does not end along {AXES[axis]} "
                    "as it starts, though row 0 does. Mend that row, or remove the end point",
                )
            states = np.delete(states, -1, axis + 1)
        return np.ascontiguousarray(states)

    def read_stored(self, rows: Ints) -> Any:
        """Neighbours are read together."""
        try:
            if (axis := self._row_axis) is None:
                return self.container.read(self.name, self._where).transpose(self._order)[None]
            parts = []
            for run in np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1):
                where = (*self._where[:axis], slice(run[0], run[-1] + 1), *self._where[axis + 1 :])
                parts.append(self.container.read(self.name, where).transpose(self._order))
            return np.concatenate(parts)
        except (OSError, ValueError, KeyError) as error:
            cause = f"row {rows[0]} of {self.file}, or one soon after, cannot be read: {error}"
            raise SampleError(int(rows[0]), cause) from None

    def differs_from_stored(self) -> bool:
        """Whether decoding changes any number. This may read the whole file."""
        if self._encoding.is_plain:
            return False
        for first in range(0, self.shape[0], self.rows_at_once):
            rows = np.arange(first, min(first + self.rows_at_once, self.shape[0]))
            stored = self.read_stored(rows)
            if not np.array_equal(self._encoding.decode(stored), stored, equal_nan=True):
                return True
        return False

    def close(self) -> None:
        self.container.close()


def ends_agree(states: Array, axis: int) -> Any:
    """For each row, whether its last values along an axis of space are its first, to rounding."""
    jumps = np.abs(states.take(0, axis + 1) - states.take(-1, axis + 1)).reshape(len(states), -1)
    return jumps.max(axis=1) <= 1e-6 * np.abs(states).reshape(len(states), -1).max(axis=1)
