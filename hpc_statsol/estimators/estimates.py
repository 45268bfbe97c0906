"""The levels' terms, telescoped into each statistic with its standard error √(Σ V_l/M_l)."""

import numpy as np

from ..mesh import Array, copy_to_finer
from ..observables.observable import Quantity, Statistic
from .bias import estimate_bias
from .evidence import Evidence
from .rare_events import error_of_no_hit


def estimate(evidence: Evidence) -> dict[str, Statistic]:
    """Every statistic, on the finest mesh of the estimator's levels."""
    case, statistics = evidence.case, {}
    for quantity in case.quantities:
        for name in quantity.statistics:
            terms = [evidence.terms(quantity, level)[name] for level in evidence.levels]
            value, error2, noise = (
                _telescope([getattr(term, part) for term in terms], evidence, quantity)
                for part in ("value", "error2", "noise")
            )
            value[np.abs(value) <= noise] = 0.0
            stderr = np.maximum(np.sqrt(error2), error_of_no_hit(evidence, quantity, error2))
            bias = estimate_bias(evidence, quantity, name).size.reshape(-1, *quantity.shape)
            statistics[name] = Statistic(quantity.axes, quantity.local, value, stderr, bias)
    for observable in case.observables:
        statistics |= observable.derive(statistics, evidence.mesh)
    return statistics


def _telescope(parts: list[Array], evidence: Evidence, quantity: Quantity) -> Array:
    total = np.zeros(())
    for part, level in zip(parts, evidence.levels, strict=True):
        mesh = evidence.case.mesh.resized(level.cells)
        if level.coupled:
            total = copy_to_finer(total, quantity.cells(mesh))
        total = total + part.reshape(evidence.case.shape(quantity, mesh))
    return total
