"""Paths on [0, 1] by random midpoint displacement, as in the paper."""

import numpy as np

from ..core.mesh import Array
from ..native.intrinsics import Floats, shifted, vectorise
from ..native.routine import Routine, kernel


@kernel
def _refine(coarse: Floats, normal: Floats, fine: Floats, pieces: int, deviation: float) -> None:
    vectorise()
    for j in range(pieces):
        fine[2 * j] = coarse[j]
        fine[2 * j + 1] = 0.5 * (coarse[j] + coarse[j + 1]) + deviation * normal[j]
    fine[2 * pieces] = coarse[pieces]


def _displace_paths(
    x: Floats, nodes: Floats, samples: int, passes: int, deviations: Floats, spare: Floats
) -> None:
    cells = 1 << passes
    for sample in range(samples):
        normal, path = shifted(x, sample * cells), shifted(nodes, sample * (cells + 1))
        # The passes go to and fro between two arrays, and the last ends in `path`.
        coarse, fine = (spare, path) if passes % 2 else (path, spare)
        coarse[0], coarse[1] = 0.0, normal[0]
        for depth in range(passes):
            _refine(coarse, shifted(normal, 1 << depth), fine, 1 << depth, deviations[depth])
            coarse, fine = fine, coarse


_displace = Routine(_displace_paths, unrolled=False)


def displaced_paths(x: Array, hurst: float) -> Array:
    """The 2^k + 1 nodes of each path, from 2^k normals X.

    u(0) = 0 and u(1) = X₀. Pass l sets each new midpoint to the mean of its neighbours plus
    X √((1 − 2^(2H−2)) / 2^(2(l+1)H)). The paper prints 2^(2lH), which is not Brownian at H = ½.
    """
    samples, cells = x.shape
    passes = cells.bit_length() - 1
    variances = [(1 - 4 ** (hurst - 1)) / 4 ** ((depth + 1) * hurst) for depth in range(passes)]
    nodes = np.empty((samples, cells + 1))
    _displace(x, nodes, samples, passes, np.sqrt(np.array(variances)), np.empty(cells // 2 + 1))
    return nodes
