"""The paper's scheme at N = 4096, through `hpc_statsol.run`, against the baselines."""

import platform
from collections.abc import Iterator
from typing import Any

import numpy as np

import hpc_statsol

from .baselines import Baseline, plain_numba, tuned_c
from .timing import Ratio, Side, brownian, interleave, nanoseconds, whole_run

CELLS, END = 4096, 0.2
# gcc keeps to 256-bit vectors on some processors that have 512, and our kernels do not.
WIDEST = ["-mprefer-vector-width=512"] * (platform.machine() == "x86_64")


def _side(baseline: Baseline, start: Any, expected: Any, repeats: int) -> Side:
    def side() -> float:
        for _ in range(repeats):
            u = start.copy()
            steps = baseline(u, END)
        np.testing.assert_allclose(u, expected, atol=1e-6)  # all sides solve the same problem
        return repeats * steps * CELLS

    return side


def measure() -> Iterator[Ratio]:
    start, end = hpc_statsol.run(brownian(CELLS, 1, time={"outputs": [0, END]}))["mean"]
    ours, c, wide, plain = interleave(
        whole_run(brownian(CELLS, 20)),
        _side(tuned_c(), start, end, repeats=12),
        _side(tuned_c(*WIDEST), start, end, repeats=12),
        _side(plain_numba, start, end, repeats=1),
        rounds=15,
    )
    yield Ratio("plain numba / ours", plain / ours, "at least 8", nanoseconds(plain, ours))
    yield Ratio("ours / tuned C", ours / c, "at most 0.8", nanoseconds(ours, c))
    yield Ratio("ours / the same in widest vectors", ours / wide, "none", nanoseconds(ours, wide))
