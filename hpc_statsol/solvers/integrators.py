"""Time integrators, as blends of Euler steps E(u) = u − Δt div F(u)."""

from typing import NamedTuple


class Stage(NamedTuple):
    """buffer[target] ← (1 − take) u + take E(buffer[source]). Buffer 0 is u, the step's start."""

    source: int
    target: int
    take: float


class Integrator(NamedTuple):
    stages: tuple[Stage, ...]
    default_cfl: float = 0.475
    half_step: bool = False  # whether the face values first advance by Δt/2


INTEGRATORS = {
    "euler": Integrator((Stage(0, 1, 1.0),)),
    "ssprk2": Integrator((Stage(0, 1, 1.0), Stage(1, 0, 1 / 2))),
    "ssprk3": Integrator((Stage(0, 1, 1.0), Stage(1, 2, 1 / 4), Stage(2, 0, 2 / 3))),
    "hancock": Integrator((Stage(0, 1, 1.0),), default_cfl=0.9, half_step=True),
}
