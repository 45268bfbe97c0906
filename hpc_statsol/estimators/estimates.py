"""The levels' terms, telescoped into each statistic with its standard error √(Σ V_l/M_l)."""

from typing import NamedTuple

import numpy as np

from ..observables.observable import Statistic
from .bias import estimate_bias
from .evidence import Evidence
from .rare_events import error_of_no_hit


class Estimates(NamedTuple):
    statistics: dict[str, Statistic]
    in_doubt: bool  # whether the mesh only begins to show one of them


def estimate(evidence: Evidence) -> Estimates:
    """Every statistic, on the finest mesh of the estimator's levels."""
    model, statistics, in_doubt = evidence.model, {}, False
    for quantity in model.quantities:
        part = evidence.part(quantity, evidence.levels[-1])
        for name in quantity.statistics:
            value, error2, noise = (
                evidence.total(quantity, name, field, evidence.levels)
                for field in ("value", "error2", "noise")
            )
            value[np.abs(value) <= noise] = 0.0
            stderr = np.maximum(np.sqrt(error2), error_of_no_hit(evidence, quantity, error2))
            bias = estimate_bias(evidence, quantity, name)
            size = bias.size.reshape(-1, *quantity.shape)
            statistics[name] = Statistic(quantity.axes, quantity.local, value, stderr, size, part)
            in_doubt |= bias.in_doubt
    for observable in model.observables:
        statistics |= observable.derive(statistics, evidence.mesh)
    return Estimates(statistics, in_doubt)
