"""What a scheme needs besides its formulas, to reach the entropy solution within the data's bounds.

Each safeguard is taken only by the schemes that fail without it, so the others pay nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..equations.waves import Waves
from .scheme import Scheme

# Up to this cfl an Euler step makes no new extremum. WENO2's slopes are minmod's at a jump.
_MONOTONE_CFL = {"minmod": 2 / 3, "weno2": 2 / 3, "mc": 1 / 2, "weno5": 1 / 2}
# In 2-D and 3-D, balls and cubes overshoot by under 0.5% up to these, and by more at cfl 1.
_BOUNDED_CFL = {
    ("minmod", "ssprk2"): 0.9,
    ("weno2", "ssprk2"): 0.9,
    ("mc", "ssprk2"): 0.8,
    ("mc", "ssprk3"): 0.8,
    ("mc", "hancock"): 0.9,
    ("weno5", "ssprk3"): 0.6,
    ("weno5", "hancock"): 0.9,
}


class Safeguards(NamedTuple):
    """Those that are compiled into the sweeps. `limiters.py` and `hancock.py` have the formulas."""

    first_order: bool = False
    monotone_line: bool = False
    bounded_where_jagged: bool = False
    minmod_where_rough: bool = False
    flat_at_inflections: bool = False
    clipped_axes: int = 0  # the mesh's dimension, if Hancock's face values are clipped


class Precautions(NamedTuple):
    safeguards: Safeguards
    cfl: float
    fault: str | None  # what goes wrong without them, as a clause; None if none are needed


def choose_precautions(scheme: Scheme, axes: Sequence[Waves], convex: bool) -> Precautions:
    """`convex` says that the flux has no inflection point in any direction."""
    for_entropy, entropy_cfl = (Safeguards(), 1.0) if convex else _for_entropy(scheme, axes)
    safeguards, bounded_cfl = _for_bounds(scheme, len(axes), for_entropy)
    cfl = min(scheme.cfl, entropy_cfl, bounded_cfl)
    subject = f'its scheme, "{scheme.integrator}" with "{scheme.reconstruction}"'
    subject += f" at cfl = {scheme.cfl:g}," if cfl < scheme.cfl else ","
    fault = None
    if any(for_entropy) or entropy_cfl < scheme.cfl:
        fault = f"{subject} missed the entropy solution for fluxes that are not convex"
    elif any(safeguards) or bounded_cfl < scheme.cfl:
        fault = f"{subject} overshot the bounds of the data"
    return Precautions(safeguards, cfl, fault)


def _for_entropy(scheme: Scheme, axes: Sequence[Waves]) -> tuple[Safeguards, float]:
    """The safeguards and the largest cfl with which a compound wave gets its right states."""
    name = scheme.reconstruction
    if name == "none":
        return Safeguards(), 1.0
    if scheme.integrator == "euler":
        # Beside a compound wave, minmod damps too little for the steepening of Euler's method.
        return Safeguards(first_order=name == "minmod"), 1.0
    if scheme.integrator == "hancock":
        flat = scheme.cfl > 1 / 2 and any(waves.inflections for waves in axes)
        return Safeguards(minmod_where_rough=name != "minmod", flat_at_inflections=flat), 1.0
    if name in ("minmod", "weno2") and all(waves.smooth for waves in axes):
        return Safeguards(), 1.0
    return Safeguards(minmod_where_rough=name == "mc"), _MONOTONE_CFL[name]


def _for_bounds(scheme: Scheme, dimension: int, others: Safeguards) -> tuple[Safeguards, float]:
    """`others` with the safeguards against overshoots, and the largest cfl that goes with them."""
    pairing = scheme.reconstruction, scheme.integrator
    safeguards = others._replace(monotone_line=pairing == ("weno5", "hancock"))
    if pairing == ("weno2", "hancock"):
        return safeguards, 0.95  # at 1 nothing damps the ripples behind a contact
    if dimension == 1:
        return safeguards, 1.0
    safeguards = safeguards._replace(
        bounded_where_jagged=pairing == ("weno5", "ssprk3"),
        clipped_axes=dimension if pairing in [("mc", "hancock"), ("weno5", "hancock")] else 0,
    )
    return safeguards, _BOUNDED_CFL.get(pairing, 1.0)
