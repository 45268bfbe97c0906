"""The built-in fluxes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..core.mesh import Array
from ..native.intrinsics import fmax, fmin
from ..native.routine import kernel
from .waves import Scalar, Waves, WaveTable, WaveTables, make_tables


@dataclass(frozen=True)
class KnownEquation:
    """f = `factor` · `flux`, whose derivative, extrema and inflection points are all known."""

    flux: Scalar
    derivative: Scalar
    extrema: tuple[float, ...] = ()
    inflections: tuple[float, ...] = ()
    godunov: Callable[[float, float], float] | None = None
    factor: float = 1.0

    def values(self, states: Array) -> Array:
        return self.factor * np.array([self.flux(u) for u in states])

    def brackets(self, states: Array) -> None:
        return None

    def waves(self, bracket: tuple[int, ...]) -> tuple[Waves, WaveTables]:
        return _waves(self)


@cache
def _waves(equation: KnownEquation) -> tuple[Waves, WaveTables]:
    f, derivative = kernel(equation.flux), kernel(equation.derivative)

    @kernel
    def flux(u: float, table: WaveTable) -> float:
        return f(u)

    @kernel
    def speed(u: float, table: WaveTable) -> float:
        return abs(derivative(u))

    extrema = [(u, f(u)) for u in equation.extrema]
    inflections = [(u, abs(derivative(u))) for u in equation.inflections]
    godunov = kernel(equation.godunov) if equation.godunov else None
    table = make_tables(extrema, inflections, slots=max(len(extrema), len(inflections)))
    counts = len(extrema), len(inflections)
    return Waves(flux, speed, *counts, godunov, equation.factor, smooth=True), table


def _godunov_burgers(a: float, b: float) -> float:
    """max(a, −b, 0)², for the flux u²."""
    state = fmax(fmax(a, -b), 0.0)
    return state * state


def _godunov_traffic(a: float, b: float) -> float:
    """The smaller of the demand f(min(a, ½)) and the supply f(max(b, ½))."""
    sender, receiver = fmin(a, 0.5), fmax(b, 0.5)
    return fmin(sender * (1 - sender), receiver * (1 - receiver))


# An increasing flux is taken upwind.
EQUATIONS = {
    "burgers": KnownEquation(
        flux=lambda u: u * u,
        derivative=lambda u: 2 * u,
        extrema=(0.0,),
        godunov=_godunov_burgers,
        factor=1 / 2,
    ),
    "cubic": KnownEquation(
        flux=lambda u: u * u * u,
        derivative=lambda u: 3 * u * u,
        inflections=(0.0,),
        godunov=lambda a, b: a * a * a,
        factor=1 / 3,
    ),
    "linear": KnownEquation(flux=lambda u: u, derivative=lambda u: 1.0, godunov=lambda a, b: a),
    "traffic": KnownEquation(
        flux=lambda u: u * (1 - u),
        derivative=lambda u: 1 - 2 * u,
        extrema=(0.5,),
        godunov=_godunov_traffic,
    ),
    "buckley-leverett": KnownEquation(
        flux=lambda u: u * u / (u * u + (1 - u) ** 2),
        derivative=lambda u: 2 * u * (1 - u) / (u * u + (1 - u) ** 2) ** 2,
        extrema=(0.0, 1.0),
        inflections=((1 - math.sqrt(3)) / 2, 0.5, (1 + math.sqrt(3)) / 2),
    ),
}
