"""Godunov's flux: f at the face in the exact solution of the Riemann problem."""

from ...equations.waves import OfTwoStates, Waves, WaveTable, extremum
from ...native.intrinsics import fmax, fmin
from ...native.routine import kernel


def make_flux(waves: Waves) -> OfTwoStates:
    """The minimum of f on [a, b] if a ≤ b, else its maximum on [b, a]."""
    f, extrema, closed_form = waves.flux, waves.extrema, waves.godunov
    is_valley = waves.bend > 0

    if closed_form is not None:
        return kernel(lambda a, b, table: closed_form(a, b))

    @kernel
    def with_one_turn(a: float, b: float, table: WaveTable) -> float:
        """max(f(max(a, u*)), f(min(b, u*))) about a minimum u*, and its mirror image."""
        turn, _ = extremum(table, 0)
        if is_valley:
            return fmax(f(fmax(a, turn), table), f(fmin(b, turn), table))
        return fmin(f(fmin(a, turn), table), f(fmax(b, turn), table))

    @kernel
    def flux_godunov(a: float, b: float, table: WaveTable) -> float:
        at_a, at_b = f(a, table), f(b, table)
        least, most = fmin(at_a, at_b), fmax(at_a, at_b)
        for slot in range(extrema):
            point, value = extremum(table, slot)
            between = (a < point) != (b < point)
            least = fmin(least, value) if between else least
            most = fmax(most, value) if between else most
        return least if a <= b else most

    return with_one_turn if waves.bend else flux_godunov
