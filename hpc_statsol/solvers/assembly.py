"""From a scheme, its equations and a batch of initial values to the `State` of the time loop."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.mesh import Array, Mesh
from ..equations.terms import Terms
from ..equations.tracked_flux import tables_to_survey
from ..equations.waves import Waves, WaveTables
from ..native.intrinsics import Ints
from ..native.routine import Routine
from ..parallel.parts import Part
from .boundaries import make_sides
from .grid import ALONG_ROWS, BLOCK, GHOSTS, LINE, Grid, aligned_zeros, count_lanes, make_grid
from .guarded_faces import make_faces
from .hancock import make_half_step
from .integrators import INTEGRATORS
from .numerical_flux import NUMERICAL_FLUXES
from .reconstruction import RECONSTRUCTIONS
from .safeguards import Precautions
from .scheme import Scheme
from .split_stepping import exchanged_axes
from .state import NO_SAMPLE, Axis, Batch, Lanes, State
from .sweeps import Discretisation, make_fastest_wave, make_sweep_across, make_sweep_along
from .term_assembly import compile_terms, make_term_state
from .term_state import TermState


class Problem(NamedTuple):
    """What samples must have in common to be solved together."""

    mesh: Mesh
    scheme: Scheme
    precautions: Precautions
    fluxes: Sequence[tuple[Waves, WaveTables]]  # one per axis
    terms: Terms
    duration: float  # until the last output, whatever stretch is solved at once
    part: Part  # of the mesh, which this rank solves

    @property
    def waves(self) -> list[Waves]:
        return [waves for waves, _ in self.fluxes]

    @property
    def is_plain(self) -> bool:
        return not (self.terms.keys or any(waves.survey for waves in self.waves))


def compile_routines(problem: Problem) -> None:
    """Those that a state of this problem calls, without the memory of one."""
    grid = _grid_for(problem, samples=1)
    methods = _discretisations(problem, grid)
    routines: list[Any] = [side.fill for side in make_sides(grid, problem.mesh.periodic)]
    routines += _half_steps(methods)
    for index, method in zip(grid.axes, methods, strict=True):
        routines += [_sweep(method, index), make_fastest_wave(method.waves)]
    for routine in routines:
        routine.compile()
    if not problem.is_plain:
        compile_terms(problem.terms, problem.waves, grid.lanes > 1)


def make_batch(initial: Array, start: float, times: Array, cancel: Ints) -> Batch:
    samples, *cells = initial.shape
    return Batch(
        initial=np.ascontiguousarray(initial),
        solutions=np.empty((samples, len(times), *cells)),
        steps=np.zeros(samples, np.int64),
        start=start,
        times=times,
        samples=samples,
        outputs=len(times),
        started=0,
        low=math.inf,
        high=-math.inf,
        cancel=cancel,
    )


def make_state(problem: Problem, batch: Batch, parameters: Array) -> State:
    """`parameters` is (sample, parameter)."""
    grid = _grid_for(problem, batch.samples)
    methods, terms = _discretisations(problem, grid), _term_states(problem, grid, parameters)
    inverse_epsilon, *mesh_ratios = aligned_zeros(1 + len(methods), BLOCK + LINE)
    arrays = aligned_zeros(5 if methods[0].drifts else 3, grid.size)  # untouched, they cost nothing
    arrays += arrays[-1:] * (5 - len(arrays))
    return State(
        grid=grid,
        sides=make_sides(grid, problem.mesh.periodic, exchanged_axes(problem.part)),
        axes=tuple(
            _make_axis(problem, k, method, grid, mesh_ratios[k], terms)
            for k, method in enumerate(methods)
        ),
        stages=INTEGRATORS[problem.scheme.integrator].stages,
        half_steps=_half_steps(methods),
        terms=terms,
        systems=(),
        cfl=problem.precautions.cfl,
        batch=batch,
        lanes=idle_lanes(grid.lanes),
        block_columns=_block_columns(grid, methods[0]),
        inverse_epsilon=inverse_epsilon,
        arrays=arrays,
        array_of_buffer=np.arange(len(arrays)),
    )


def ghost_layers(problem: Problem) -> int:
    """How many the scheme reads: the nearest, and the stencil of that one."""
    safeguards = problem.precautions.safeguards
    guarded = any(safeguards._replace(clipped=False)) or any(
        w.inflections for w, _ in problem.fluxes
    )
    return GHOSTS if guarded else 1 + RECONSTRUCTIONS[problem.scheme.reconstruction].reach


def _grid_for(problem: Problem, samples: int) -> Grid:
    # Lanes share one table, which has room for one sample's range.
    alone = any(waves.restricted for waves, _ in problem.fluxes)
    return make_grid(problem.part.shape, 1 if alone else count_lanes(problem.mesh, samples))


def _term_states(problem: Problem, grid: Grid, parameters: Array) -> tuple[TermState, ...]:
    if problem.is_plain:
        return ()
    if not len(parameters):
        parameters = np.empty((1, 0))
    where = problem.mesh, problem.part, grid
    return (make_term_state(problem.terms, problem.waves, parameters, problem.duration, *where),)


def _discretisations(problem: Problem, grid: Grid) -> list[Discretisation]:
    scheme, safeguards, terms = problem.scheme, problem.precautions.safeguards, problem.terms
    half_step = INTEGRATORS[scheme.integrator].half_step
    return [
        Discretisation(
            waves=waves,
            faces=make_faces(waves.inflections, RECONSTRUCTIONS[scheme.reconstruction], safeguards),
            make_flux=NUMERICAL_FLUXES[scheme.flux],
            half_step=half_step,
            clipped=safeguards.clipped,
            dimension=problem.mesh.dimension,
            weighted=bool(terms.coefficients),
            prescribed=(k, False) in terms.sides or (k, True) in terms.sides,
            drifts=half_step and terms.in_cells,
            by_lane=waves.survey is not None and grid.lanes > 1,
        )
        for k, waves in enumerate(problem.waves)
    ]


def _make_axis(
    problem: Problem,
    k: int,
    method: Discretisation,
    grid: Grid,
    ratio: Array,
    terms: tuple[TermState, ...],
) -> Axis:
    """The mesh's axis k."""
    (waves, tables), index = problem.fluxes[k], grid.axes[k]
    if waves.survey:
        tables = tables_to_survey(waves, terms[0].parameters, max(problem.mesh.cells))
    own, sides = problem.part.box[k], problem.terms.sides
    carried_faces, carried_fluxes = aligned_zeros(2, grid.strides[index])
    return Axis(
        index=index,
        stride=grid.strides[index],
        is_first=k == 0,
        inverse_dx=waves.factor / problem.mesh.spacing[k],
        tables=tables.replace(),  # a copy, since the solve writes each sample's range into it
        coefficient=aligned_zeros(1, grid.size)[0] if method.weighted else ratio,
        lower_prescribed=(k, False) in sides and own.start == 0,
        upper_prescribed=(k, True) in sides and own.stop == problem.mesh.cells[k],
        max_speed=make_fastest_wave(waves),
        sweep=_sweep(method, index),
        mesh_ratio=ratio,
        carried_faces=carried_faces,
        carried_fluxes=carried_fluxes,
    )


def _sweep(method: Discretisation, index: int) -> Routine:
    return make_sweep_along(method) if index == ALONG_ROWS else make_sweep_across(method)


def _half_steps(methods: Sequence[Discretisation]) -> tuple[Routine, ...]:
    if not methods[0].stores_half_step:
        return ()
    return tuple(make_half_step(m.waves, m.faces, m.weighted, m.by_lane) for m in methods)


def idle_lanes(count: int) -> Lanes:
    time, step_end, dt, low, high = aligned_zeros(5, count, float)
    return Lanes(
        sample=np.full(count, NO_SAMPLE),
        next_output=np.zeros(count, np.int64),
        time=time,
        step_end=step_end,
        dt=dt,
        low=low,
        high=high,
    )


def _block_columns(grid: Grid, method: Discretisation) -> int:
    if grid.lanes > 1:
        return grid.lanes
    if len(grid.axes) == 1 and not method.stores_half_step:  # its sweep reads the first alone
        return 1
    return min(BLOCK, grid.cells[2] + 2)  # Hancock's half step takes in a ghost at either end
