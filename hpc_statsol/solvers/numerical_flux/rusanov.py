"""Rusanov's flux, also called the local Lax–Friedrichs flux."""

from ...equations.waves import OfTwoStates, Waves, WaveTable, make_max_speed
from ...native.routine import kernel


def make_flux(waves: Waves) -> OfTwoStates:
    """(f(a) + f(b))/2 − s (b − a)/2, with s = max |f′| between a and b."""
    f, max_speed = waves.flux, make_max_speed(waves)

    @kernel
    def flux_rusanov(a: float, b: float, table: WaveTable) -> float:
        return 0.5 * (f(a, table) + f(b, table) - max_speed(a, b, table) * (b - a))

    return flux_rusanov
