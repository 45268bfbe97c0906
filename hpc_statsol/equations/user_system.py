"""A user's own system, from a flux and the wave speeds for each axis. Its W is U itself."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from ..native.intrinsics import fmax, fmin
from ..native.routine import kernel
from ..native.vectors import Vector, dot, minus, plus
from .system import Direction, Fields, Speeds, System

StateKernel = Callable[[Vector, Any], Vector]  # of U and the parameters


@kernel
def _same(u: Vector, parameters: Any) -> Vector:
    return u


@kernel
def _any_state(u: Vector) -> bool:
    return True


def user_fields(names: Sequence[str]) -> Fields:
    return Fields(tuple(names), tuple(names), _same, _same)


def make_user_system(
    fields: Fields, fluxes: Sequence[StateKernel], speeds: Sequence[StateKernel], trial: Any
) -> System:
    directions = tuple(map(_direction, fluxes, speeds))
    return System(fields, directions, (1,) * len(directions), _any_state, trial=trial)


@cache
def _direction(flux: StateKernel, speeds: Any) -> Direction:
    @kernel
    def fastest(u: Vector, parameters: Any) -> float:
        a, b = speeds(u, parameters)
        total = dot(u, u) + (a + b)
        return fmax(abs(a), abs(b)) if total < math.inf else math.nan

    @kernel
    def bounds(left: Vector, right: Vector, parameters: Any) -> Speeds:
        """Davis's: the outer ones of both sides. A NaN among them is passed on."""
        (a, b), (c, d) = speeds(left, parameters), speeds(right, parameters)
        slow, fast = fmin(fmin(a, b), fmin(c, d)), fmax(fmax(a, b), fmax(c, d))
        total = (a + b) + (c + d)
        return (slow, fast) if total == total else (total, total)

    @kernel
    def tendency(u: Vector, down: Vector, up: Vector, parameters: Any) -> Vector:
        return minus(flux(plus(u, down), parameters), flux(plus(u, up), parameters))

    return Direction(flux, fastest, bounds, tendency)
