"""What a scheme needs besides its formulas, to reach the entropy solution within the data's bounds.

Each safeguard is taken only by the schemes that fail without it, so the others pay nothing. Which
these are follows from the facts that each `Reconstruction` and `Integrator` states of itself.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..equations.waves import Waves
from .integrators import INTEGRATORS
from .reconstruction import RECONSTRUCTIONS
from .scheme import Scheme


class Safeguards(NamedTuple):
    """Those compiled into the sweeps. `guarded_faces.py` and `hancock.py` have the formulas."""

    first_order: bool = False
    monotone_line: bool = False
    bounded_where_jagged: bool = False
    minmod_where_rough: bool = False
    flat_at_inflections: bool = False
    clipped: bool = False  # Hancock's advanced face values, to the range of the cell's neighbours


class Precautions(NamedTuple):
    safeguards: Safeguards
    cfl: float
    fault: str | None  # what goes wrong without them, as a clause; None if none are needed


def choose_precautions(scheme: Scheme, axes: Sequence[Waves], convex: bool) -> Precautions:
    """`convex` says that the flux has no inflection point in any direction."""
    for_entropy, entropy_cfl = (Safeguards(), 1.0) if convex else _for_entropy(scheme, axes)
    safeguards, bounded_cfl = for_bounds(scheme, len(axes), for_entropy)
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
    reconstruction = RECONSTRUCTIONS[scheme.reconstruction]
    integrator = INTEGRATORS[scheme.integrator]
    if not reconstruction.has_slope:
        return Safeguards(), 1.0
    if integrator.is_forward_euler:
        # Beside a compound wave, minmod damps too little for the steepening of Euler's method.
        # Steeper slopes are unstable with it for any flux, and the user has been warned.
        return Safeguards(first_order=not reconstruction.steeper_than_minmod), 1.0
    if integrator.half_step:
        safeguards = Safeguards(
            minmod_where_rough=reconstruction.steeper_than_minmod,
            flat_at_inflections=scheme.cfl > 1 / 2 and any(waves.inflections for waves in axes),
        )
        return safeguards, 1.0
    if not reconstruction.steep_at_jumps and all(waves.smooth for waves in axes):
        return Safeguards(), 1.0
    return Safeguards(minmod_where_rough=reconstruction.compressive), reconstruction.monotone_cfl


def for_bounds(scheme: Scheme, dimension: int, others: Safeguards) -> tuple[Safeguards, float]:
    """`others` with the safeguards against overshoots, and the largest cfl that goes with them."""
    reconstruction = RECONSTRUCTIONS[scheme.reconstruction]
    pairing = reconstruction.pairing(scheme.integrator)
    safeguards = others._replace(monotone_line=pairing.monotone_line)
    if dimension == 1:
        return safeguards, pairing.max_cfl
    safeguards = safeguards._replace(
        bounded_where_jagged=pairing.bounded_where_jagged_in_2d_and_3d,
        clipped=INTEGRATORS[scheme.integrator].half_step and reconstruction.steep_at_jumps,
    )
    return safeguards, min(pairing.max_cfl, pairing.max_cfl_in_2d_and_3d)
