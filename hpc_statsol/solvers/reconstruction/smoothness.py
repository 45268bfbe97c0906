"""WENO's ε, and the smoothness indicators that neighbouring cells share."""

from ...native.intrinsics import Floats, fma, fmin, shifted
from ...native.routine import kernel

Smoothness = tuple[float, float, float]  # 1/ε, and the indicators behind and ahead of a cell

WENO_EPSILON = 1e-8


@kernel
def inverse_epsilon_for(spread: float) -> float:
    """1/ε, with ε = 10⁻⁸ (max u₀ − min u₀)². A fixed ε would let small jumps overshoot."""
    return fmin(1 / (WENO_EPSILON * spread * spread), 1e300)


@kernel
def local_inverse_epsilon(u: Floats, reach: int) -> float:
    """For a system, whose fields may all start constant: ε = 10⁻⁸ Σ d² over the cell's stencil."""
    squares = (u[0] - u[-1]) ** 2 + (u[1] - u[0]) ** 2
    if reach > 1:
        squares += (u[-1] - u[-2]) ** 2 + (u[2] - u[1]) ** 2
    return 1 / fma(WENO_EPSILON, squares, 1e-300)


@kernel
def indicator_ahead(u: Floats, stride: int, inverse_epsilon: float) -> float:
    """b₊ = (1 + d₊²/ε)², for the difference d₊ ahead of a cell. It is the next cell's b₋."""
    ahead = u[stride] - u[0]
    return fma(inverse_epsilon * ahead, ahead, 1.0) ** 2


@kernel
def smoothness_at(u: Floats, stride: int, inverse_epsilon: float) -> Smoothness:
    behind = indicator_ahead(shifted(u, -stride), stride, inverse_epsilon)
    return inverse_epsilon, behind, indicator_ahead(u, stride, inverse_epsilon)
