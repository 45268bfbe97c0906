"""WENO of fifth order, with the WENO-Z weights of Borges et al."""

from ...equations.waves import WaveTable
from ...native.intrinsics import Reals, fma
from ...native.precision import is_single
from ...native.routine import kernel
from .base import Faces, Pairing, Reconstruction
from .smoothness import Smoothness


@kernel
def _indicator(slope: float, curvature: float, inverse_epsilon: float) -> float:
    """1 + β/ε, with Jiang and Shu's smoothness indicator β = slope²/4 + 13 curvature²/12."""
    return fma(inverse_epsilon, fma(0.25 * slope, slope, 13 / 12 * curvature * curvature), 1.0)


@kernel
def faces_weno5(u: Reals, stride: int, smoothness: Smoothness, table: WaveTable) -> Faces:
    """Three parabolas, weighted by (1, 6, 3)(1 + τ²/(ε + β)²) from the one farthest from the face.

    τ = |β₀ − β₂|. Jiang and Shu's own weights lose half an order at smooth extrema. The parabolas
    are written in the stencil's four differences a, b, c and d, from left to right.
    """
    a, b = u[-stride] - u[-2 * stride], u[0] - u[-stride]
    c, d = u[stride] - u[0], u[2 * stride] - u[stride]
    inverse_epsilon = smoothness[0]
    behind = _indicator(3 * b - a, b - a, inverse_epsilon)
    centre = _indicator(b + c, c - b, inverse_epsilon)
    ahead = _indicator(3 * c - d, d - c, inverse_epsilon)
    if is_single():  # products of twelve of them would overflow
        unit = 1024 / (behind + centre + ahead)
        behind, centre, ahead = unit * behind, unit * centre, unit * ahead
    tau2, behind, centre, ahead = (behind - ahead) ** 2, behind**2, centre**2, ahead**2
    # Multiplied through by all three denominators, so that one division serves both faces.
    w0, w2 = (behind + tau2) * (centre * ahead), (ahead + tau2) * (behind * centre)
    w1 = 6 * (centre + tau2) * (behind * ahead)
    left_sum, right_sum = 3 * w0 + w1 + w2, w0 + w1 + 3 * w2
    left = 3 * w0 * (4 * b - a) + w1 * (2 * b + c) + w2 * (5 * c - 2 * d)
    right = w0 * (5 * b - 2 * a) + w1 * (b + 2 * c) + 3 * w2 * (4 * c - d)
    shared = (1 / 6) / (left_sum * right_sum)
    return u[0] - left * (right_sum * shared), u[0] + right * (left_sum * shared)


RECONSTRUCTION = Reconstruction(
    faces_weno5,
    compressive=False,
    pairings={
        "euler": Pairing(stable_cfl=0.0),
        # It damps too little for two stages, whose stability region holds no part of the imaginary
        # axis. The growth is slow.
        "ssprk2": Pairing(stable_cfl=0.0),
        "ssprk3": Pairing(max_cfl_in_2d_and_3d=0.6, bounded_where_jagged_in_2d_and_3d=True),
        "hancock": Pairing(max_cfl_in_2d_and_3d=0.9, monotone_line=True),
    },
)
