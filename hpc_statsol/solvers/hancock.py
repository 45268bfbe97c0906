"""MUSCL-Hancock: before the numerical flux, a cell's face values all advance half a step.

They change by −Σ_axes (Δt/2Δx)(f(right) − f(left)), the cell's own flux difference. With one axis
a sweep finds that itself. With several, a pass over the mesh stores it first.
"""

from collections.abc import Callable
from functools import cache

from ..equations.waves import Waves, WaveTable
from ..native.intrinsics import Floats, fma, fmax, fmin, interleave, shifted, vectorise
from ..native.routine import Routine, kernel
from .grid import BLOCK, Grid
from .reconstruction.base import FaceKernel, Faces
from .reconstruction.smoothness import smoothness_at
from .state import Axis, State

# From a cell's face values, Δt/Δx, a pointer to its stored change, and the equation's table.
Predictor = Callable[[Faces, float, Floats, WaveTable], Faces]


def make_predictor(waves: Waves, dimension: int) -> Predictor:
    """Advances a cell's face values by half a step."""
    f = waves.flux

    @kernel
    def by_own_flux(faces: Faces, ratio: float, change: Floats, table: WaveTable) -> Faces:
        left, right = faces
        net_flux = f(left, table) - f(right, table)
        return fma(0.5 * ratio, net_flux, left), fma(0.5 * ratio, net_flux, right)

    return by_own_flux if dimension == 1 else _by_stored_change


@kernel
def _by_stored_change(faces: Faces, ratio: float, change: Floats, table: WaveTable) -> Faces:
    return faces[0] + change[0], faces[1] + change[0]


@cache
def make_half_step(waves: Waves, faces: FaceKernel) -> Routine:
    """Adds one axis's share to the stored change of a row."""
    f = waves.flux

    def half_step(u: Floats, change: Floats, cells: int, axis: Axis, state: State) -> None:
        vectorise()
        stride, table, ratio = axis.stride, axis.table, axis.mesh_ratio
        inverse_epsilon = state.inverse_epsilon
        for start in range(0, cells, BLOCK):
            for i in range(min(BLOCK, cells - start)):
                cell = shifted(u, start + i)
                smoothness = smoothness_at(cell, stride, inverse_epsilon[i])
                left, right = faces(cell, stride, smoothness, table)
                net_flux = f(left, table) - f(right, table)
                change[start + i] = fma(0.5 * ratio[i], net_flux, change[start + i])
                interleave()

    return Routine(half_step)


def make_clip(dimension: int) -> Callable[[Faces, Floats, Grid], Faces]:
    """Keeps advanced face values within the range of the cell and its 4 or 6 neighbours.

    A steep slope puts a face at its neighbour's value, and the other axes' share of the half step
    then carries it beyond. Where the data is smooth, a face goes only part of the way.
    """

    @kernel
    def clip(faces: Faces, u: Floats, grid: Grid) -> Faces:
        low = high = u[0]
        for k in range(dimension):
            stride = grid.strides[grid.axes[k]]
            behind, ahead = u[-stride], u[stride]
            low, high = fmin(low, fmin(behind, ahead)), fmax(high, fmax(behind, ahead))
        return fmin(fmax(faces[0], low), high), fmin(fmax(faces[1], low), high)

    return clip
