"""A choice of numerical flux, reconstruction and time integrator."""

from dataclasses import dataclass

from .integrators import INTEGRATORS
from .reconstruction import RECONSTRUCTIONS


@dataclass(frozen=True)
class Scheme:
    flux: str
    reconstruction: str
    integrator: str
    cfl: float
    solver: str
    precision: str = "double"

    @property
    def is_single(self) -> bool:
        """Hopf–Lax is exact, and always computes in double."""
        return self.precision == "single" and self.solver == "finite-volume"

    def warnings(self) -> list[str]:
        limit = RECONSTRUCTIONS[self.reconstruction].pairing(self.integrator).stable_cfl
        if self.solver != "finite-volume" or self.cfl <= limit:
            return []
        where = f"above cfl = {limit:.3g}" if limit else "at any cfl"
        return [
            f'reconstruction = "{self.reconstruction}" with integrator = "{self.integrator}" is '
            f"unstable {where}: smooth waves can grow steps or ripples, even on a fine mesh. "
            'Use integrator = "ssprk3".'
        ]

    def faster_choice(self) -> str | None:
        """What to tell a user who has waited long."""
        if self.solver != "finite-volume" or INTEGRATORS[self.integrator].half_step:
            return None
        return (
            'scheme.integrator = "hancock" with reconstruction = "mc" is of second order, and '
            "takes about a fifth of the time of the default scheme."
        )
