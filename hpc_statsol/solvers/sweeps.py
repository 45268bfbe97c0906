"""The inner loops, which update one row of cells by the fluxes along one axis:

    out ← α out + β u − β (Δt/Δx) (F_right − F_left).

`out` comes in holding uⁿ. Only the mesh's first axis blends it with u; the others add their flux
differences. For each block of cells, one loop finds the states on either side of the right faces,
and a second the fluxes and the update. In one loop the chain of dependent operations would be too
long for the processor to overlap. These routines are compiled anew for another equation or scheme.

The arrays that a sweep writes are its arguments, since `vectorise` vouches only for those.
The row starts `at` a cell of the grid, and has a `position` along the axis. Beyond a prescribed
side, the outermost ghost holds the state that enters the numerical flux.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from ..equations.waves import OfTwoStates, Waves, WaveTable, WaveTables, extremum, make_max_speed
from ..native.intrinsics import (
    Reals,
    fma,
    fmax,
    fmin,
    interleave,
    local_floats,
    shifted,
    vectorise,
)
from ..native.routine import Routine, kernel
from .grid import BLOCK, GHOSTS, LINE, Grid, copy
from .hancock import make_clip, make_predictor
from .integrators import Stage, weights
from .reconstruction.base import FaceKernel, Faces
from .reconstruction.smoothness import Smoothness, indicator_ahead, smoothness_at
from .state import DRIFT_BUFFER, Axis, State, buffer

_SCRATCH = BLOCK + LINE  # so that two blocks do not lie a multiple of 4096 bytes apart


class Discretisation(NamedTuple):
    """All that is compiled into the sweep of one axis."""

    waves: Waves
    faces: FaceKernel  # the reconstruction, with its safeguards
    make_flux: Callable[[Waves], OfTwoStates]
    half_step: bool
    clipped: bool  # whether the face values are clipped after the half step
    dimension: int
    weighted: bool = False  # whether a coefficient multiplies the numerical flux
    prescribed: bool = False  # whether the axis has a side with a prescribed state
    drifts: bool = False  # whether the half step has terms
    by_lane: bool = False  # whether each column has its own table

    @property
    def stores_half_step(self) -> bool:
        return self.half_step and (self.dimension > 1 or self.drifts)


@cache
def _kernels(method: Discretisation) -> tuple[Callable[..., Faces], Callable[..., float]]:
    """From a cell to the face values that enter the numerical flux, and that flux."""
    faces, half_step, clipped = method.faces, method.half_step, method.clipped
    predict = make_predictor(method.waves, method.stores_half_step)
    clip, numerical_flux = make_clip(method.dimension), method.make_flux(method.waves)
    drifts, weighted = method.drifts, method.weighted

    @kernel
    def face_values(
        u: Reals,
        stride: int,
        smoothness: Smoothness,
        ratio: float,
        change: Reals,
        drift: Reals,
        table: WaveTable,
        grid: Grid,
    ) -> Faces:
        values = faces(u, stride, smoothness, table)
        if half_step:
            values = predict(values, ratio, change, table)
        if clipped:
            values = clip(values, u, grid)
        if drifts:
            values = values[0] + drift[0], values[1] + drift[0]
        return values

    @kernel
    def flux(a: float, b: float, table: WaveTable, coefficient: Reals, face: int) -> float:
        value = numerical_flux(a, b, table)
        return coefficient[face] * value if weighted else value

    return face_values, flux


@cache
def make_sweep_along(method: Discretisation) -> Routine:
    """The sweep for the axis along which the row lies. A last stage also finds min u and max u."""
    face_values, flux = _kernels(method)
    only_axis, has_stages = method.dimension == 1, not method.half_step
    blends, prescribed = only_axis and has_stages, method.prescribed

    def sweep_along(
        u: Reals,
        out: Reals,
        change: Reals,
        carried_faces: Reals,
        carried_fluxes: Reals,
        axis: Axis,
        stage: Stage,
        state: State,
        at: int,
        position: int,
    ) -> None:
        vectorise()
        grid, table, ratio = state.grid, (axis.tables, 0), axis.mesh_ratio[0]
        coefficient = shifted(axis.coefficient, grid.origin + at)
        drift = shifted(buffer(state, DRIFT_BUFFER), at)
        cells, inverse_epsilon = grid.cells[2], state.inverse_epsilon[0]
        (alpha, beta), low, high = weights(stage), state.lanes.low[0], state.lanes.high[0]
        left_states, right_states = local_floats(_SCRATCH), local_floats(_SCRATCH)

        # The flux through the row's first face.
        ghost, its_change, its_drift = shifted(u, -1), shifted(change, -1), shifted(drift, -1)
        smoothness = smoothness_at(ghost, 1, inverse_epsilon)
        _, outside = face_values(ghost, 1, smoothness, ratio, its_change, its_drift, table, grid)
        if prescribed and axis.lower_prescribed:
            outside = u[-GHOSTS]
        smoothness = smoothness_at(u, 1, inverse_epsilon)
        left_face, right_face = face_values(u, 1, smoothness, ratio, change, drift, table, grid)
        left_flux, behind = flux(outside, left_face, table, coefficient, -1), smoothness[2]

        for start in range(0, cells, BLOCK):
            old, new, count = shifted(u, start), shifted(out, start), min(BLOCK, cells - start)
            for i in range(count):
                neighbour, its_change = shifted(old, i + 1), shifted(change, start + i + 1)
                ahead = indicator_ahead(neighbour, 1, inverse_epsilon)
                smoothness = inverse_epsilon, behind, ahead
                its_drift = shifted(drift, start + i + 1)
                next_left, next_right = face_values(
                    neighbour, 1, smoothness, ratio, its_change, its_drift, table, grid
                )
                # Stored any earlier, `right_face` would keep the loop scalar.
                left_states[i], right_states[i] = right_face, next_left
                right_face, behind = next_right, ahead
                interleave()
            if prescribed and axis.upper_prescribed and start + count == cells:
                right_states[count - 1] = old[count - 1 + GHOSTS]
            # Without blending and extremes, a third of the operations are saved.
            if has_stages and not (stage.is_last or (blends and alpha != 0)):
                for i in range(count):
                    a, b = left_states[i], right_states[i]
                    right_flux = flux(a, b, table, coefficient, start + i)
                    new[i] = fma(ratio, left_flux - right_flux, old[i] if only_axis else new[i])
                    left_flux = right_flux
            else:
                for i in range(count):
                    a, b = left_states[i], right_states[i]
                    right_flux = flux(a, b, table, coefficient, start + i)
                    if blends:
                        base = fma(alpha, new[i], beta * old[i])
                    else:
                        base = old[i] if only_axis else new[i]
                    new[i] = fma(ratio, left_flux - right_flux, base)
                    low, high, left_flux = fmin(low, new[i]), fmax(high, new[i]), right_flux
        state.lanes.low[0], state.lanes.high[0] = low, high

    return Routine(sweep_along, narrow=True)


@cache
def make_sweep_across(method: Discretisation) -> Routine:
    """The sweep for an axis across the rows, where a cell's neighbours are in other rows.

    The row before has left this row's right face values and left face fluxes in the carried
    arrays, and this row leaves those of the next.
    """
    face_values, flux = _kernels(method)
    by_lane, prescribed = method.by_lane, method.prescribed

    def sweep_across(
        u: Reals,
        out: Reals,
        change: Reals,
        carried_faces: Reals,
        carried_fluxes: Reals,
        axis: Axis,
        stage: Stage,
        state: State,
        at: int,
        position: int,
    ) -> None:
        vectorise()
        grid, tables, stride, ratio = state.grid, axis.tables, axis.stride, axis.mesh_ratio
        coefficient = shifted(axis.coefficient, grid.origin + at)
        drift = shifted(buffer(state, DRIFT_BUFFER), at)
        cells, inverse_epsilon = grid.cells[2], state.inverse_epsilon
        alpha, beta = weights(stage) if axis.is_first else (1.0, 0.0)
        left_states, right_states = local_floats(_SCRATCH), local_floats(_SCRATCH)
        for start in range(0, cells, BLOCK):
            count = min(BLOCK, cells - start)
            for i in range(count):
                k, table = start + i, (tables, i if by_lane else 0)
                neighbour, its_change = shifted(u, k + stride), shifted(change, k + stride)
                its_drift = shifted(drift, k + stride)
                smoothness = smoothness_at(neighbour, stride, inverse_epsilon[i])
                next_left, next_right = face_values(
                    neighbour, stride, smoothness, ratio[i], its_change, its_drift, table, grid
                )
                left_states[i], right_states[i] = carried_faces[k], next_left
                carried_faces[k] = next_right
                # Here, the wait for the division hides the wait for `out` to come from memory.
                out[k] = fma(alpha, out[k], beta * u[k])
                interleave()
            if prescribed and axis.lower_prescribed and position == -1:
                copy(shifted(u, start + (1 - GHOSTS) * stride), left_states, count)
            if prescribed and axis.upper_prescribed and position == grid.cells[axis.index] - 1:
                copy(shifted(u, start + GHOSTS * stride), right_states, count)
            for i in range(count):
                k, table = start + i, (tables, i if by_lane else 0)
                left_flux = carried_fluxes[k]
                right_flux = flux(left_states[i], right_states[i], table, coefficient, k)
                out[k] = fma(ratio[i], left_flux - right_flux, out[k])
                carried_fluxes[k] = right_flux
                interleave()

    return Routine(sweep_across, narrow=True)


@cache
def make_fastest_wave(waves: Waves) -> Routine:
    max_speed, by_lane = make_max_speed(waves), waves.survey is not None

    def fastest_wave(low: float, high: float, tables: WaveTables, lane: int) -> float:
        return max_speed(low, high, (tables, lane if by_lane else 0))

    return Routine(fastest_wave)


@cache
def make_largest_flux(waves: Waves) -> Routine:
    f, extrema, by_lane = waves.flux, waves.extrema, waves.survey is not None

    def largest_flux(low: float, high: float, tables: WaveTables, lane: int) -> float:
        table = tables, lane if by_lane else 0
        largest = fmax(abs(f(low, table)), abs(f(high, table)))
        for slot in range(extrema):
            point, value = extremum(table, slot)
            largest = fmax(largest, abs(value)) if low < point < high else largest
        return largest

    return Routine(largest_flux)
