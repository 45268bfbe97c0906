"""Any finite-volume solver, in single precision. Its initial values and solutions stay double."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from ..core.errors import SampleError
from ..core.inputs import NO_INPUTS, Inputs
from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints
from ..native.precision import in_precision
from ..parallel.parts import Part, whole
from .solver import Solved, Solver

_LARGEST = 1e12  # the fluxes hold products of three such numbers, and a float ends at 3·10³⁸
_SAVED_BYTES = 3 * 4  # per cell and field


class InSingle:
    def __init__(self, solver: Solver, fields: int = 1, positive: Sequence[int] = ()) -> None:
        """`positive` are the fields of a system by which its kernels divide."""
        self._solver, self._fields, self._positive = solver, fields, list(positive)
        self.exchanges = solver.exchanges
        self.bytes_per_cell = solver.bytes_per_cell // 2 - _SAVED_BYTES * fields

    def over(self, start: float, times: Sequence[float]) -> Self:
        return type(self)(self._solver.over(start, times))  # type: ignore[attr-defined]

    @in_precision(single=True)
    def prepare(self, initial: Array, meshes: Sequence[Mesh]) -> None:
        self._solver.prepare(initial, meshes)

    @in_precision(single=True)
    def prepare_parts(self) -> None:
        self._solver.prepare_parts()

    def notes(self) -> list[str]:
        return self._solver.notes()

    def typical_steps(self, mesh: Mesh) -> float:
        return self._solver.typical_steps(mesh)

    def change_since_format_1(self, initial: Array, mesh: Mesh) -> str | None:
        return None

    @in_precision(single=True)
    def solve(self, initial: Array, mesh: Mesh, cancel: Ints, inputs: Inputs = NO_INPUTS) -> Solved:
        self._require_range(initial, whole(mesh.cells))
        return self._solver.solve(initial, mesh, cancel, inputs)

    @in_precision(single=True)
    def solve_part(
        self, initial: Array, mesh: Mesh, part: Part, inputs: Inputs = NO_INPUTS
    ) -> Solved:
        self._require_range(initial, part)
        return self._solver.solve_part(initial, mesh, part, inputs)

    def _require_range(self, initial: Array, part: Part) -> None:
        """What overflows would stop the run anyway, but what underflows would be silently wrong."""
        sizes = part.max(np.abs(initial)).reshape(len(initial), -1)
        sizes = np.column_stack([sizes.max(axis=1), sizes[:, self._positive]])
        for row, k in np.argwhere((sizes > _LARGEST) | ((sizes > 0) & (sizes < 1 / _LARGEST)))[:1]:
            raise SampleError(
                int(row),
                f"its data has the size {sizes[row, k]:.3g}, and single precision needs one "
                f"between {1 / _LARGEST:g} and {_LARGEST:g}. Change the units, or remove scheme.precision",
            )
