"""Van Leer's monotonised central limiter."""

from ...equations.waves import WaveTable
from ...native.intrinsics import Reals, fmax, fmin
from ...native.routine import kernel
from .base import Faces, Pairing, Reconstruction
from .smoothness import Smoothness


@kernel
def half_slope_mc(behind: float, ahead: float) -> float:
    """minmod(d₋, d₊, (d₋ + d₊)/4). To limit the half slope saves two multiplications."""
    ceiling, floor = fmax(fmin(behind, ahead), 0.0), fmin(fmax(behind, ahead), 0.0)
    return fmax(floor, fmin(0.25 * (behind + ahead), ceiling))


@kernel
def faces_mc(u: Reals, stride: int, smoothness: Smoothness, table: WaveTable) -> Faces:
    half_slope = half_slope_mc(u[0] - u[-stride], u[stride] - u[0])
    return u[0] - half_slope, u[0] + half_slope


RECONSTRUCTION = Reconstruction(
    faces_mc,
    half_slope=half_slope_mc,
    reach=1,
    pairings={
        "euler": Pairing(stable_cfl=0.0),
        "ssprk2": Pairing(max_cfl_in_2d_and_3d=0.8),
        "ssprk3": Pairing(max_cfl_in_2d_and_3d=0.8),
        "hancock": Pairing(max_cfl_in_2d_and_3d=0.9),
    },
)
