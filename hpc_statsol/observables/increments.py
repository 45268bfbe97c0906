"""Functions of u(x), u(x + h₁) and u(x + h₂), averaged over each cell and integrated."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np

from ..core.arguments import Axis, Window
from ..core.mesh import AXES, Array, Mesh
from ..native.intrinsics import Floats, Ints, add_in_lanes, shifted, vectorise
from ..native.routine import Routine
from ..parallel.parts import Part
from .lags import as_lines, cells_in_lags, long_lags, split_cell, sum_of_lines, window_weights
from .observable import Quantity, SplitObservable

_BLOCK = 512  # cells, which stay in the first-level cache for all entries

# Adds share · g(u[i], first[i], second[i]) to out[i]: (u, first, second, out, cells, share, p).
Integrand = Callable[[Floats, Floats, Floats, Floats, int, float, float], None]


def make_increments(integrand: Integrand) -> Routine:
    def increments(
        u: Floats,
        local: Floats,
        integrals: Floats,
        sizes: Ints,
        starts: Ints,
        offsets: Ints,
        numbers: Floats,
        weights: Floats,
        extended: Floats,
    ) -> None:
        """Entry e has the pieces starts[e] to starts[e + 1], each with offsets, a share and p."""
        vectorise()
        rows, cells, entries, periodic, keep = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]
        for row in range(rows):
            values = shifted(u, row * cells)
            for i in range(cells):
                extended[i] = values[i]
                extended[cells + i] = values[i] if periodic else values[cells - 1]
            for entry in range(entries):
                integrals[row * entries + entry] = 0.0
            for start in range(0, cells, _BLOCK):
                here, count = shifted(extended, start), min(_BLOCK, cells - start)
                for entry in range(entries):
                    out = shifted(local, keep * ((row * entries + entry) * cells + start))
                    for i in range(count):
                        out[i] = 0.0
                    for piece in range(starts[entry], starts[entry + 1]):
                        first = shifted(here, offsets[2 * piece])
                        second = shifted(here, offsets[2 * piece + 1])
                        share, p = numbers[2 * piece], numbers[2 * piece + 1]
                        integrand(here, first, second, out, count, share, p)
                    total = 0.0
                    for i in range(count):
                        total = add_in_lanes(total, weights[start + i] * out[i])
                    integrals[row * entries + entry] += total

    return Routine(increments)


@dataclass(frozen=True, eq=False, kw_only=True)
class IncrementObservable(SplitObservable):
    """Stores `name`, the integral over the window, and on request `local_<name>`."""

    local: Annotated[bool, "Whether the value at every x is stored too."] = False
    axis: Axis = "x"
    window: Window = None

    name: ClassVar[str]
    routine: ClassVar[Routine]

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        axes, shape = tuple(self.axes()), tuple(self.axes().values())
        integral = Quantity(self.name, axes, shape, probability=False)
        field = Quantity(f"local_{self.name}", axes, shape, local=True, probability=False)
        return (integral, field) if self.local else (integral,)

    @property
    def _axis(self) -> int:
        return AXES.index(self.axis)

    @cached_property
    def _plans(self) -> dict[Mesh, tuple[Ints, Ints, Array, Array]]:
        return {}

    @abstractmethod
    def axes(self) -> dict[str, int]:
        """Those of the stored array between time and space, with their lengths."""

    @abstractmethod
    def entries(self) -> Sequence[tuple[float, float, float]]:
        """(h₁, h₂, p) for each entry of the stored array, in C order."""

    def resolution(self, mesh: Mesh) -> Array:
        cells = cells_in_lags([lags for *lags, _ in self.entries()], mesh, self._axis)
        return cells.min(axis=1).reshape(self.quantities[0].shape)

    def early_warnings(self, mesh: Mesh) -> list[str]:
        lags = [lags for *lags, _ in self.entries()]
        return long_lags(self.name, lags, mesh, self._axis)

    def _plan(self, mesh: Mesh) -> tuple[Ints, Ints, Array, Array]:
        if mesh not in self._plans:
            starts, offsets, numbers = [0], [], []
            for *lags, p in self.entries():
                for share, reach in split_cell(lags, mesh, self._axis):
                    offsets.append(reach)
                    numbers.append((share, p))
                starts.append(len(offsets))
            weights = window_weights(self.window, mesh, self._axis)
            self._plans[mesh] = np.array(starts), np.array(offsets), np.array(numbers), weights
        return self._plans[mesh]

    def evaluate_part(self, u: Array, mesh: Mesh, part: Part) -> dict[str, Array]:
        starts, offsets, numbers, weights = self._plan(mesh)
        rows, lines = as_lines(u, part, self._axis)
        *leading, cells = rows.shape
        entries, shape = len(starts) - 1, u.shape[:2] + self.quantities[0].shape
        integrals = np.empty((*leading, entries))
        local = np.empty((*leading, entries, cells) if self.local else cells)
        periodic = mesh.periodic[self._axis]
        sizes = np.array([rows.size // max(cells, 1), cells, entries, periodic, self.local])
        scratch = np.empty(2 * cells)
        self.routine(rows, local, integrals, sizes, starts, offsets, numbers, weights, scratch)

        values = [sum_of_lines(integrals, lines, self._axis).reshape(shape)]
        if self.local:
            ordered = np.moveaxis(local, (-2, -1), (2, 3 + self._axis))
            values.append(lines.move(ordered.reshape(shape + lines.shape), part))
        return {q.name: value for q, value in zip(self.quantities, values, strict=True)}
