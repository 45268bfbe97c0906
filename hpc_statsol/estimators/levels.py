"""Levels, and the rules that give each its number of samples."""

import math
from collections.abc import Sequence
from typing import NamedTuple

# A slice of an addend has 30 bits and its total 63.
MAX_SAMPLES = 2**32

# A level's role. Companions and checks only measure the bias: see companions.py and checks.py.
ESTIMATE, COMPANION, CHECK = "estimate", "companion", "check"


class Level(NamedTuple):
    """The average of G(fine) − G(coarse) if `coupled`, else of G(fine)."""

    number: int  # also picks its stream of random numbers
    cells: int  # of the fine member, along the first axis
    coupled: bool
    role: str = ESTIMATE

    @property
    def estimates(self) -> bool:
        return self.role == ESTIMATE


# How many samples each level is to have.
Plan = dict[Level, int]


def hierarchy(coarsest: int, finest: int) -> list[Level]:
    count = (finest // coarsest).bit_length()
    return [Level(number, coarsest << number, number > 0) for number in range(count)]


def paper_counts(levels: Sequence[Level]) -> list[int]:
    """M₀ = N and M_l = 16·2^(L−l)."""
    finest = levels[-1]
    return [finest.cells] + [16 << (finest.number - level.number) for level in levels[1:]]


def theorem_counts(levels: Sequence[Level], r: float, s: float) -> list[int]:
    """M₀ = Δ^(−2s) and M_l = 2^(r(L−l)) Δ^(r/2−s), with Δ = 1/N; rounded up, and at least 2."""
    finest, bits = levels[-1], math.log2(levels[-1].cells)
    exponents = [2 * s * bits]
    exponents += [r * (finest.number - level.number) + (s - r / 2) * bits for level in levels[1:]]
    # Rounding in the power must not push a whole number up to the next.
    return [max(2, math.ceil(2 ** min(exponent, 64) * (1 - 1e-13))) for exponent in exponents]
