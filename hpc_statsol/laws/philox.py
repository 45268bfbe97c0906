"""Philox-4x32-10 (Salmon et al., 2011): random bits as a pure function of a key and a counter.

A numpy generator per sample would cost more than a coarse solve; this fills a batch in one call.
"""

import numpy as np

from ..core.mesh import Array
from ..native.intrinsics import Floats, Ints, interleave_two, vectorise
from ..native.routine import Routine, kernel

_WORD = 0xFFFFFFFF
_BITS_OF_ONE = 0x3FF0000000000000


@kernel
def philox(c0: int, c1: int, c2: int, c3: int, k0: int, k1: int) -> tuple[int, int, int, int]:
    """Four words of 32 bits, from a counter of four and a key of two."""
    for _ in range(10):
        p0, p1 = 0xD2511F53 * (c0 & _WORD), 0xCD9E8D57 * (c2 & _WORD)
        c0, c1, c2, c3 = (p1 >> 32) ^ c1 ^ k0, p1, (p0 >> 32) ^ c3 ^ k1, p0
        k0, k1 = k0 + 0x9E3779B9, k1 + 0xBB67AE85
    return c0 & _WORD, c1 & _WORD, c2 & _WORD, c3 & _WORD


@kernel
def _open_unit(high: int, low: int) -> float:
    """The centre of one of 2⁵² equal parts of (0, 1)."""
    # Before AVX-512, no vector instruction converts integers of 64 bits. The difference is exact.
    from_one_to_two = np.int64(_BITS_OF_ONE | (high << 20) | (low >> 12)).view(np.float64)
    return float(from_one_to_two) - (1 - 2.0**-53)


@Routine
def _fill(out: Floats, seed: int, stream: int, first: int, samples: int, blocks: int) -> None:
    vectorise()
    for row in range(samples):
        sample = first + row
        for block in range(blocks):
            a, b, c, d = philox(block, stream, sample, sample >> 32, seed, seed >> 32)
            out[2 * (row * blocks + block)] = _open_unit(a, b)
            out[2 * (row * blocks + block) + 1] = _open_unit(c, d)
            interleave_two()


@Routine
def _fill_chosen(
    out: Floats, seed: int, stream: int, sample: int, blocks: Ints, count: int
) -> None:
    vectorise()
    for k in range(count):
        a, b, c, d = philox(blocks[k], stream, sample, sample >> 32, seed, seed >> 32)
        out[2 * k], out[2 * k + 1] = _open_unit(a, b), _open_unit(c, d)


def uniform_pairs(seed: int, stream: int, sample: int, pairs: Ints) -> Array:
    """Of one row of `uniforms`, the entries 2j and 2j + 1 for each j of `pairs`."""
    out = np.empty((*pairs.shape, 2))
    _fill_chosen(out, seed, stream, sample, np.ascontiguousarray(pairs), pairs.size)
    return out


def uniforms(seed: int, stream: int, samples: range, count: int) -> Array:
    """Entry (k, j) depends on the seed, the stream, the sample k and j, and on nothing else."""
    blocks = -(-count // 2)
    out = np.empty((len(samples), 2 * blocks))
    _fill(out, seed, stream, samples.start, len(samples), blocks)
    return out[:, :count]
