"""The finite-volume solver: it gathers what the time loop needs, and reports its failures."""

from collections.abc import Sequence

import numpy as np

from ..core.errors import CancelledError, InputError, SampleError
from ..core.mesh import Array, Mesh
from ..equations.convexity import bend_alike
from ..equations.user_flux import FluxJumpError, UserFlux, states_in
from ..equations.waves import Equation
from ..native.intrinsics import Ints
from . import grid, stepping
from . import workspace as at
from .hancock import make_half_step
from .integrators import INTEGRATORS
from .safeguards import Precautions, choose_precautions
from .scheme import Scheme
from .sweeps import make_fastest_wave, make_sweep_across, make_sweep_along

Brackets = tuple[tuple[int, ...], ...]  # one per axis


class FiniteVolume:
    def __init__(self, equations: Sequence[Equation], scheme: Scheme, times: Sequence[float]):
        self._equations, self._scheme, self._times = equations, scheme, np.array(times, float)
        self._integrator = INTEGRATORS[scheme.integrator]
        self._chosen: dict[Brackets, Precautions] = {}

    def prepare(self, initial: Array, meshes: Sequence[Mesh]) -> None:
        keys = self._keys_before_run(initial)
        for mesh in meshes:
            self._assemble(mesh, _brackets_of(0, keys), len(initial))
        stepping.advance.compile()

    def typical_steps(self, mesh: Mesh) -> float:
        return float(self._times[-1]) * sum(1 / dx for dx in mesh.spacing) / self._scheme.cfl

    def change_since_format_1(self, initial: Array, mesh: Mesh) -> str | None:
        keys = self._keys_before_run(initial)
        for row in range(len(initial)):
            brackets = _brackets_of(row, keys)
            if fault := self._precautions(brackets).fault:
                return fault
            for equation, bracket in zip(self._equations, brackets, strict=True):
                if isinstance(equation, UserFlux) and equation.has_jumps(bracket):
                    return "it took the jumps of the flux for fast waves"
        return None

    def solve(self, initial: Array, mesh: Mesh, cancel: Ints) -> tuple[Array, Ints]:
        keys = [equation.brackets(initial) for equation in self._equations]
        known = [key for key in keys if key is not None]
        if not known:
            return self._advance(initial, mesh, _brackets_of(0, keys), cancel)
        solutions = np.empty((len(initial), len(self._times), *mesh.cells))
        steps = np.empty(len(initial), np.int64)
        groups = np.unique(np.hstack(known), axis=0, return_inverse=True)[1].ravel()
        for group in range(groups.max() + 1):
            rows = np.flatnonzero(groups == group)
            brackets = _brackets_of(rows[0], keys)
            try:
                solutions[rows], steps[rows] = self._advance(initial[rows], mesh, brackets, cancel)
            except SampleError as error:
                error.row = int(rows[error.row])
                raise
        return solutions, steps

    def _keys_before_run(self, initial: Array) -> list[Ints | None]:
        try:
            return [equation.brackets(initial) for equation in self._equations]
        except FluxJumpError as error:
            raise InputError(f"{error}.") from None

    def _precautions(self, brackets: Brackets) -> Precautions:
        if brackets not in self._chosen:
            axes = [e.waves(own)[0] for e, own in zip(self._equations, brackets, strict=True)]
            convex = not any(waves.inflections for waves in axes)
            # Users' fluxes share one bracket. The convex built-in ones, which have none, are
            # quadratic, and so bend alike.
            if convex and len(set(self._equations)) > 1 and any(brackets):
                convex = bend_alike(self._equations, states_in(max(brackets)))
            self._chosen[brackets] = choose_precautions(self._scheme, axes, convex)
        return self._chosen[brackets]

    def _advance(
        self, initial: Array, mesh: Mesh, brackets: Brackets, cancel: Ints
    ) -> tuple[Array, Ints]:
        layout, program, numbers, tables = self._assemble(mesh, brackets, len(initial))
        solutions = np.empty((len(initial), len(self._times), *mesh.cells))
        steps = np.zeros(len(initial), np.int64)
        state = grid.aligned_zeros(at.STATE_SIZE)
        strides = layout[grid.STRIDE :][layout[grid.FIRST_AXIS] : layout[grid.END_AXIS]]
        state[at.STRIDES : at.STRIDES + mesh.dimension] = strides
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
            state,
            grid.aligned_zeros(3 * layout[grid.SIZE]),  # one that is never touched costs nothing
            grid.aligned_zeros(2 * (layout[grid.STRIDE] + layout[grid.STRIDE + 1])),
            np.zeros(2 * layout[grid.LANES], np.int64),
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
        self, mesh: Mesh, brackets: Brackets, samples: int
    ) -> tuple[Ints, Ints, Array, Array]:
        """The grid, the program, the numbers and the tables."""
        known = [e.waves(bracket) for e, bracket in zip(self._equations, brackets, strict=True)]
        # Lanes share one table, which has room for one sample's range.
        alone = any(waves.restricted for waves, _ in known)
        layout = grid.describe(mesh, 1 if alone else grid.count_lanes(mesh, samples))
        scheme, stages = self._scheme, self._integrator.stages
        predictor = "own" if mesh.dimension == 1 else "stored"
        predictor = predictor if self._integrator.half_step else "none"

        paths = [buffer for stage in stages for buffer in (stage.source, stage.target)]
        program = np.array([0] * at.PATHS + paths, np.int64)
        program[[at.STAGES, at.OUTPUTS]] = len(stages), len(self._times)
        numbers = np.array([0.0] * at.TAKES + [stage.take for stage in stages])
        safeguards, numbers[at.CFL], _ = self._precautions(brackets)
        for k, (waves, _) in enumerate(known):
            axis = layout[grid.FIRST_AXIS] + k
            faces = waves, scheme.reconstruction, safeguards
            parts = *faces, scheme.flux, predictor
            sweep = make_sweep_along(*parts, k == 0) if axis == 2 else make_sweep_across(*parts)
            program[at.SWEEP + axis] = sweep.address
            program[at.FASTEST + axis] = make_fastest_wave(waves).address
            if predictor == "stored":
                program[at.HALF_STEP + axis] = make_half_step(*faces).address
            program[at.TABLE + axis] = sum(len(table) for _, table in known[:k])
            numbers[at.PER_LENGTH + axis] = waves.factor / mesh.spacing[k]
        return layout, program, numbers, np.concatenate([table for _, table in known])


def _brackets_of(row: int, keys: Sequence[Ints | None]) -> Brackets:
    return tuple(() if key is None else tuple(key[row].tolist()) for key in keys)
