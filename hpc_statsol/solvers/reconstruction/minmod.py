"""The minmod limiter: the smaller of the two one-sided slopes, and none at an extremum."""

from ...native.intrinsics import fmax, fmin
from ...native.routine import kernel
from .base import Pairing, Reconstruction, faces_from_limiter


@kernel
def minmod(a: float, b: float) -> float:
    """The median of a, b and 0."""
    return fmax(fmin(a, b), fmin(fmax(a, b), 0.0))


faces_minmod = faces_from_limiter(minmod)

# A new limiter needs only the first argument. It is then held to a cfl of ½, until `pairings` says
# what experiments allow: {"hancock": Pairing()} lifts that limit for Hancock's scheme.
RECONSTRUCTION = Reconstruction(
    faces_minmod,
    reach=1,
    steeper_than_minmod=False,
    steep_at_jumps=False,
    compressive=False,
    monotone_cfl=2 / 3,
    pairings={
        "euler": Pairing(stable_cfl=0.5),
        "ssprk2": Pairing(max_cfl_in_2d_and_3d=0.9),
        "ssprk3": Pairing(),
        "hancock": Pairing(),
    },
)
