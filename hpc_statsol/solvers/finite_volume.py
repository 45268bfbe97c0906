"""The finite-volume solver: it gathers what the time loop needs, and reports its failures."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..equations.waves import Equation
from ..errors import CancelledError, SampleError
from ..mesh import Array, Mesh
from ..native.intrinsics import Ints
from . import grid, stepping
from .integrators import INTEGRATORS
from .scheme import Scheme
from .sweeps import STATE_SIZE, make_fastest_wave, make_sweep_across, make_sweep_along


class FiniteVolume:
    def __init__(self, equations: Sequence[Equation], scheme: Scheme, times: Sequence[float]):
        self._equations, self._scheme, self._times = equations, scheme, np.array(times, float)
        self._stages = INTEGRATORS[scheme.integrator].stages

    def prepare(self, initial: Array, mesh: Mesh) -> None:
        with suppress(CancelledError):
            self.solve(initial, mesh, cancel=np.ones(1, np.int64))

    def typical_steps(self, mesh: Mesh) -> float:
        return float(self._times[-1]) * sum(1 / dx for dx in mesh.spacing) / self._scheme.cfl

    def solve(self, initial: Array, mesh: Mesh, cancel: Ints) -> tuple[Array, Ints]:
        keys = [equation.brackets(initial) for equation in self._equations]
        known = [key for key in keys if key is not None]
        if not known:
            return self._advance(initial, mesh, [()] * len(keys), cancel)
        solutions = np.empty((len(initial), len(self._times), *mesh.cells))
        steps = np.empty(len(initial), np.int64)
        groups = np.unique(np.hstack(known), axis=0, return_inverse=True)[1].ravel()
        for group in range(groups.max() + 1):
            rows = np.flatnonzero(groups == group)
            brackets = [() if key is None else tuple(key[rows[0]].tolist()) for key in keys]
            try:
                solutions[rows], steps[rows] = self._advance(initial[rows], mesh, brackets, cancel)
            except SampleError as error:
                error.row = int(rows[error.row])
                raise
        return solutions, steps

    def _advance(
        self, initial: Array, mesh: Mesh, brackets: Sequence[tuple[int, ...]], cancel: Ints
    ) -> tuple[Array, Ints]:
        layout = grid.describe(mesh)
        program, numbers, tables = self._assemble(mesh, brackets)
        solutions = np.empty((len(initial), len(self._times), *mesh.cells))
        steps = np.zeros(len(initial), np.int64)
        buffers = 1 + max(stage.target for stage in self._stages)
        stepping.advance(
            np.ascontiguousarray(initial),
            solutions,
            steps,
            len(initial),
            self._times,
            layout,
            program,
            numbers,
            tables,
            grid.aligned_zeros(STATE_SIZE),
            grid.aligned_zeros(buffers * layout[grid.SIZE]),
            grid.aligned_zeros(2 * (layout[grid.STRIDE] + layout[grid.STRIDE + 1])),
            cancel,
        )
        row = int(steps.argmin())
        if steps[row] == stepping.CANCELLED:
            raise CancelledError
        if steps[row] == stepping.ENDLESS:
            raise SampleError(
                row,
                f"its waves are so fast that it would need over {stepping.MAX_STEPS:.0e} time "
                "steps. Check the size of the data and of time.outputs; if they are right, the "
                "scheme has blown up, so lower scheme.cfl",
            )
        return solutions, steps

    def _assemble(
        self, mesh: Mesh, brackets: Sequence[tuple[int, ...]]
    ) -> tuple[Ints, Array, Array]:
        paths = [buffer for stage in self._stages for buffer in (stage.source, stage.target)]
        program = np.array([0] * stepping.PATHS + paths, np.int64)
        program[[stepping.STAGES, stepping.OUTPUTS]] = len(self._stages), len(self._times)
        numbers = np.array([0.0] * stepping.TAKES + [stage.take for stage in self._stages])
        numbers[stepping.CFL] = self._scheme.cfl
        tables: list[Array] = []
        along_axes = zip(self._equations, brackets, mesh.spacing, strict=True)
        for axis, (equation, bracket, spacing) in enumerate(along_axes, start=3 - mesh.dimension):
            waves, table = equation.waves(bracket)
            make_sweep = make_sweep_along if axis == 2 else make_sweep_across
            sweep = make_sweep(waves, self._scheme.reconstruction, self._scheme.flux)
            program[stepping.SWEEP + axis] = sweep.address
            program[stepping.FASTEST + axis] = make_fastest_wave(waves).address
            program[stepping.TABLE + axis] = sum(map(len, tables))
            numbers[stepping.PER_LENGTH + axis] = 1 / spacing
            tables.append(table)
        return program, numbers, np.concatenate(tables)
