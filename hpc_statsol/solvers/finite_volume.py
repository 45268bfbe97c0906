"""The finite-volume solver: it gathers what the time loop needs, and reports its failures."""

from collections.abc import Sequence

import numpy as np

from ..core.errors import CancelledError, InputError, SampleError
from ..core.mesh import Array, Mesh
from ..equations.convexity import bend_alike
from ..equations.user_flux import FluxJumpError, UserFlux, states_in
from ..equations.waves import Equation
from ..native.intrinsics import Ints
from ..parallel.parts import Part, whole
from .assembly import Problem, compile_routines, ghost_layers, make_batch, make_state
from .integrators import INTEGRATORS
from .safeguards import Precautions, choose_precautions
from .scheme import Scheme
from .split_stepping import compile_parts, solve_part
from .state import CANCELLED, ENDLESS, Batch, State
from .stepping import MAX_STEPS, solve_batch

# For each axis, the key of the range of states on which its flux was surveyed: see `Equation`.
Brackets = tuple[tuple[int, ...], ...]


class FiniteVolume:
    def __init__(self, equations: Sequence[Equation], scheme: Scheme, times: Sequence[float]):
        self._equations, self._scheme, self._times = equations, scheme, np.array(times, float)
        self._chosen: dict[Brackets, Precautions] = {}
        self.exchanges = len(INTEGRATORS[scheme.integrator].betas)

    def prepare(self, initial: Array, meshes: Sequence[Mesh]) -> None:
        brackets = _brackets_of(0, self._keys_before_run(initial))
        for mesh in meshes:
            compile_routines(self._problem(mesh, brackets))
        solve_batch.compile()

    def prepare_parts(self) -> None:
        compile_parts()

    def notes(self) -> list[str]:
        asked = self._scheme.cfl
        cfl = min((chosen.cfl for chosen in self._chosen.values()), default=asked)
        if cfl == asked:
            return []
        return [
            f"The cfl is lowered from {asked:g} to {cfl:.3g}, which this scheme needs here to "
            "reach the entropy solution within the bounds of the data."
        ]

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
        """Samples are solved in groups that share the tables of their fluxes."""
        keys = [equation.brackets(initial) for equation in self._equations]
        known = [key for key in keys if key is not None]
        if not known:
            return self._solve_group(initial, mesh, _brackets_of(0, keys), cancel)
        solutions = np.empty((len(initial), len(self._times), *mesh.cells))
        steps = np.empty(len(initial), np.int64)
        for rows in _equal_rows(np.hstack(known)):
            brackets = _brackets_of(rows[0], keys)
            try:
                solved = self._solve_group(initial[rows], mesh, brackets, cancel)
            except SampleError as error:
                error.row = int(rows[error.row])
                raise
            solutions[rows], steps[rows] = solved
        return solutions, steps

    def solve_part(self, initial: Array, mesh: Mesh, part: Part) -> tuple[Array, Ints]:
        # A group is stopped through its messages, which all ranks wait for in every stage.
        batch = make_batch(initial, self._times, cancel=np.zeros(1, np.int64))
        batch.low, batch.high = extremes = -part.max(-initial)[0], part.max(initial)[0]
        keys = part.group.on_all(
            lambda: [e.brackets(np.array([extremes])) for e in self._equations]
        )

        def solve() -> tuple[Array, Ints]:
            if part.size:
                problem = self._problem(mesh, _brackets_of(0, keys))._replace(part=part)
                solve_part(make_state(problem, batch), part, mesh.periodic, ghost_layers(problem))
            return _outcome(batch)

        return part.group.on_all(solve)

    def start(self, initial: Array, mesh: Mesh, cancel: Ints) -> State:
        """The state before the first step, for `stepwise.py` to advance."""
        keys = [equation.brackets(initial) for equation in self._equations]
        brackets, *others = {_brackets_of(row, keys) for row in range(len(initial))}
        if others:
            raise ValueError("these samples need different tables of the flux, so start each alone")
        return make_state(self._problem(mesh, brackets), make_batch(initial, self._times, cancel))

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

    def _problem(self, mesh: Mesh, brackets: Brackets) -> Problem:
        fluxes = [e.waves(own) for e, own in zip(self._equations, brackets, strict=True)]
        return Problem(mesh, self._scheme, self._precautions(brackets), fluxes, whole(mesh.cells))

    def _solve_group(
        self, initial: Array, mesh: Mesh, brackets: Brackets, cancel: Ints
    ) -> tuple[Array, Ints]:
        """Solve samples that have the same brackets."""
        batch = make_batch(initial, self._times, cancel)
        solve_batch(make_state(self._problem(mesh, brackets), batch))
        return _outcome(batch)


def _outcome(batch: Batch) -> tuple[Array, Ints]:
    row = int(batch.steps.argmin())
    if batch.steps[row] == CANCELLED:
        raise CancelledError
    if batch.steps[row] == ENDLESS:
        raise SampleError(
            row,
            f"its waves are so fast that it would need over {MAX_STEPS:.0e} time steps. Check "
            "the size of the data and of time.outputs; if they are right, the scheme has "
            "blown up, so lower scheme.cfl",
        )
    return batch.solutions, batch.steps


def _equal_rows(keys: Ints) -> list[Ints]:
    """The indices of the rows, in groups of equal ones. `np.unique` is far slower."""
    order = np.lexsort(keys.T[::-1])
    differs_from_next = np.diff(keys[order], axis=0).any(axis=1)
    return np.split(order, np.flatnonzero(differs_from_next) + 1)


def _brackets_of(row: int, keys: Sequence[Ints | None]) -> Brackets:
    return tuple(() if key is None else tuple(key[row].tolist()) for key in keys)
