"""From a scheme, its equations and a batch of initial values to the `State` of the time loop."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.mesh import Array, Mesh
from ..equations.waves import Waves, WaveTable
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


class Problem(NamedTuple):
    """What samples must have in common to be solved together."""

    mesh: Mesh
    scheme: Scheme
    precautions: Precautions
    fluxes: Sequence[tuple[Waves, WaveTable]]  # one per axis
    part: Part  # of the mesh, which this rank solves


def compile_routines(problem: Problem) -> None:
    """Those that a state of this problem calls, without the memory of one."""
    grid = _grid_for(problem, samples=1)
    methods = [_discretisation(problem, waves) for waves, _ in problem.fluxes]
    routines: list[Any] = [side.fill for side in make_sides(grid, problem.mesh.periodic)]
    routines += _half_steps(methods)
    for index, method in zip(grid.axes, methods, strict=True):
        routines += [_sweep(method, index), make_fastest_wave(method.waves)]
    for routine in routines:
        routine.compile()


def make_batch(initial: Array, times: Array, cancel: Ints) -> Batch:
    samples, *cells = initial.shape
    return Batch(
        initial=np.ascontiguousarray(initial),
        solutions=np.empty((samples, len(times), *cells)),
        steps=np.zeros(samples, np.int64),
        times=times,
        samples=samples,
        outputs=len(times),
        started=0,
        low=math.inf,
        high=-math.inf,
        cancel=cancel,
    )


def make_state(problem: Problem, batch: Batch) -> State:
    grid = _grid_for(problem, batch.samples)
    methods = [_discretisation(problem, waves) for waves, _ in problem.fluxes]
    inverse_epsilon, *mesh_ratios = aligned_zeros(1 + len(methods), BLOCK + LINE)
    return State(
        grid=grid,
        sides=make_sides(grid, problem.mesh.periodic, exchanged_axes(problem.part)),
        axes=tuple(
            _make_axis(problem, k, method, grid, mesh_ratios[k]) for k, method in enumerate(methods)
        ),
        stages=INTEGRATORS[problem.scheme.integrator].stages,
        half_steps=_half_steps(methods),
        cfl=problem.precautions.cfl,
        batch=batch,
        lanes=_idle_lanes(grid.lanes),
        block_columns=_block_columns(grid),
        inverse_epsilon=inverse_epsilon,
        arrays=aligned_zeros(3, grid.size),  # one that is never touched costs nothing
        array_of_buffer=np.arange(3),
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


def _discretisation(problem: Problem, waves: Waves) -> Discretisation:
    scheme, safeguards = problem.scheme, problem.precautions.safeguards
    return Discretisation(
        waves=waves,
        faces=make_faces(waves, RECONSTRUCTIONS[scheme.reconstruction], safeguards),
        make_flux=NUMERICAL_FLUXES[scheme.flux],
        half_step=INTEGRATORS[scheme.integrator].half_step,
        clipped=safeguards.clipped,
        dimension=problem.mesh.dimension,
    )


def _make_axis(problem: Problem, k: int, method: Discretisation, grid: Grid, ratio: Array) -> Axis:
    """The mesh's axis k."""
    (waves, table), index = problem.fluxes[k], grid.axes[k]
    carried_faces, carried_fluxes = aligned_zeros(2, grid.strides[index])
    return Axis(
        index=index,
        stride=grid.strides[index],
        is_first=k == 0,
        inverse_dx=waves.factor / problem.mesh.spacing[k],
        table=table.replace(),  # a copy, since the solve writes each sample's range into it
        max_speed=make_fastest_wave(waves),
        sweep=_sweep(method, index),
        mesh_ratio=ratio,
        carried_faces=carried_faces,
        carried_fluxes=carried_fluxes,
    )


def _sweep(method: Discretisation, index: int) -> Routine:
    return make_sweep_along(method) if index == ALONG_ROWS else make_sweep_across(method)


def _half_steps(methods: Sequence[Discretisation]) -> tuple[Routine, ...]:
    if len(methods) == 1 or not methods[0].half_step:
        return ()
    return tuple(make_half_step(method.waves, method.faces) for method in methods)


def _idle_lanes(count: int) -> Lanes:
    time, step_end, dt, low, high = aligned_zeros(5, count)
    return Lanes(
        sample=np.full(count, NO_SAMPLE),
        next_output=np.zeros(count, np.int64),
        time=time,
        step_end=step_end,
        dt=dt,
        low=low,
        high=high,
    )


def _block_columns(grid: Grid) -> int:
    if grid.lanes > 1:
        return grid.lanes
    if len(grid.axes) == 1:  # a sweep along the rows reads the first alone
        return 1
    return min(BLOCK, grid.cells[2] + 2)  # Hancock's half step takes in a ghost at either end
