"""The levels' terms, telescoped into each statistic with its standard error √(Σ V_l/M_l)."""

import numpy as np

from ..case.case import Case
from ..mesh import Array, copy_to_finer
from ..observables.observable import Quantity, Statistic
from .levels import Level
from .tally import Tally
from .terms import level_terms


def estimate(
    case: Case, levels: list[Level], tally: Tally, centres: dict[str, float]
) -> dict[str, Statistic]:
    """Every statistic, on the finest mesh of `levels`."""
    statistics = {}
    for quantity in case.quantities:
        terms = [level_terms(quantity, k, tally[k], case.sampling.points) for k in levels]
        for name in quantity.statistics:
            value, error2, noise = (
                _telescope([getattr(t[name], part) for t in terms], case, quantity, levels)
                for part in ("value", "error2", "noise")
            )
            value[np.abs(value) <= noise] = 0.0
            value += quantity.offset(name, centres)
            statistics[name] = Statistic(quantity.axes, quantity.local, value, np.sqrt(error2))
    for observable in case.observables:
        statistics |= observable.derive(statistics)
    return statistics


def _telescope(parts: list[Array], case: Case, quantity: Quantity, levels: list[Level]) -> Array:
    total = np.zeros(())
    for part, level in zip(parts, levels, strict=True):
        mesh = case.mesh.resized(level.cells)
        if quantity.local and level.coupled:
            total = copy_to_finer(total, mesh.cells)
        total = total + part.reshape(case.shape(quantity, mesh))
    return total
