"""Every rank's partial sums into one tally, on every rank: a maximum, a shift, and a sum."""

import numpy as np

from ..estimators.exact_sums import ExactSums
from ..estimators.tally import Tally
from ..native.intrinsics import Ints
from .world import World


def combine(own: Tally, world: World) -> Tally:
    """`own` is used up."""
    if world.size == 1:
        return own
    outline = {
        level: (part.done, part.work, part.seconds, {n: s.top.shape for n, s in part.sums.items()})
        for level, part in own.items()
    }
    outlines = world.gather_all(outline)
    total, sums = Tally(), []
    for level in sorted(set().union(*outlines)):
        done, work, seconds, shapes = zip(*(o[level] for o in outlines if level in o), strict=True)
        total[level].count([part for parts in done for part in parts], sum(work), sum(seconds))
        for name, shape in sorted({item for some in shapes for item in some.items()}):
            mine = own[level].sums
            total[level].sums[name] = mine.pop(name) if name in mine else ExactSums.zeros(*shape)
            sums.append(total[level].sums[name])
    if sums:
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
    return np.concatenate([array.ravel() for array in arrays])


def _unpack(packed: Ints, like: list[Ints]) -> list[Ints]:
    parts = np.split(packed, np.cumsum([array.size for array in like[:-1]], dtype=int))
    return [part.reshape(array.shape) for part, array in zip(parts, like, strict=True)]
