"""One sample on two ranks, beside two processes that each solve it alone at the same time."""

from collections.abc import Iterator

import numpy as np

from .on_two_ranks import APART, seconds
from .timing import Ratio, rough_field

ONE = {"method": "mc", "samples": 1}


def measure() -> Iterator[Ratio]:
    case = rough_field([1024] * 2, sampling=ONE)
    sides = [(case, size, slim) for slim in (False, True) for size in (APART, 2)]
    pairs = seconds(sides, rounds=5).reshape(2, 2, -1)
    for file, (apart, split) in zip(("file", "slim file"), pairs, strict=True):
        detail = f"{np.median(split):.2f} s split, {np.median(apart):.2f} s apart"
        what = f"speed-up of one sample of 1024² and its {file} on 2 ranks / that of 2 processes"
        yield Ratio(what, apart / (2 * split), "at least 0.9", detail)
