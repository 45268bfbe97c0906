"""Time integrators in Shu–Osher form: convex combinations of Euler steps.

With the Euler step E(u) = u − Δt div F(u) and u⁽⁰⁾ = uⁿ, stage k computes

    u⁽ᵏ⁾ = α_k uⁿ + β_k E(u⁽ᵏ⁻¹⁾),    α_k = 1 − β_k,

and the last stage gives uⁿ⁺¹.
"""

from dataclasses import dataclass
from functools import cached_property

from ..native.record import Record
from ..native.routine import kernel


class Stage(Record):
    """buffer[target] ← α buffer[0] + β E(buffer[source]), where buffer 0 holds uⁿ."""

    alpha: float
    beta: float
    time: float  # of its source buffer, as a share of the step
    source: int
    target: int
    is_last: bool
    has_half_step: bool


@kernel
def weights(stage: Stage) -> tuple[float, float]:
    """α and β. Rounded one by one to single precision, they would not add up to 1."""
    return 1 - stage.beta, stage.beta


@dataclass(frozen=True)
class Integrator:
    betas: tuple[float, ...]  # the Shu–Osher coefficient β of each stage
    default_cfl: float = 0.475
    half_step: bool = False  # whether the face values first advance by Δt/2, as in `hancock.py`

    @property
    def is_forward_euler(self) -> bool:
        return len(self.betas) == 1 and not self.half_step

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """They take turns with buffers 1 and 2. The last overwrites uⁿ, unless it is its source."""
        return self._stages(keep_start=False)

    @cached_property
    def stages_apart(self) -> tuple[Stage, ...]:
        """The same, but uⁿ is kept, so that the step can be taken again."""
        return self._stages(keep_start=True)

    def _stages(self, keep_start: bool) -> tuple[Stage, ...]:
        stages, source, time = [], 0, 0.0
        for k, beta in enumerate(self.betas):
            is_last = k == len(self.betas) - 1
            target = 0 if is_last and source != 0 and not keep_start else 1 + k % 2
            stages.append(
                Stage(
                    alpha=1.0 - beta,
                    beta=beta,
                    time=time,
                    source=source,
                    target=target,
                    is_last=is_last,
                    has_half_step=self.half_step,
                )
            )
            source, time = target, beta * (time + 1)
        return tuple(stages)


INTEGRATORS = {
    "euler": Integrator((1.0,)),
    "ssprk2": Integrator((1.0, 1 / 2)),
    "ssprk3": Integrator((1.0, 1 / 4, 2 / 3)),
    "hancock": Integrator((1.0,), default_cfl=0.9, half_step=True),
}
