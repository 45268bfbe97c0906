"""MUSCL-Hancock: before the Riemann flux, a cell's face values all advance half a step.

They change by −Σ_axes (Δt/2Δx)(f(right) − f(left)), the cell's own flux difference. With one axis
a sweep finds that itself. With several, a pass over the mesh stores it first.
"""

from collections.abc import Callable
from functools import cache

from ..equations.waves import Waves
from ..native.intrinsics import Floats, fma, fmax, fmin, interleave, shifted, vectorise
from ..native.routine import Routine, kernel
from .limiters import make_faces
from .reconstruction import Faces, weno_at
from .safeguards import Safeguards
from .workspace import BLOCK, STRIDES

# From a cell's faces, Δt/Δx, a pointer to its stored change, and the equation's table.
Predictor = Callable[[Faces, float, Floats, Floats], Faces]
Strides = tuple[int, int, int]


@kernel
def _unchanged(faces: Faces, ratio: float, change: Floats, table: Floats) -> Faces:
    return faces


@kernel
def _by_stored_change(faces: Faces, ratio: float, change: Floats, table: Floats) -> Faces:
    return faces[0] + change[0], faces[1] + change[0]


def _by_own_flux(waves: Waves) -> Predictor:
    f = waves.flux

    @kernel
    def predict(faces: Faces, ratio: float, change: Floats, table: Floats) -> Faces:
        fall = f(faces[0], table) - f(faces[1], table)
        return fma(0.5 * ratio, fall, faces[0]), fma(0.5 * ratio, fall, faces[1])

    return predict


PREDICTORS: dict[str, Callable[[Waves], Predictor]] = {
    "none": lambda waves: _unchanged,
    "own": _by_own_flux,
    "stored": lambda waves: _by_stored_change,
}


@kernel
def strides_in(state: Floats) -> Strides:
    return int(state[STRIDES]), int(state[STRIDES + 1]), int(state[STRIDES + 2])


def make_clip(axes: int) -> Callable[[Faces, Floats, Strides], Faces]:
    """Keeps advanced face values within the range of the cell and its neighbours on `axes` axes.

    A steep slope puts a face at its neighbour's value, and the other axes' share of the half step
    then carries it beyond. Where the data is smooth, a face goes only part of the way.
    """
    if not axes:
        return kernel(lambda faces, u, strides: faces)

    @kernel
    def widen(low: float, high: float, u: Floats, stride: int) -> tuple[float, float]:
        behind, ahead = u[-stride], u[stride]
        return fmin(low, fmin(behind, ahead)), fmax(high, fmax(behind, ahead))

    @kernel
    def clip(faces: Faces, u: Floats, strides: Strides) -> Faces:
        low, high = widen(u[0], u[0], u, strides[0])
        low, high = widen(low, high, u, strides[1])
        if axes == 3:
            low, high = widen(low, high, u, strides[2])
        return fmin(fmax(faces[0], low), high), fmin(fmax(faces[1], low), high)

    return clip


@cache
def make_half_step(waves: Waves, reconstruction: str, safeguards: Safeguards) -> Routine:
    """Adds one axis's share to the stored change of a row."""
    faces, f = make_faces(waves, reconstruction, safeguards), waves.flux

    def half_step(
        u: Floats,
        change: Floats,
        cells: int,
        stride: int,
        ratio: Floats,
        sharpness: Floats,
        table: Floats,
    ) -> float:
        vectorise()
        for start in range(0, cells, BLOCK):
            for i in range(min(BLOCK, cells - start)):
                cell = shifted(u, start + i)
                left, right = faces(cell, stride, weno_at(cell, stride, sharpness[i]), table)
                fall = f(left, table) - f(right, table)
                change[start + i] = fma(0.5 * ratio[i], fall, change[start + i])
                interleave()
        return 0.0

    return Routine(half_step)
