"""The places of a few chosen entries, where a branch for each entry could not be predicted."""

import numpy as np

from .intrinsics import Floats, Ints
from .routine import kernel

_BITS = 64


@kernel
def list_positive(values: Floats, first: int, end: int, places: Ints) -> int:
    """Those i from `first` to `end` − 1 with values[i] > 0, rising. It returns their number."""
    count = 0
    while first < end:
        chosen = 0
        for bit in range(_BITS if first + _BITS < end else end - first):
            chosen |= (1 if values[first + bit] > 0 else 0) << bit
        while chosen:
            exponent = np.float64(chosen & -chosen).view(np.int64) >> 52  # of the lowest bit
            places[count] = first + (exponent & 0x7FF) - 1023
            chosen, count = chosen & (chosen - 1), count + 1
        first += _BITS
    return count
