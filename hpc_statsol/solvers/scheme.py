"""A choice of numerical flux, reconstruction and time integrator."""

from dataclasses import dataclass

# The cfl above which a pairing is unstable; all others hold up to 1. Euler's method steepens every
# wave. Minmod damps that, but under a sharper reconstruction a fan breaks into steps at any cfl,
# and they do not shrink with the mesh. WENO5 damps too little even for two stages, whose
# stability region holds no part of the imaginary axis; there the growth is slow.
_CFL_LIMITS = {
    ("minmod", "euler"): 0.5,
    ("mc", "euler"): 0.0,
    ("weno2", "euler"): 0.0,
    ("weno5", "euler"): 0.0,
    ("weno5", "ssprk2"): 0.0,
}


@dataclass(frozen=True)
class Scheme:
    flux: str
    reconstruction: str
    integrator: str
    cfl: float
    solver: str

    def warnings(self) -> list[str]:
        limit = _CFL_LIMITS.get((self.reconstruction, self.integrator), 1.0)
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
        if self.solver != "finite-volume" or self.integrator == "hancock":
            return None
        return (
            'scheme.integrator = "hancock" with reconstruction = "mc" is of second order, and '
            "takes about a fifth of the time of the default scheme."
        )
