"""The exact solution of a gas's Riemann problem, at the place of the initial jump.

A prescribed side needs it. Its jump never shrinks with the mesh, so the error of an approximate
flux would stay on every mesh, and no bias would show it.
"""

from typing import Any

from ..native.intrinsics import fmax, sqrt
from ..native.routine import kernel
from ..native.vectors import Vector

_ITERATIONS, _TOLERANCE = 60, 1e-13


@kernel
def _wave(pressure: float, w: Vector, gamma: float) -> tuple[float, float]:
    """How much the wave that takes w to this pressure slows the gas, and the derivative of that."""
    ratio = pressure / w[-1]
    if ratio > 1:
        shift = pressure + (gamma - 1) / (gamma + 1) * w[-1]
        root = sqrt(2 / ((gamma + 1) * w[0] * shift))
        return (pressure - w[-1]) * root, root * (1 - (pressure - w[-1]) / (2 * shift))
    sound, cooled = sqrt(gamma * w[-1] / w[0]), ratio ** ((gamma - 1) / (2 * gamma))
    return 2 * sound / (gamma - 1) * (cooled - 1), cooled / (ratio * w[0] * sound)


@kernel
def _sample(w: Vector, towards: float, pressure: float, speed: float, gamma: float) -> Any:
    """On the side of w, with all velocities times `towards`, which is 1 on the left."""
    u, sound, ratio = towards * w[1], sqrt(gamma * w[-1] / w[0]), pressure / w[-1]
    if ratio > 1:
        mach = sqrt(((gamma + 1) * ratio + gamma - 1) / (2 * gamma))
        density = w[0] * ((gamma + 1) * ratio + gamma - 1) / ((gamma - 1) * ratio + gamma + 1)
        return (w[0], w[1], w[-1]) if u >= mach * sound else (density, speed, pressure)
    if u >= sound:
        return w[0], w[1], w[-1]
    if towards * speed <= sound * ratio ** ((gamma - 1) / (2 * gamma)):
        return w[0] * ratio ** (1 / gamma), speed, pressure
    sonic = (2 * sound + (gamma - 1) * u) / (gamma + 1)
    thinning = (sonic / sound) ** (2 / (gamma - 1))
    return w[0] * thinning, towards * sonic, w[-1] * thinning**gamma


@kernel
def state_at_jump(left: Vector, right: Vector, gamma: Any) -> Vector:
    """Newton's method finds the pressure between the waves. Beside a vacuum it stops near 0."""
    pressure, closing = 0.5 * (left[-1] + right[-1]), left[1] - right[1]
    least = 1e-20 * pressure
    for _ in range(_ITERATIONS):
        (a, slope_a), (b, slope_b) = _wave(pressure, left, gamma), _wave(pressure, right, gamma)
        change = (closing - a - b) / (slope_a + slope_b)
        if not abs(change) > _TOLERANCE * pressure or (change < 0 and pressure <= least):
            break
        pressure = fmax(pressure + change, pressure / 16)
    on_left, on_right = left[1] - a, right[1] + b
    if on_left + on_right >= 0:
        density, u, pressure = _sample(left, 1.0, pressure, on_left, gamma)
        return (density, u) + left[2:-1] + (pressure,)  # noqa: RUF005
    density, u, pressure = _sample(right, -1.0, pressure, on_right, gamma)
    return (density, u) + right[2:-1] + (pressure,)  # noqa: RUF005
