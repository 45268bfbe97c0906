"""The finite-volume solver: it gathers what the time loop needs."""

import copy
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from ..core.errors import InputError, SampleError
from ..core.inputs import NO_INPUTS, Inputs
from ..core.mesh import Array, Mesh
from ..equations.convexity import bend_alike
from ..equations.terms import NO_TERMS, Terms
from ..equations.tracked_flux import TrackedFlux
from ..equations.user_flux import MAX_TURNS, FluxJumpError, UserFlux, states_in
from ..equations.waves import Equation
from ..native.intrinsics import Ints
from ..parallel.parts import Part, whole
from .assembly import Problem, compile_routines, ghost_layers, make_batch, make_state
from .failures import raise_failure
from .integrators import INTEGRATORS
from .safeguards import Precautions, choose_precautions
from .scheme import Scheme
from .solver import Solved
from .split_stepping import compile_parts, solve_part
from .state import MORE_EXTREMA, MORE_INFLECTIONS, State
from .stepping import solve_batch

# For each axis, the key of the range of states on which its flux was surveyed: see `Equation`.
Brackets = tuple[tuple[int, ...], ...]
# For tracked fluxes, the room for extrema and for inflection points with which every sample starts.
_LEAST_ROOM = (1, 0)


class FiniteVolume:
    def __init__(
        self,
        equations: Sequence[Equation],
        scheme: Scheme,
        times: Sequence[float],
        terms: Terms = NO_TERMS,
    ) -> None:
        self._equations, self._scheme, self._terms = equations, scheme, terms
        self._start, self._times, self._end = 0.0, np.array(times, float), float(times[-1])
        self._chosen: dict[Brackets, Precautions] = {}
        self._is_tracked = [isinstance(equation, TrackedFlux) for equation in equations]
        integrator = INTEGRATORS[scheme.integrator]
        self.exchanges = len(integrator.betas)
        drifts = integrator.half_step and terms.in_cells
        self.bytes_per_cell = 8 * (len(terms.coefficients) + 2 * drifts)

    def over(self, start: float, times: Sequence[float]) -> Self:
        stretch = copy.copy(self)
        stretch._start, stretch._times = start, np.array(times, float)
        return stretch

    def prepare(self, initial: Array, meshes: Sequence[Mesh]) -> None:
        brackets = self._with_room(_brackets_of(0, self._keys_before_run(initial)), _LEAST_ROOM)
        # A pilot has shown what room tracked fluxes need.
        for own in {brackets, *(self._chosen if any(self._is_tracked) else ())}:
            for mesh in meshes:
                compile_routines(self._problem(mesh, own))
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
        viscous = 3 * self._terms.typical_viscosity * sum(dx**-2 for dx in mesh.spacing)
        waves = self._end * sum(1 / dx for dx in mesh.spacing) / self._scheme.cfl
        return waves + self._end * viscous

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

    def solve(self, initial: Array, mesh: Mesh, cancel: Ints, inputs: Inputs = NO_INPUTS) -> Solved:
        """Samples are solved in groups that share the tables of their fluxes."""
        keys = [equation.brackets(initial) for equation in self._equations]
        known = [key for key in keys if key is not None]

        def advance(rows: Any, brackets: Brackets) -> State:
            batch = make_batch(initial[rows], self._start, self._times, cancel)
            state = make_state(self._problem(mesh, brackets), batch, inputs.rows(rows).values)
            solve_batch(state)
            return state

        if not known:
            return self._solve_rows(advance, slice(None), len(initial), _brackets_of(0, keys))
        solutions = np.empty((len(initial), len(self._times), *mesh.cells))
        steps = np.empty(len(initial), np.int64)
        for rows in _equal_rows(np.hstack(known)):
            brackets = _brackets_of(rows[0], keys)
            solved = self._solve_rows(advance, rows, len(initial), brackets)
            solutions[rows], steps[rows] = solved.solutions, solved.steps
        return Solved(solutions, steps)

    def solve_part(
        self, initial: Array, mesh: Mesh, part: Part, inputs: Inputs = NO_INPUTS
    ) -> Solved:
        extremes = -part.max(-initial)[0], part.max(initial)[0]
        keys = part.group.on_all(
            lambda: [e.brackets(np.array([extremes])) for e in self._equations]
        )

        def advance(rows: Any, brackets: Brackets) -> State:
            # A group is stopped through its messages, which all ranks wait for in every stage.
            batch = make_batch(initial, self._start, self._times, cancel=np.zeros(1, np.int64))
            batch.low, batch.high = extremes
            problem = self._problem(mesh, brackets)._replace(part=part)
            state = make_state(problem, batch, inputs.values)
            solve_part(state, part, mesh.periodic, ghost_layers(problem))
            return state

        def solve() -> Solved:
            if not part.size:
                return Solved(np.empty((1, len(self._times), *part.shape)), np.zeros(1, np.int64))
            return self._solve_rows(advance, slice(None), 1, _brackets_of(0, keys))

        return part.group.on_all(solve)

    def start(self, initial: Array, mesh: Mesh, cancel: Ints, inputs: Inputs = NO_INPUTS) -> State:
        """The state before the first step, for `stepwise.py` to advance."""
        keys = [equation.brackets(initial) for equation in self._equations]
        brackets, *others = {_brackets_of(row, keys) for row in range(len(initial))}
        if others:
            raise ValueError("these samples need different tables of the flux, so start each alone")
        problem = self._problem(mesh, self._with_room(brackets, _LEAST_ROOM))
        batch = make_batch(initial, self._start, self._times, cancel)
        return make_state(problem, batch, inputs.values)

    def _solve_rows(
        self,
        advance: Callable[[Any, Brackets], State],
        rows: Any,
        total: int,
        brackets: Brackets,
        room: tuple[int, int] = _LEAST_ROOM,
    ) -> Solved:
        """Solve some of `total` samples, and again those whose tracked flux needs more room.

        Spare room changes no bit. But room for inflection points brings the safeguards of a
        non-convex flux, so only a sample that has met one gets it.
        """
        try:
            state = advance(rows, self._with_room(brackets, room))
            raise_failure(state, self._terms)
        except SampleError as error:
            error.row = int(np.arange(total)[rows][error.row])
            raise
        solutions, steps = state.batch.solutions, state.batch.steps
        for fault in (MORE_EXTREMA, MORE_INFLECTIONS) if steps.min() < 0 else ():
            if (again := steps == fault).any():
                own = np.arange(total)[rows][again]
                more = _room_for(state, room, fault == MORE_INFLECTIONS, int(own[0]))
                solved = self._solve_rows(advance, own, total, brackets, more)
                solutions[again], steps[again] = solved.solutions, solved.steps
        return Solved(solutions, steps)

    def _with_room(self, brackets: Brackets, room: tuple[int, int]) -> Brackets:
        pairs = zip(self._is_tracked, brackets, strict=True)
        return tuple(room if is_tracked else own for is_tracked, own in pairs)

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
                fluxes: list[Any] = list(self._equations)
                convex = not any(self._is_tracked) and bend_alike(
                    [flux.values for flux in fluxes], states_in(max(brackets))
                )
            self._chosen[brackets] = choose_precautions(self._scheme, axes, convex)
        return self._chosen[brackets]

    def _problem(self, mesh: Mesh, brackets: Brackets) -> Problem:
        fluxes = [e.waves(own) for e, own in zip(self._equations, brackets, strict=True)]
        scheme, precautions = self._scheme, self._precautions(brackets)
        return Problem(mesh, scheme, precautions, fluxes, self._terms, self._end, whole(mesh.cells))


def _room_for(state: State, room: tuple[int, int], inflected: bool, row: int) -> tuple[int, int]:
    """Powers of two keep the variants that must be compiled few."""
    surveys = [axis.tables.survey for axis in state.axes]
    extrema = max(room[0], *(survey.most_extrema for survey in surveys))
    inflections = max(survey.most_inflections for survey in surveys) if inflected else room[1]
    if max(extrema, inflections) > MAX_TURNS:
        cause = f"has over {MAX_TURNS} extrema or inflection points near its states"
        raise SampleError(row, f"equation.flux {cause}. Smooth it")
    return 1 << (extrema - 1).bit_length(), inflections and 1 << (inflections - 1).bit_length()


def _equal_rows(keys: Ints) -> list[Ints]:
    """The indices of the rows, in groups of equal ones. `np.unique` is far slower."""
    order = np.lexsort(keys.T[::-1])
    differs_from_next = np.diff(keys[order], axis=0).any(axis=1)
    return np.split(order, np.flatnonzero(differs_from_next) + 1)


def _brackets_of(row: int, keys: Sequence[Ints | None]) -> Brackets:
    return tuple(() if key is None else tuple(key[row].tolist()) for key in keys)
