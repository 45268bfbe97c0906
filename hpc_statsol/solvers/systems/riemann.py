"""Numerical fluxes of systems, from the primitive states on the left and the right of a face."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from ...equations.euler import energy, plus_first, state_of
from ...equations.system import Direction, Speeds, System
from ...native.intrinsics import fma, fmax, fmin, sqrt
from ...native.routine import kernel
from ...native.vectors import Vector, choose, minus, plus_times, times


class RiemannSolver(NamedTuple):
    bounds: Callable[[Vector, Vector, Any], Speeds]  # s₋ and s₊, the speeds of its outer waves
    flux: Callable[[Vector, Vector, float, float, Any], Vector]  # given those


@cache
def _two_waves(system: System, direction: Direction) -> Any:
    flux, to_conserved = direction.flux, system.fields.to_conserved

    @kernel
    def flux_hll(left: Vector, right: Vector, slow: float, fast: float, parameters: Any) -> Vector:
        """(s₊ F_L − s₋ F_R + s₊ s₋ (U_R − U_L))/(s₊ − s₋), with s₋ and s₊ widened to reach 0.

        Where no wave moves, that is the mean of both fluxes.
        """
        slow, fast = 0.0 if slow > 0 else slow, 0.0 if fast < 0 else fast  # these keep a NaN
        share = 0.5 if slow == fast else slow / (slow - fast)
        on_left = flux(left, parameters)
        jump = minus(to_conserved(right, parameters), to_conserved(left, parameters))
        change = plus_times(minus(flux(right, parameters), on_left), -fast, jump)
        return plus_times(on_left, share, change)

    return flux_hll


def make_hll(system: System, direction: Direction) -> RiemannSolver:
    return RiemannSolver(direction.bounds, _two_waves(system, direction))


@cache
def make_rusanov(system: System, direction: Direction) -> RiemannSolver:
    speed = direction.fastest

    @kernel
    def either_way(left: Vector, right: Vector, parameters: Any) -> Speeds:
        """∓s, with s the fastest wave of both sides. That gives (F_L + F_R − s (U_R − U_L))/2."""
        a, b = speed(left, parameters), speed(right, parameters)
        fastest = 0.5 * (a + b + abs(a - b))  # unlike `fmax`, this keeps a NaN
        return -fastest, fastest

    return RiemannSolver(either_way, _two_waves(system, direction))


@cache
def make_hllc(system: System, direction: Direction) -> RiemannSolver:
    gamma = system.gamma

    @kernel
    def outer_waves(left: Vector, right: Vector, parameters: Any) -> Speeds:
        """min u − c and max u + c, with the larger sound speed of both sides, which takes one root.

        Widened to reach 0, they cover supersonic flow too.
        """
        larger = fmax(left[-1] * right[0], right[-1] * left[0])
        sound = sqrt(parameters[gamma] * larger / (left[0] * right[0]))
        slow, fast = fmin(left[1], right[1]) - sound, fmax(left[1], right[1]) + sound
        return fmin(slow, 0.0), fmax(fast, 0.0)

    @kernel
    def flux_hllc(left: Vector, right: Vector, slow: float, fast: float, parameters: Any) -> Vector:
        """The flux of the state that lies at the face, between the contact and an outer wave.

        The contact has the speed at which the pressures beside it agree, and the jump conditions
        of the outer wave give the rest.
        """
        from_left, from_right = left[0] * (left[1] - slow), right[0] * (fast - right[1])
        push = fma(from_left, left[1], fma(from_right, right[1], left[-1] - right[-1]))
        inertia, is_left = from_left + from_right, push >= 0

        w, outer = choose(is_left, left, right), slow if is_left else fast
        speed, gap = push / inertia, outer - w[1]
        carried = push / fma(outer, inertia, -push)  # speed / (outer − speed), without the wait
        pressure, mass = fma(w[0] * gap, speed - w[1], w[-1]), w[0] * gap * carried
        work = pressure * speed
        heat = fma(gap, energy(w, parameters[gamma]), fma(-w[-1], w[1], work))
        momentum = plus_first(times(mass, (speed,) + w[2:-1]), pressure)  # noqa: RUF005
        return state_of(mass, momentum, fma(heat, carried, work))

    return RiemannSolver(outer_waves, flux_hllc)


# The first is the default.
EULER_FLUXES: dict[str, Callable[[System, Direction], RiemannSolver]] = {
    "hllc": make_hllc,
    "hll": make_hll,
    "rusanov": make_rusanov,
}
GENERAL_FLUXES = {"hll": make_hll, "rusanov": make_rusanov}
