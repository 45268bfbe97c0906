"""What a scheme needs besides its formulas, to reach the entropy solution within the data's bounds.

Each safeguard is taken only by the schemes that fail without it, so the others pay nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..equations.waves import Waves
from .scheme import Scheme

# Up to this cfl an Euler step makes no new extremum. WENO2's slopes are minmod's at a jump.
_MONOTONE_CFL = {"none": 1.0, "minmod": 2 / 3, "weno2": 2 / 3, "mc": 1 / 2, "weno5": 1 / 2}


class Safeguards(NamedTuple):
    """Those that are compiled into the sweeps. `limiters.py` and `hancock.py` have the formulas."""

    first_order: bool = False
    monotone_line: bool = False
    bounded_where_jagged: bool = False
    minmod_where_rough: bool = False
    flat_at_inflections: bool = False
    clipped_axes: int = 0  # the mesh's dimension, if Hancock's face values are clipped


def choose_safeguards(scheme: Scheme, dimension: int, convex: bool) -> Safeguards:
    name, hancock = scheme.reconstruction, scheme.integrator == "hancock"
    if name == "none":
        return Safeguards()
    if scheme.integrator == "euler":
        # Minmod offsets the steepening of Euler's method too little beside a compound wave.
        return Safeguards(first_order=name == "minmod" and not convex)
    if not hancock:
        return Safeguards(
            bounded_where_jagged=name == "weno5"
            and scheme.integrator == "ssprk3"
            and dimension > 1,
            minmod_where_rough=name == "mc" and not convex,
        )
    return Safeguards(
        monotone_line=name == "weno5",
        minmod_where_rough=name != "minmod" and not convex,
        flat_at_inflections=scheme.cfl > 1 / 2 and not convex,
        clipped_axes=dimension if name in ("mc", "weno5") and dimension > 1 else 0,
    )


def choose_cfl(scheme: Scheme, axes: Sequence[Waves], convex: bool) -> float:
    """The scheme's cfl, lowered where ripples beside a compound wave would change its states."""
    if convex or scheme.integrator not in ("ssprk2", "ssprk3"):
        return scheme.cfl
    if scheme.reconstruction in ("minmod", "weno2") and all(waves.smooth for waves in axes):
        return scheme.cfl
    return min(scheme.cfl, _MONOTONE_CFL[scheme.reconstruction])


def describe_fault(scheme: Scheme, safeguards: Safeguards, cfl: float) -> str | None:
    """What goes wrong without these safeguards and at the scheme's own cfl, as a clause."""
    pairing = f'its scheme, "{scheme.integrator}" with "{scheme.reconstruction}",'
    if cfl < scheme.cfl:
        pairing = f"{pairing} at cfl = {scheme.cfl:g}"
    for_entropy = (
        safeguards.first_order or safeguards.minmod_where_rough or safeguards.flat_at_inflections
    )
    if for_entropy or cfl < scheme.cfl:
        return f"{pairing} missed the entropy solution for fluxes that are not convex"
    if safeguards != Safeguards():
        return f"{pairing} overshot the bounds of the data"
    return None
