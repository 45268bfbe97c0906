"""What a reconstruction consists of: a formula, and the facts that decide its safeguards."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ...equations.waves import WaveTable
from ...native.intrinsics import Reals, fma
from ...native.routine import kernel
from ..integrators import INTEGRATORS
from .smoothness import Smoothness

Faces = tuple[float, float]  # the values at a cell's left and right face
# Its arguments are (u, stride, smoothness, table). u[0] is the cell, u[-stride] and u[stride] are
# its neighbours, and it may read two cells to either side. What it ignores is never computed.
FaceKernel = Callable[[Reals, int, Smoothness, WaveTable], Faces]


@dataclass(frozen=True)
class Pairing:
    """What experiments have shown of a reconstruction under one time integrator."""

    stable_cfl: float = 1.0  # above it the user gets a warning; 0 means unstable at any cfl
    # The solver lowers the cfl to these, up to which jumps overshoot by under 0.5%.
    max_cfl: float = 1.0
    max_cfl_in_2d_and_3d: float = 1.0
    # Safeguards against overshoots; `guarded_faces.py` has their formulas.
    monotone_line: bool = False
    bounded_where_jagged_in_2d_and_3d: bool = False


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """The defaults are safe for any TVD limiter. Each fact that is given lifts a precaution."""

    faces: FaceKernel
    # If the faces are u ∓ half_slope(d₋, d₊), to say so spares a system a tenth of its work.
    half_slope: Callable[[float, float], float] | None = None
    reach: int = 2  # the cells that it reads to either side
    has_slope: bool = True
    steeper_than_minmod: bool = True  # anywhere
    steep_at_jumps: bool = True  # whether it is steeper than minmod even beside a jump
    compressive: bool = True  # whether it squares off rough waves under a Runge–Kutta method
    monotone_cfl: float = 1 / 2  # up to this cfl an Euler step makes no new extremum
    pairings: Mapping[str, Pairing] = field(default_factory=dict)  # by the integrator's name

    def pairing(self, integrator: str) -> Pairing:
        if integrator in self.pairings:
            return self.pairings[integrator]
        # Euler's method steepens every wave. Under a reconstruction that damps less than minmod, a
        # fan then breaks into steps at any cfl, and they do not shrink with the mesh.
        unstable = INTEGRATORS[integrator].is_forward_euler and self.steeper_than_minmod
        return Pairing(stable_cfl=0.0 if unstable else 1.0, max_cfl=self.monotone_cfl)


def faces_from_limiter(limiter: Callable[[float, float], float]) -> FaceKernel:
    """u ∓ σ/2, with the slope σ = limiter(d₋, d₊), d₋ = u[i] − u[i−1] and d₊ = u[i+1] − u[i].

    The limiter is a `@kernel`. It must be finite where both differences are 0.
    """

    @kernel
    def faces_limited(u: Reals, stride: int, smoothness: Smoothness, table: WaveTable) -> Faces:
        slope = limiter(u[0] - u[-stride], u[stride] - u[0])
        return fma(-0.5, slope, u[0]), fma(0.5, slope, u[0])

    return faces_limited
