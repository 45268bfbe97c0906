"""The Euler equations of an ideal gas.

U = (ρ, ρv, E) with E = p/(γ − 1) + ρ|v|²/2, and W = (ρ, v, p). The kernels are written for a face
whose normal velocity u is the first entry of v.
"""

from functools import cache
from typing import Any

from ..core.mesh import AXES
from ..native.intrinsics import fma, fmax, fmin, sqrt
from ..native.routine import kernel
from ..native.vectors import Vector, dot, minus, times
from .system import Direction, Fields, Speeds, System


@kernel
def state_of(first: Any, middle: Vector, last: Any) -> Vector:
    return (first,) + middle + (last,)  # noqa: RUF005


@kernel
def plus_first(x: Vector, a: float) -> Vector:
    return (x[0] + a,) + x[1:]  # noqa: RUF005


@kernel
def energy(w: Vector, gamma: float) -> float:
    return fma(w[-1], 1 / (gamma - 1), 0.5 * w[0] * dot(w[1:-1], w[1:-1]))


@kernel
def _is_admissible(w: Vector) -> bool:
    return (w[0] > 0) & (w[-1] > 0)


@cache
def make_euler(dimension: int, gamma: int) -> System:
    """`gamma` is the number of the parameter that is γ."""

    @kernel
    def to_conserved(w: Vector, parameters: Any) -> Vector:
        return state_of(w[0], times(w[0], w[1:-1]), energy(w, parameters[gamma]))

    @kernel
    def to_primitive(u: Vector, parameters: Any) -> Vector:
        velocity = times(1 / u[0], u[1:-1])
        pressure = (parameters[gamma] - 1) * fma(-0.5, dot(u[1:-1], velocity), u[-1])
        return state_of(u[0], velocity, pressure)

    @kernel
    def flux(w: Vector, parameters: Any) -> Vector:
        """(ρu, ρuv + p e₁, (E + p) u)."""
        mass, enthalpy = w[0] * w[1], energy(w, parameters[gamma]) + w[-1]
        return state_of(mass, plus_first(times(mass, w[1:-1]), w[-1]), enthalpy * w[1])

    @kernel
    def sound_speed(w: Vector, parameters: Any) -> float:
        return sqrt(parameters[gamma] * w[-1] * (1 / w[0]))

    @kernel
    def fastest(w: Vector, parameters: Any) -> float:
        return abs(w[1]) + sound_speed(w, parameters)

    @kernel
    def einfeldt(left: Vector, right: Vector, parameters: Any) -> Speeds:
        """The outer ones of u ∓ c on either side and at Roe's average, whose weights are √ρ."""
        ratio, share = parameters[gamma], 1 / (1 + sqrt(left[0] * (1 / right[0])))
        jump, u = minus(right[1:-1], left[1:-1]), fma(share, right[1] - left[1], left[1])
        on_left, on_right = ratio * left[-1] * (1 / left[0]), ratio * right[-1] * (1 / right[0])
        mixing = 0.5 * (ratio - 1) * share * (1 - share) * dot(jump, jump)
        sound = sqrt((1 - share) * on_left + share * on_right + mixing)
        slow, fast = left[1] - sqrt(on_left), right[1] + sqrt(on_right)
        return fmin(slow, u - sound), fmax(fast, u + sound)

    @kernel
    def tendency(w: Vector, down: Vector, up: Vector, parameters: Any) -> Vector:
        """−(u δρ + ρ δu, u δv + e₁ δp/ρ, u δp + γp δu), with δ the step across the cell."""
        drop = minus(down, up)
        velocity = plus_first(times(w[1], drop[1:-1]), drop[-1] * (1 / w[0]))
        pressure = fma(w[1], drop[-1], parameters[gamma] * w[-1] * drop[1])
        return state_of(fma(w[1], drop[0], w[0] * drop[1]), velocity, pressure)

    velocities = [f"velocity_{axis}" for axis in AXES[:dimension]]
    fields = Fields(
        conserved=("density", *(f"momentum_{axis}" for axis in AXES[:dimension]), "energy"),
        primitive=("density", *velocities, "pressure"),
        to_conserved=to_conserved,
        to_primitive=to_primitive,
        defaults=dict.fromkeys(velocities, 0.0),
        positive=("density", "pressure"),
    )
    directions = (Direction(flux, fastest, einfeldt, tendency),) * dimension
    normals = tuple(range(1, 1 + dimension))
    return System(fields, directions, normals, _is_admissible, dimension + 1, gamma)
