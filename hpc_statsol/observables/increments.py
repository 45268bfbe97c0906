"""Functions of u(x), u(x + h₁) and u(x + h₂), averaged over each cell and integrated."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np

from ..core.arguments import Axis, Window
from ..core.mesh import AXES, Array, Mesh
from ..native.routine import Routine
from ..parallel.parts import Part
from .increment_kernels import LINES, Plan, plan_of
from .lags import as_lines, cells_in_lags, long_lags, sum_of_lines
from .observable import Quantity, SplitObservable


@dataclass(frozen=True, eq=False, kw_only=True)
class IncrementObservable(SplitObservable):
    """Stores `name`, the integral over the window, and on request `local_<name>`."""

    local: Annotated[bool, "Whether the value at every x is stored too."] = False
    axis: Axis = "x"
    window: Window = None

    name: ClassVar[str]
    local_routine: ClassVar[Routine]  # from `make_local_values`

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
    def _plans(self) -> dict[Mesh, Plan]:
        return {}

    @abstractmethod
    def axes(self) -> dict[str, int]:
        """Those of the stored array between time and space, with their lengths."""

    @abstractmethod
    def entries(self) -> Sequence[tuple[float, float, float]]:
        """(h₁, h₂, p) for each entry of the stored array, in C order."""

    @abstractmethod
    def integrator(self) -> tuple[Routine, Sequence[float]]:
        """A routine from `make_integrals`, and the powers whose sums it gives, in their order."""

    def resolution(self, mesh: Mesh) -> Array:
        cells = cells_in_lags([lags for *lags, _ in self.entries()], mesh, self._axis)
        return cells.min(axis=1).reshape(self.quantities[0].shape)

    def early_warnings(self, mesh: Mesh) -> list[str]:
        lags = [lags for *lags, _ in self.entries()]
        return long_lags(self.name, lags, mesh, self._axis)

    def evaluate_part(self, u: Array, mesh: Mesh, part: Part) -> dict[str, Array]:
        routine, powers = self.integrator()
        if mesh not in self._plans:
            self._plans[mesh] = plan_of(self.entries(), powers, self.window, mesh, self._axis)
        plan, shape = self._plans[mesh], u.shape[:2] + self.quantities[0].shape
        values = [self._integrals(routine, plan, u, part).reshape(shape)]
        if self.local:
            values.append(self._local_values(plan, u, part))
        return {q.name: value for q, value in zip(self.quantities, values, strict=True)}

    def _integrals(self, routine: Routine, plan: Plan, u: Array, part: Part) -> Array:
        lines = part.lines(self._axis)
        u = np.ascontiguousarray(part.move(u, lines))
        before, after = u.shape[: 2 + self._axis], u.shape[3 + self._axis :]
        integrals, stride = np.empty((*before, *after, plan.entries)), math.prod(after)
        extended = np.empty(min(stride, LINES) * plan.length)
        sums = np.empty(plan.reaches * plan.count)
        if lines.size:  # there may be more ranks than lines
            routine(u, integrals, math.prod(before), stride, plan, extended, sums)
        return sum_of_lines(integrals, lines, self._axis)

    def _local_values(self, plan: Plan, u: Array, part: Part) -> Array:
        rows, lines = as_lines(u, part, self._axis)
        leading, shape = rows.shape[:-1], u.shape[:2] + self.quantities[0].shape
        if not lines.size:
            return lines.move(np.empty(shape + lines.shape), part)
        local = np.empty((*leading, plan.entries, plan.cells))
        self.local_routine(rows, local, math.prod(leading), plan, np.empty(plan.length))
        ordered = np.moveaxis(local, (-2, -1), (2, 3 + self._axis))
        return lines.move(ordered.reshape(shape + lines.shape), part)
