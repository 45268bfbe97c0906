"""Numerical fluxes F(a, b) between a left state a and a right state b."""

from ..equations.waves import EXTREME_FLUX, EXTREMUM, SLOT, OfTwoStates, Waves, make_max_speed
from ..native.intrinsics import Floats, fmax, fmin
from ..native.routine import kernel


def make_flux_godunov(waves: Waves) -> OfTwoStates:
    """The minimum of f on [a, b] if a ≤ b, else its maximum on [b, a]."""
    f, extrema, closed_form = waves.flux, waves.extrema, waves.godunov

    if closed_form is not None:
        return kernel(lambda a, b, table: closed_form(a, b))

    @kernel
    def flux_godunov(a: float, b: float, table: Floats) -> float:
        at_a, at_b = f(a, table), f(b, table)
        least, most = fmin(at_a, at_b), fmax(at_a, at_b)
        for slot in range(extrema):
            point, value = table[EXTREMUM + SLOT * slot], table[EXTREME_FLUX + SLOT * slot]
            between = (a < point) != (b < point)
            least = fmin(least, value) if between else least
            most = fmax(most, value) if between else most
        return least if a <= b else most

    return flux_godunov


def make_flux_rusanov(waves: Waves) -> OfTwoStates:
    """(f(a) + f(b))/2 − s (b − a)/2, with s = max |f′| between a and b."""
    f, max_speed = waves.flux, make_max_speed(waves)

    @kernel
    def flux_rusanov(a: float, b: float, table: Floats) -> float:
        return 0.5 * (f(a, table) + f(b, table) - max_speed(a, b, table) * (b - a))

    return flux_rusanov


NUMERICAL_FLUXES = {"godunov": make_flux_godunov, "rusanov": make_flux_rusanov}
