"""Hopf–Lax against the paper's scheme at N = 16384: seconds per sample, through the whole run."""

from collections.abc import Iterator

import numpy as np

import hpc_statsol

from .timing import Ratio, Side, brownian, interleave


def _samples(count: int, solver: str) -> Side:
    case = brownian(16384, count, scheme={"solver": solver})
    return lambda: float(hpc_statsol.run(case)["level_samples"].sum())


def measure() -> Iterator[Ratio]:
    slow, fast = interleave(_samples(4, "finite-volume"), _samples(400, "hopf-lax"), rounds=5)
    detail = f"{1e3 * np.median(slow):.0f} against {1e3 * np.median(fast):.2f} ms per sample"
    yield Ratio("the paper's scheme / Hopf–Lax", slow / fast, "at least 200", detail)
