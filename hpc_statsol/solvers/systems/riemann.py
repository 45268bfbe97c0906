"""Numerical fluxes of systems, from the primitive states on the left and the right of a face."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from ...equations.euler import energy, plus_first, state_of
from ...equations.system import Direction, System
from ...native.intrinsics import fma, fmax, fmin
from ...native.routine import kernel
from ...native.vectors import Vector, choose, minus, plus, plus_times, times

RiemannSolver = Callable[[Vector, Vector, Any], Vector]


@cache
def make_hll(system: System, direction: Direction) -> RiemannSolver:
    flux, bounds, to_conserved = direction.flux, direction.bounds, system.fields.to_conserved

    @kernel
    def flux_hll(left: Vector, right: Vector, parameters: Any) -> Vector:
        """(s₊ F_L − s₋ F_R + s₊ s₋ (U_R − U_L))/(s₊ − s₋), with s₋ ≤ 0 ≤ s₊ the outer waves.

        Where no wave moves, that is the mean of both fluxes.
        """
        slow, fast = bounds(left, right, parameters)
        slow, fast = 0.0 if slow > 0 else slow, 0.0 if fast < 0 else fast  # these keep a NaN
        share = 0.5 if slow == fast else slow / (slow - fast)
        on_left = flux(left, parameters)
        jump = minus(to_conserved(right, parameters), to_conserved(left, parameters))
        change = plus_times(minus(flux(right, parameters), on_left), -fast, jump)
        return plus_times(on_left, share, change)

    return flux_hll


@cache
def make_rusanov(system: System, direction: Direction) -> RiemannSolver:
    flux, speeds, to_conserved = direction.flux, direction.speeds, system.fields.to_conserved

    @kernel
    def flux_rusanov(left: Vector, right: Vector, parameters: Any) -> Vector:
        """(F_L + F_R − s (U_R − U_L))/2, with s the fastest wave of both sides."""
        (a, b), (c, d) = speeds(left, parameters), speeds(right, parameters)
        fastest, total = fmax(fmax(abs(a), abs(b)), fmax(abs(c), abs(d))), (a + b) + (c + d)
        jump = minus(to_conserved(right, parameters), to_conserved(left, parameters))
        both = plus(flux(left, parameters), flux(right, parameters))
        return times(0.5, plus_times(both, -fastest if total == total else total, jump))

    return flux_rusanov


@cache
def make_hllc(system: System, direction: Direction) -> RiemannSolver:
    gamma = system.gamma

    @kernel
    def flux_hllc(left: Vector, right: Vector, parameters: Any) -> Vector:
        """The flux of the state that lies at the face, between a contact and an outer wave.

        The outer waves are min u − c and max u + c, with the larger sound speed c of both sides.
        That takes one root. The contact has the speed at which the pressures beside it agree.
        """
        hotter = choose(left[-1] * right[0] > right[-1] * left[0], left, right)
        sound = math.sqrt(parameters[gamma] * hotter[-1] / hotter[0])
        slow, fast = fmin(left[1], right[1]) - sound, fmax(left[1], right[1]) + sound
        from_left, from_right = left[0] * (left[1] - slow), right[0] * (fast - right[1])
        push = (from_left * left[1] + from_right * right[1]) + (left[-1] - right[-1])
        contact = push / (from_left + from_right)

        w, outer = choose(push >= 0, left, right), slow if push >= 0 else fast
        speed = w[1] if slow * fast > 0 else contact  # then w itself lies at the face
        gain = speed - w[1]
        pressure = fma(w[0] * (outer - w[1]), gain, w[-1])
        carried = speed / (outer - speed)  # of a jump condition's right side, through the face
        mass = w[0] * (outer - w[1]) * carried
        work = pressure * speed
        heat = fma(outer - w[1], energy(w, parameters[gamma]), work - w[-1] * w[1])
        momentum = plus_first(times(mass, (speed,) + w[2:-1]), pressure)  # noqa: RUF005
        return state_of(mass, momentum, fma(heat, carried, work))

    return flux_hllc


# The first is the default.
EULER_FLUXES = {"hllc": make_hllc, "hll": make_hll, "rusanov": make_rusanov}
GENERAL_FLUXES = {"hll": make_hll, "rusanov": make_rusanov}
