"""The finite-volume solver of a system."""

from collections.abc import Sequence

import numpy as np

from ...core.errors import CancelledError, SampleError
from ...core.inputs import NO_INPUTS, Inputs
from ...core.mesh import Array, Mesh
from ...equations.speed_trials import extreme_states
from ...equations.system import System
from ...equations.terms import SystemTerms
from ...native.intrinsics import Ints
from ...native.precision import is_single
from ...parallel.parts import Part, whole
from ..assembly import make_batch
from ..clocks import MAX_STEPS
from ..integrators import INTEGRATORS
from ..scheme import Scheme
from ..solver import Solved
from ..split_stepping import compile_parts, solve_part
from ..state import BAD_BOUNDARY, BAD_SOURCE, CANCELLED, ENDLESS, State
from ..stepping import solve_batch
from .assembly import Problem, make_state

_TYPICAL_SPEED = 2.0


class SystemSolver:
    """Its arrays have the axis of the conserved fields before those of the cells."""

    def __init__(
        self, system: System, scheme: Scheme, times: Sequence[float], terms: SystemTerms
    ) -> None:
        self._times = np.array(times, float)
        self._problem = Problem(system, scheme, terms, float(times[-1]))
        self._trial = system.trial  # of the first sample, which before a run is the pilot
        self.exchanges, self.bytes_per_cell = len(INTEGRATORS[scheme.integrator].betas), 0

    def prepare(self, initial: Array, meshes: Sequence[Mesh]) -> None:
        """To build a state compiles its routines, which are the same on every mesh."""
        mesh = meshes[0]
        small = Mesh((2,) * mesh.dimension, mesh.extent, mesh.periodic)
        self._start(np.empty((1, 1)), small, whole(small.cells), np.zeros(1, np.int64), NO_INPUTS)
        solve_batch.compile()

    def prepare_parts(self) -> None:
        compile_parts()

    def notes(self) -> list[str]:
        asked, cfl = self._problem.scheme.cfl, self._problem.precautions()[1]
        if cfl == asked:
            return []
        return [
            f"The cfl is lowered from {asked:g} to {cfl:.3g}, above which this scheme overshoots."
        ]

    def typical_steps(self, mesh: Mesh) -> float:
        rate = _TYPICAL_SPEED * sum(1 / dx for dx in mesh.spacing) / self._problem.scheme.cfl
        return self._problem.duration * rate

    def change_since_format_1(self, initial: Array, mesh: Mesh) -> str | None:
        return None

    def solve(self, initial: Array, mesh: Mesh, cancel: Ints, inputs: Inputs = NO_INPUTS) -> Solved:
        state = self._start(initial, mesh, whole(mesh.cells), cancel, inputs)
        solve_batch(state)
        if self._trial:
            sides = [side for axis in state.systems[0].axes for side in axis.sides]
            known = [initial[0], *(side.states for side in sides if state.batch.steps[0])]
            rows = [own.reshape(len(initial[0]), -1).astype(float, copy=False) for own in known]
            self._trial(np.vstack([extreme_states(own) for own in rows]), inputs)
            self._trial = None
        return self._outcome(state, mesh)

    def solve_part(
        self, initial: Array, mesh: Mesh, part: Part, inputs: Inputs = NO_INPUTS
    ) -> Solved:
        def solve() -> Solved:
            if not part.size:
                none = np.zeros(1, np.int64)
                return Solved(np.empty((1, len(self._times), *initial.shape[1:])), none, none)
            state = self._start(initial, mesh, part, np.zeros(1, np.int64), inputs)
            solve_part(state, part, mesh.periodic, 1 + self._problem.reach)
            return self._outcome(state, mesh)

        solved = part.group.on_all(solve)
        return solved._replace(fallbacks=part.group.reduce(np.asarray(solved.fallbacks), np.add))

    def _start(self, initial: Array, mesh: Mesh, part: Part, cancel: Ints, inputs: Inputs) -> State:
        if (gamma := self._problem.system.gamma) is not None and inputs.names:
            for row in np.flatnonzero(inputs.values[:, gamma] <= 1)[:1].tolist():
                raise SampleError(
                    row, "equation.gamma is not above 1. Give it a law that always is"
                )
        batch = make_batch(initial, 0.0, self._times, cancel)
        return make_state(self._problem, batch, inputs.values, mesh, part)

    def _outcome(self, state: State, mesh: Mesh) -> Solved:
        steps = state.batch.steps
        for row in np.flatnonzero(steps < 0)[:1].tolist():
            if steps[row] == CANCELLED:
                raise CancelledError
            raise SampleError(row, self._cause(steps[row], state, mesh))
        return Solved(state.batch.solutions, steps, state.systems[0].fallbacks)

    def _cause(self, fault: int, state: State, mesh: Mesh) -> str:
        """All that it reads is the same on every rank of a group."""
        (system,), terms, when = (
            state.systems,
            self._problem.terms,
            f"t = {state.lanes.time[0]:.6g}",
        )
        positive = " and ".join(self._problem.system.fields.positive)
        sound = f"positive, finite {positive}" if positive else "a finite flux and finite speeds"
        if fault == ENDLESS:
            return (
                f"it would need over {MAX_STEPS:.0e} time steps near {when}. Check the size of the "
                "data, of time.outputs, and of what the functions under [equation] return"
            )
        if fault == BAD_BOUNDARY:
            return (
                f"a state under domain.boundary raises or lacks {sound} near {when}. Give it "
                "these up to the last output"
            )
        if fault == BAD_SOURCE:
            return f"equation.source raises or is not finite near {when}. Define it for all states"
        cell = np.unravel_index(int(-system.findings.minus_failed[0]), mesh.cells)
        if not system.proposal:
            return (
                f"its initial data lacks {sound} at {mesh.place_of(cell)}. Check the law under "
                "[initial], and the functions under [equation]"
            )
        cure = "Check equation.source" if terms.source else "Keep the data further from a vacuum"
        if not positive:
            cure = "Check that equation.speed bounds all waves, and that the state can exist"
        cure += ", or remove scheme.precision" * is_single()
        return (
            f"the state at {mesh.place_of(cell)} cannot keep {sound} beyond {when}, even with "
            f"first order and far shorter steps. {cure}"
        )
