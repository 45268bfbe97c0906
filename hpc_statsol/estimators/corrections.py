"""The norms of a statistic's terms on some coupled levels."""

from dataclasses import dataclass

import numpy as np

from ..core.mesh import Array
from ..observables.observable import Quantity
from .evidence import Evidence
from .levels import Level


@dataclass(frozen=True)
class Corrections:
    """The arrays have the axes (level, component), and `samples` is a column."""

    samples: Array
    size: Array
    error2: Array  # 0 where there is no standard error
    variance: Array


def corrections_of(
    evidence: Evidence, quantity: Quantity, statistic: str, levels: list[Level]
) -> Corrections:
    rows = []
    for level in levels:
        term = evidence.terms(quantity, level)[statistic]
        fields = [term.value**2, term.error2, term.variance]
        rows.append(evidence.integrate_each(quantity, level, fields))
    size2, *noise = np.moveaxis(np.array(rows), 1, 0)
    samples = np.array([[evidence.accumulator[level].samples] for level in levels], float)
    return Corrections(samples, np.sqrt(size2), *np.nan_to_num(noise))
