"""Going on from an older file, which has exact sums of all powers of an indicator."""

from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..estimators.levels import Level
from ..estimators.model import Model
from ..estimators.moments import by_scrambling, level_monomials
from ..parallel.counts import Counts, Sums
from ..parallel.exact_sums import ExactSums


def as_counts(model: Model, level: Level, stored: dict[str, Sums]) -> dict[str, Sums]:
    """The level's sums, as this version would have found them. The counts are among the powers."""
    found = dict(stored)
    for quantity in (q for q in model.quantities if q.indicator):
        powers = level_monomials(replace(quantity, indicator=False), level)
        kept = [powers.index(monomial) for monomial in level_monomials(quantity, level)]
        for name, products in ((quantity.name, kept), (by_scrambling(quantity), [0])):
            if isinstance(sums := stored.get(name), ExactSums):
                totals = sums.totals()[products]
                if (totals != np.rint(totals)).any():
                    raise InputError(f"the file is damaged: its sums of {name} are no counts.")
                found[name] = Counts.of(totals)
    return found
