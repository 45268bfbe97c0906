"""A user's file as a list of states, whatever its format and the order of its axes."""

from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..mesh import Array
from ..native.intrinsics import Ints
from .containers import Container, open_container

_MOST_LISTED = 12


class States:
    """`shape` is (row, cells…). Rows are read as they are asked for, where the format allows."""

    def __init__(
        self, container: Container, name: str, frame: int | None, cells: tuple[int, ...]
    ) -> None:
        self._container, self._name = container, name
        shape, label = list(container.shapes[name]), container.describe(name)
        dimension = len(cells)
        self._tail: tuple[int, ...] = ()
        # A last axis of length 1 is a column vector's, or a single channel.
        while len(shape) > dimension and shape[-1] == 1 and cells[-1] > 1:
            shape, self._tail = shape[:-1], (*self._tail, 0)
        axes = ", ".join("xyz"[:dimension])
        if not dimension <= len(shape) <= dimension + 2 or 0 in shape:
            raise InputError(
                f"{label} does not fit a mesh in {dimension}-D, which needs the axes ({axes}), "
                f"(row, {axes}) or (row, frame, {axes}), none of them empty."
            )
        self._single, self._frame = len(shape) == dimension, () if frame is None else (frame,)
        if len(shape) == dimension + 2:
            frames = shape.pop(1)
            if frame is None or not -frames <= frame < frames:
                raise InputError(
                    f"{label} has the axes (row, frame, {axes}). Set initial.frame to one of 0 to "
                    f"{frames - 1}; frame = 0 is the initial state."
                )
            self._frame = (frame % frames,)
        elif frame is not None:
            raise InputError(f"{label} has no axis of frames. Remove initial.frame.")
        self.shape = (1, *shape) if self._single else tuple(shape)

    def read(self, rows: Ints) -> Array:
        """`rows` must rise. Neighbours are read together."""
        if self._single:
            return self._take(())[None]
        runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
        return np.concatenate([self._take((slice(r[0], r[-1] + 1), *self._frame)) for r in runs])

    def _take(self, leading: tuple[Any, ...]) -> Array:
        where = (*leading, *[slice(None)] * (len(self.shape) - 1), *self._tail)
        return np.array(self._container.read(self._name, where), float, order="C")

    def close(self) -> None:
        self._container.close()


def open_states(
    path: Path, dataset: str | None, frame: int | None, cells: tuple[int, ...]
) -> States:
    container = open_container(path, cells)
    shapes = container.shapes
    if list(shapes) == [""]:
        if dataset is not None:
            raise InputError(f"{path.name} holds one array without a name. Remove initial.dataset.")
        return States(container, "", frame, cells)
    name = dataset.strip("/") if dataset else next(iter(shapes)) if len(shapes) == 1 else None
    if name is None or name not in shapes:
        listed = [f"{n} {shape}" for n, shape in list(shapes.items())[:_MOST_LISTED]]
        more = f", and {len(shapes) - _MOST_LISTED} more" * (len(shapes) > _MOST_LISTED)
        problem = f"has no real array called {dataset}" if dataset else "needs initial.dataset"
        raise InputError(
            f"{path.name} {problem}. It holds: {', '.join(listed) or 'no real arrays'}{more}. "
            "Set initial.dataset to one of them."
        )
    return States(container, name, frame, cells)
