"""All that is read off one level's sums of one quantity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.mesh import Array
from ..laws.points import Points
from ..observables.observable import Quantity
from .accumulator import LevelAccumulator
from .levels import Level
from .moments import Moments, by_scrambling, level_monomials, scrambling_monomials
from .terms import Scramblings, Term, level_terms

# Entries at once. The moments of all would take more memory than the sums, and miss the cache.
_BLOCK = 2**13

# Besides the terms, by name. The first two are taken of every quantity, the rest on request.
_MOMENTS: dict[str, Callable[[Moments], Array]] = {
    "mean": lambda moments: moments.raw("d"),
    "variance": lambda moments: moments.moment("dd"),
    "fourth": lambda moments: moments.moment("dddd"),
    "fine mean": lambda moments: moments.raw("f"),
    "fine variance": lambda moments: moments.moment("ff"),
    "blurred": lambda moments: moments.blurred("dddd"),
}


@dataclass(frozen=True)
class LevelFields:
    """Flat arrays, on this rank's part of the level's mesh."""

    terms: dict[str, Term]  # by statistic
    moments: dict[str, Array]  # of fine − coarse, or of the fine member


def level_fields(
    quantity: Quantity, level: Level, sums: LevelAccumulator, points: Points, all_moments: bool
) -> LevelFields:
    entries = sums.sums[quantity.name].shape[1]
    names = list(_MOMENTS)[: None if all_moments else 2]

    def block(start: int) -> LevelFields:
        some, scramblings = slice(start, start + _BLOCK), None
        own, products = sums.sums[quantity.name].select(some), level_monomials(quantity, level)
        moments = Moments(own, products, level.coupled, sums.samples)
        if count := points.scramblings:
            own = sums.sums[by_scrambling(quantity)].select(some, count)
            products = scrambling_monomials(quantity, level.coupled)
            scramblings = Scramblings(
                Moments(own, products, level.coupled, sums.samples // count), count
            )
        terms = level_terms(quantity, moments, scramblings, points.random)
        return LevelFields(terms, {name: _MOMENTS[name](moments) for name in names})

    first = block(0)
    if entries <= _BLOCK:
        return first
    fields = LevelFields(
        {name: Term(*(np.empty(entries) for _ in Term._fields)) for name in first.terms},
        {name: np.empty(entries, values.dtype) for name, values in first.moments.items()},
    )
    for start in range(0, entries, _BLOCK):
        found = block(start) if start else first
        for target, values in zip(_arrays(fields), _arrays(found), strict=True):
            target[start : start + _BLOCK] = values
    return fields


def _arrays(fields: LevelFields) -> list[Array]:
    return [*(array for term in fields.terms.values() for array in term), *fields.moments.values()]
