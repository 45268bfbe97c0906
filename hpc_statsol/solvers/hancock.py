"""MUSCL-Hancock: before the numerical flux, a cell's face values all advance half a step.

They change by −Σ_axes (Δt/2Δx)(f(right) − f(left)), the cell's own flux difference. With one axis
a sweep finds that itself. With several, or with terms, a pass over the mesh stores it first.

A coefficient k gives the flux difference the mean of its two faces. What its gradient adds joins
the source and the viscous term in the *drift*, which is never clipped.
"""

from collections.abc import Callable
from functools import cache

from ..equations.waves import Waves, WaveTable
from ..native.intrinsics import Reals, fma, fmax, fmin, interleave, shifted, vectorise
from ..native.routine import Routine, kernel
from .grid import BLOCK, Grid
from .reconstruction.base import FaceKernel, Faces
from .reconstruction.smoothness import smoothness_at
from .state import Axis, State

# From a cell's face values, Δt/Δx, a pointer to its stored change, and the equation's table.
Predictor = Callable[[Faces, float, Reals, WaveTable], Faces]


def make_predictor(waves: Waves, stored: bool) -> Predictor:
    """Advances a cell's face values by half a step."""
    f = waves.flux

    @kernel
    def by_own_flux(faces: Faces, ratio: float, change: Reals, table: WaveTable) -> Faces:
        left, right = faces
        net_flux = f(left, table) - f(right, table)
        return fma(0.5 * ratio, net_flux, left), fma(0.5 * ratio, net_flux, right)

    return _by_stored_change if stored else by_own_flux


@kernel
def _by_stored_change(faces: Faces, ratio: float, change: Reals, table: WaveTable) -> Faces:
    return faces[0] + change[0], faces[1] + change[0]


@cache
def make_half_step(waves: Waves, faces: FaceKernel, weighted: bool, by_lane: bool) -> Routine:
    """Adds one axis's share to the stored change of a row, which starts `at` this cell."""
    f = waves.flux

    def half_step(
        u: Reals, change: Reals, drift: Reals, at: int, cells: int, axis: Axis, state: State
    ) -> None:
        vectorise()
        stride, ratio, inverse_epsilon = axis.stride, axis.mesh_ratio, state.inverse_epsilon
        coefficient = shifted(axis.coefficient, state.grid.origin + at)
        for start in range(0, cells, BLOCK):
            for i in range(min(BLOCK, cells - start)):
                j, table = start + i, (axis.tables, i if by_lane else 0)
                smoothness = smoothness_at(shifted(u, j), stride, inverse_epsilon[i])
                left, right = faces(shifted(u, j), stride, smoothness, table)
                net_flux = f(left, table) - f(right, table)
                if weighted:
                    k_left, k_right = coefficient[j - stride], coefficient[j]
                    net_flux *= 0.5 * (k_left + k_right)
                    drift[j] = fma(0.5 * ratio[i], (k_left - k_right) * f(u[j], table), drift[j])
                change[j] = fma(0.5 * ratio[i], net_flux, change[j])
                interleave()

    return Routine(half_step, narrow=True)


def make_clip(dimension: int) -> Callable[[Faces, Reals, Grid], Faces]:
    """Keeps advanced face values within the range of the cell and its 4 or 6 neighbours.

    A steep slope puts a face at its neighbour's value, and the other axes' share of the half step
    then carries it beyond. Where the data is smooth, a face goes only part of the way.
    """

    @kernel
    def clip(faces: Faces, u: Reals, grid: Grid) -> Faces:
        low = high = u[0]
        for k in range(dimension):
            stride = grid.strides[grid.axes[k]]
            behind, ahead = u[-stride], u[stride]
            low, high = fmin(low, fmin(behind, ahead)), fmax(high, fmax(behind, ahead))
        return fmin(fmax(faces[0], low), high), fmin(fmax(faces[1], low), high)

    return clip
