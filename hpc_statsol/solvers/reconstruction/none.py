"""Piecewise constant cells, which give a scheme of first order."""

from ...equations.waves import WaveTable
from ...native.intrinsics import Reals
from ...native.routine import kernel
from .base import Faces, Reconstruction
from .smoothness import Smoothness


@kernel
def faces_constant(u: Reals, stride: int, smoothness: Smoothness, table: WaveTable) -> Faces:
    return u[0], u[0]


RECONSTRUCTION = Reconstruction(
    faces_constant,
    reach=0,
    has_slope=False,
    steeper_than_minmod=False,
    steep_at_jumps=False,
    compressive=False,
    monotone_cfl=1.0,
)
