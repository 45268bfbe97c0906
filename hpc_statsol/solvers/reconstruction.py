"""Cell averages to the values at a cell's left and right face.

Each takes a pointer to the cell, the stride to its neighbours, WENO's numbers and the equation's
table. What one of them ignores is never computed.
"""

from collections.abc import Callable

from ..native.intrinsics import Floats, fma, fmax, fmin, shifted
from ..native.routine import kernel

Faces = tuple[float, float]
Weno = tuple[float, float, float]  # 1/ε, and the `roughness` behind and ahead of the cell
Reconstruction = Callable[[Floats, int, Weno, Floats], Faces]

# ε = WENO_EPSILON (max u₀ − min u₀)², since a fixed ε would overshoot small jumps.
WENO_EPSILON = 1e-8


@kernel
def roughness(u: Floats, stride: int, sharpness: float) -> float:
    """b = (1 + d²/ε)² for the difference d ahead of a cell. The next cell has it behind."""
    ahead = u[stride] - u[0]
    return fma(sharpness * ahead, ahead, 1.0) ** 2


@kernel
def weno_at(u: Floats, stride: int, sharpness: float) -> Weno:
    behind = roughness(shifted(u, -stride), stride, sharpness)
    return sharpness, behind, roughness(u, stride, sharpness)


@kernel
def faces_constant(u: Floats, stride: int, weno: Weno, table: Floats) -> Faces:
    return u[0], u[0]


@kernel
def minmod(a: float, b: float) -> float:
    """The median of a, b and 0."""
    return fmax(fmin(a, b), fmin(fmax(a, b), 0.0))


@kernel
def faces_minmod(u: Floats, stride: int, weno: Weno, table: Floats) -> Faces:
    """u ∓ minmod(d₋, d₊)/2."""
    slope = minmod(u[0] - u[-stride], u[stride] - u[0])
    return fma(-0.5, slope, u[0]), fma(0.5, slope, u[0])


@kernel
def faces_mc(u: Floats, stride: int, weno: Weno, table: Floats) -> Faces:
    """u ∓ minmod(d₋, d₊, (d₋ + d₊)/4): the monotonised central slope."""
    behind, ahead = u[0] - u[-stride], u[stride] - u[0]
    ceiling, floor = fmax(fmin(behind, ahead), 0.0), fmin(fmax(behind, ahead), 0.0)
    half_slope = fmax(floor, fmin(0.25 * (behind + ahead), ceiling))
    return u[0] - half_slope, u[0] + half_slope


@kernel
def faces_weno2(u: Floats, stride: int, weno: Weno, table: Floats) -> Faces:
    """u − ½(a₊d₊ + 2a₋d₋)/(a₊ + 2a₋) and u + ½(2a₊d₊ + a₋d₋)/(2a₊ + a₋), a± = (ε + d±²)⁻².

    With b± = 1/(ε² a±), the weight of d₊ is b₋/(b₋ + 2b₊) on the left and b₋/(b₋ + b₊/2) on the
    right. One division serves both, and b is of the same size for data of any scale.
    """
    behind, ahead = u[0] - u[-stride], u[stride] - u[0]
    _, b_behind, b_ahead = weno
    left_sum, right_sum = fma(2.0, b_ahead, b_behind), fma(0.5, b_ahead, b_behind)
    shared = b_behind * (ahead - behind) / (left_sum * right_sum)
    left_slope, right_slope = fma(shared, right_sum, behind), fma(shared, left_sum, behind)
    return fma(-0.5, left_slope, u[0]), fma(0.5, right_slope, u[0])


@kernel
def _weno5_beta(slope: float, bend: float, sharpness: float) -> float:
    """1 + β/ε, with Jiang and Shu's β = slope²/4 + 13 bend²/12."""
    return fma(sharpness, fma(0.25 * slope, slope, 13 / 12 * bend * bend), 1.0)


@kernel
def faces_weno5(u: Floats, stride: int, weno: Weno, table: Floats) -> Faces:
    """Three parabolas, weighted by (1, 6, 3)(1 + τ²/(ε + β)²) from the one farthest from the face.

    These are the WENO-Z weights of Borges et al., with τ = |β₀ − β₂|. Jiang and Shu's own lose
    half an order at smooth extrema.
    """
    a, b = u[-stride] - u[-2 * stride], u[0] - u[-stride]
    c, d = u[stride] - u[0], u[2 * stride] - u[stride]
    behind = _weno5_beta(3 * b - a, b - a, weno[0])
    centre = _weno5_beta(b + c, c - b, weno[0])
    ahead = _weno5_beta(3 * c - d, d - c, weno[0])
    tau2, behind, centre, ahead = (behind - ahead) ** 2, behind**2, centre**2, ahead**2
    # Multiplied through by all three denominators, so that one division serves both faces.
    w0, w2 = (behind + tau2) * (centre * ahead), (ahead + tau2) * (behind * centre)
    w1 = 6 * (centre + tau2) * (behind * ahead)
    left_sum, right_sum = 3 * w0 + w1 + w2, w0 + w1 + 3 * w2
    left = 3 * w0 * (4 * b - a) + w1 * (2 * b + c) + w2 * (5 * c - 2 * d)
    right = w0 * (5 * b - 2 * a) + w1 * (b + 2 * c) + 3 * w2 * (4 * c - d)
    shared = (1 / 6) / (left_sum * right_sum)
    return u[0] - left * (right_sum * shared), u[0] + right * (left_sum * shared)


RECONSTRUCTIONS: dict[str, Reconstruction] = {
    "none": faces_constant,
    "minmod": faces_minmod,
    "mc": faces_mc,
    "weno2": faces_weno2,
    "weno5": faces_weno5,
}
