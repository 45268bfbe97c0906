"""MUSCL-Hancock: before the Riemann flux, a cell's face values all advance half a step.

They change by −Σ_axes (Δt/2Δx)(f(right) − f(left)), the cell's own flux difference. With one axis
a sweep finds that itself. With several, a pass over the mesh stores it first.
"""

from collections.abc import Callable
from functools import cache

from ..equations.waves import Waves
from ..native.intrinsics import Floats, fma, interleave, shifted, vectorise
from ..native.routine import Routine, kernel
from .reconstruction import RECONSTRUCTIONS, Faces, weno_at
from .workspace import BLOCK

# From a cell's faces, Δt/Δx, a pointer to its stored change, and the equation's table.
Predictor = Callable[[Faces, float, Floats, Floats], Faces]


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


@cache
def make_half_step(waves: Waves, reconstruction: str) -> Routine:
    """Adds one axis's share to the stored change of a row."""
    faces, f = RECONSTRUCTIONS[reconstruction](waves), waves.flux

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
