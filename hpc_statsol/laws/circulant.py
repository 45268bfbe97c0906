"""True fractional Brownian paths on [0, 1], by circulant embedding (Davies and Harte)."""

from functools import lru_cache

import numpy as np

from ..core.mesh import Array


@lru_cache(maxsize=64)
def _amplitudes(cells: int, hurst: float) -> Array:
    """The roots of the eigenvalues of the circulant that holds the increments' covariance.

    γ(k) = (|k + 1|^2H − 2|k|^2H + |k − 1|^2H)/2, written so that it does not cancel at large k.
    """
    k = np.arange(2.0, cells + 1)
    bends = np.expm1(2 * hurst * np.log1p(1 / k)) + np.expm1(2 * hurst * np.log1p(-1 / k))
    gamma = np.concatenate([[1, 2 ** (2 * hurst - 1) - 1], k ** (2 * hurst) * bends / 2])
    eigenvalues = np.fft.rfft(np.concatenate([gamma, gamma[-2:0:-1]])).real
    # With γ(N) in the middle of the row, none is negative but by rounding.
    return np.sqrt(np.maximum(eigenvalues, 0) / (2 * cells)) * cells**-hurst


def exact_paths(x: Array, hurst: float) -> Array:
    """The N + 1 nodes of each path, from 2N normals, those of the longest waves first."""
    samples, cells = len(x), x.shape[1] // 2
    modes = np.empty((samples, cells + 1), complex)
    modes[:, 0], modes[:, -1] = x[:, 0], x[:, -1]
    modes[:, 1:-1] = (x[:, 1:-1:2] + 1j * x[:, 2:-1:2]) * 0.5**0.5
    increments = np.fft.irfft(modes * _amplitudes(cells, hurst), 2 * cells, norm="forward")
    nodes = np.zeros((samples, cells + 1))
    np.cumsum(increments[:, :cells], axis=1, out=nodes[:, 1:])
    return nodes
