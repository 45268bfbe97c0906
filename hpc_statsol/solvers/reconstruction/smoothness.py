"""WENO's ε, and the smoothness indicators that neighbouring cells share."""

from ...native.intrinsics import Reals, fma, fmin, shifted
from ...native.precision import is_single, largest_real
from ...native.routine import kernel

Smoothness = tuple[float, float, float]  # 1/ε, and the indicators behind and ahead of a cell

WENO_EPSILON = 1e-8
# Indicators count in any unit. In this one, the product of two is far from both ends of a float.
_SINGLE_UNIT = 2.0**-13


@kernel
def _square(a: float) -> float:
    return a * a


@kernel
def inverse_epsilon_for(spread: float) -> float:
    """1/ε, with ε = 10⁻⁸ (max u₀ − min u₀)². A fixed ε would let small jumps overshoot."""
    return fmin(1 / (WENO_EPSILON * spread * spread), largest_real())


@kernel
def local_inverse_epsilon(u: Reals, reach: int) -> float:
    """For a system, whose fields may all start constant: ε = 10⁻⁸ Σ d² over the cell's stencil."""
    squares = _square(u[0] - u[-1]) + _square(u[1] - u[0])
    if reach > 1:
        squares += _square(u[-1] - u[-2]) + _square(u[2] - u[1])
    return 1 / fma(WENO_EPSILON, squares, 1 / largest_real())


@kernel
def indicator_ahead(u: Reals, stride: int, inverse_epsilon: float) -> float:
    """b₊ = (1 + d₊²/ε)², for the difference d₊ ahead of a cell. It is the next cell's b₋."""
    ahead, unit = u[stride] - u[0], _SINGLE_UNIT if is_single() else 1.0
    root = fma(unit * inverse_epsilon * ahead, ahead, unit)
    return root * root


@kernel
def smoothness_at(u: Reals, stride: int, inverse_epsilon: float) -> Smoothness:
    behind = indicator_ahead(shifted(u, -stride), stride, inverse_epsilon)
    return inverse_epsilon, behind, indicator_ahead(u, stride, inverse_epsilon)
