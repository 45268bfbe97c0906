"""WENO on the two one-sided differences d₋ = u[i] − u[i−1] and d₊ = u[i+1] − u[i]."""

from ...equations.waves import WaveTable
from ...native.intrinsics import Reals, fma
from ...native.routine import kernel
from .base import Faces, Pairing, Reconstruction
from .smoothness import Smoothness


@kernel
def faces_weno2(u: Reals, stride: int, smoothness: Smoothness, table: WaveTable) -> Faces:
    """u − ½(a₊d₊ + 2a₋d₋)/(a₊ + 2a₋) and u + ½(2a₊d₊ + a₋d₋)/(2a₊ + a₋), a± = (ε + d±²)⁻².

    With the smoothness indicators b± = 1/(ε² a±), the weight of d₊ is b₋/(b₋ + 2b₊) on the left and
    b₋/(b₋ + b₊/2) on the right. One division serves both, and b does not scale with the data.
    """
    behind, ahead = u[0] - u[-stride], u[stride] - u[0]
    _, b_behind, b_ahead = smoothness
    left_sum, right_sum = fma(2.0, b_ahead, b_behind), fma(0.5, b_ahead, b_behind)
    shared = b_behind * (ahead - behind) / (left_sum * right_sum)
    left_slope, right_slope = fma(shared, right_sum, behind), fma(shared, left_sum, behind)
    return fma(-0.5, left_slope, u[0]), fma(0.5, right_slope, u[0])


RECONSTRUCTION = Reconstruction(
    faces_weno2,
    reach=1,
    steep_at_jumps=False,  # there its slopes are minmod's
    compressive=False,
    monotone_cfl=2 / 3,
    pairings={
        "euler": Pairing(stable_cfl=0.0),
        "ssprk2": Pairing(max_cfl_in_2d_and_3d=0.9),
        "ssprk3": Pairing(),
        "hancock": Pairing(max_cfl=0.95),  # at 1 nothing damps the ripples behind a contact
    },
)
