"""Every rank's partial sums into one accumulator, on every rank: a maximum, a shift, and a sum.

The fields of large levels are not among them: see `parcels.py`.
"""

from collections import ChainMap
from itertools import chain
from typing import Any

import numpy as np

from ..estimators.accumulator import Accumulator
from ..estimators.levels import Level
from ..estimators.ranges import ends_of, join_ends
from ..native.intrinsics import Ints
from ..parallel.counts import Counts
from ..parallel.exact_sums import ExactSums
from ..parallel.world import World


def outline(accumulator: Accumulator) -> dict[Level, tuple[Any, ...]]:
    """All but the sums, of which it has the kinds and shapes."""
    return {
        level: (
            ends_of(p.done),
            p.work,
            p.seconds,
            p.undelivered,
            {n: (type(s), s.shape) for n, s in p.sums.items()},
        )
        for level, p in accumulator.items()
    }


def combine(own: Accumulator, world: World) -> Accumulator:
    """`own` is used up."""
    if world.size == 1:
        return own
    outlines = world.gather_all(outline(own))
    total = Accumulator()
    for level in sorted(set().union(*outlines)):
        ends, work, seconds, labels, shapes = zip(
            *(o[level] for o in outlines if level in o), strict=True
        )
        total[level].count(join_ends(list(chain(*ends))), sum(work), sum(seconds))
        total[level].undelivered = list(chain(*labels))
        for name, (kind, shape) in sorted(dict(ChainMap(*shapes)).items()):
            mine = own[level].sums
            total[level].sums[name] = mine.pop(name) if name in mine else kind.zeros(*shape)
    every = [part for level in total.values() for part in level.sums.values()]
    if counts := [part for part in every if isinstance(part, Counts)]:
        values = [part.values for part in counts]
        packed = _pack(values)
        world.reduce_sum(packed)
        for own_counts, summed in zip(counts, _unpack(packed, values), strict=True):
            own_counts.replace_by(summed)
    if sums := [part for part in every if isinstance(part, ExactSums)]:
        tops = [part.top for part in sums]
        packed = _pack(tops)
        world.reduce_max(packed)
        for part, top in zip(sums, _unpack(packed, tops), strict=True):
            part.raise_to(top)
        limbs = [part.limbs for part in sums]
        packed = _pack(limbs)
        world.reduce_sum(packed)
        for part, summed in zip(sums, _unpack(packed, limbs), strict=True):
            part.limbs[...] = summed
    return total


def _pack(arrays: list[Ints]) -> Ints:
    return np.concatenate([array.ravel() for array in arrays], dtype=np.int64)


def _unpack(packed: Ints, like: list[Ints]) -> list[Ints]:
    parts = np.split(packed, np.cumsum([array.size for array in like[:-1]], dtype=int))
    return [part.reshape(array.shape) for part, array in zip(parts, like, strict=True)]
