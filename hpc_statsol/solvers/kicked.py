"""Any solver, with random kicks. It starts anew from the state after each kick."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..core.errors import CancelledError
from ..core.inputs import NO_INPUTS, Inputs
from ..core.mesh import Array, Mesh
from ..equations.forcing import SAME_TIME, Forcing
from ..native.intrinsics import Ints
from ..parallel.parts import Part, whole
from .solver import Restartable, Solved, Solver


class Kicked:
    def __init__(self, solver: Restartable, forcing: Forcing, times: Sequence[float]) -> None:
        self._solver, self._forcing, self._times = solver, forcing, np.array(times, float)
        self.exchanges, self.bytes_per_cell = solver.exchanges, solver.bytes_per_cell + 32

    def prepare(self, initial: Array, meshes: Sequence[Mesh]) -> None:
        self._solver.prepare(initial, meshes)

    def prepare_parts(self) -> None:
        self._solver.prepare_parts()

    def notes(self) -> list[str]:
        return self._solver.notes()

    def typical_steps(self, mesh: Mesh) -> float:
        return self._solver.typical_steps(mesh) + self._forcing.count(self._times[-1])

    def change_since_format_1(self, initial: Array, mesh: Mesh) -> str | None:
        return None

    def solve(self, initial: Array, mesh: Mesh, cancel: Ints, inputs: Inputs = NO_INPUTS) -> Solved:
        def advance(solver: Solver, u: Array) -> Solved:
            if cancel[0]:
                raise CancelledError
            return solver.solve(u, mesh, cancel, inputs)

        return self._solve(advance, initial, inputs, whole(mesh.cells))

    def solve_part(
        self, initial: Array, mesh: Mesh, part: Part, inputs: Inputs = NO_INPUTS
    ) -> Solved:
        return self._solve(lambda s, u: s.solve_part(u, mesh, part, inputs), initial, inputs, part)

    def _solve(
        self,
        advance: Callable[[Solver, Array], Solved],
        u: Array,
        inputs: Inputs,
        part: Part,
    ) -> Solved:
        times, start, done = self._times, 0.0, 0
        solutions = np.empty((len(u), len(times), *u.shape[1:]))
        steps = np.zeros(len(u), np.int64)
        for number, end in enumerate(self._kick_times()):
            due = int(np.searchsorted(times, end))  # an output at the kick's time follows it
            found, taken, _ = advance(self._solver.over(start, [*times[done:due], end]), u)
            solutions[:, done:due], steps = found[:, :-1], steps + taken
            u, start, done = found[:, -1] + self._forcing.kick(number, inputs, part), end, due
        solutions[:, done:], taken, _ = advance(self._solver.over(start, [*times[done:]]), u)
        return Solved(solutions, steps + taken)

    def _kick_times(self) -> Iterator[float]:
        times, interval = self._times, self._forcing.interval
        for number in range(1, 1 + self._forcing.count(times[-1])):
            time = min(number * interval, times[-1])
            output = times[np.searchsorted(times, time - SAME_TIME * interval)]
            yield output if output <= time + SAME_TIME * interval else time
