"""Whether single precision is fine enough for a result."""

import math

import numpy as np

from ..core.mesh import Array
from ..observables.observable import SOLUTION, Statistic
from .evidence import Evidence

_ROUNDING = 2.0**-24
CURE = "Remove scheme.precision"


def rounding_error(size: Array, steps: float) -> Array:
    """Of a sample, in the L² norm: ε·size·(1 + √steps + steps/5).

    The last term is empirical: the roundings of a slowly changing value do not cancel.
    """
    return _ROUNDING * size * (1 + math.sqrt(steps) + steps / 5)


def too_coarse(evidence: Evidence, statistics: dict[str, Statistic], is_random: bool) -> list[str]:
    """Rounding must stay under a hundredth of the samples' spread, and a tenth of a tolerance."""
    finest, fields = evidence.levels[-1], evidence.model.fields or ("the solution",)
    sums, mean = evidence.accumulator[finest], statistics["mean"].value
    steps = sums.work / sums.samples / math.prod(evidence.mesh.cells)

    def largest_norm(squares: Array) -> Array:
        """Over the times, for each field."""
        integrals = evidence.integrate(SOLUTION, finest, squares).reshape(-1, len(fields))
        return np.asarray(np.sqrt(np.abs(integrals)).max(axis=0))

    spread = largest_norm(statistics["variance"].value)
    size = np.hypot(largest_norm(mean**2), np.nan_to_num(spread))
    error = rounding_error(size, steps)
    if not is_random or np.isnan(spread).any():
        spread = size

    warnings = [
        f"single precision is too coarse for this data: it changes {fields[k]} by about "
        f"{error[k] / size[k]:.1g} of its size, and the samples differ by "
        f"{spread[k] / size[k]:.1g} of it. {CURE}."
        for k in np.flatnonzero(error > spread / 100)[:1]
    ]
    if tolerance := getattr(evidence.sampling, "tolerance", None):
        name, change = evidence.sampling.target, error.max()
        if name != "mean":
            quantity = evidence.model.quantity_of(name)
            squares = evidence.integrate(quantity, finest, statistics[name].value ** 2)
            share = (error / np.maximum(spread, error + 1e-300)).max()
            change = 2 * share * math.sqrt(squares.max())
        if change > tolerance / 10:
            warnings.append(
                f"single precision is too coarse for a tolerance of {tolerance:g}: it changes "
                f"{name} by about {change:.1g}, which no error bar includes. {CURE}."
            )
    return warnings
