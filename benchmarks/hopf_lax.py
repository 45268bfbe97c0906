"""Hopf–Lax against the paper's scheme at N = 16384: seconds per sample, through the whole run."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import hpc_statsol
from postprocess.studies import scaling_parts

from .launch import command, execute
from .timing import Ratio, Side, brownian, interleave


def _samples(count: int, solver: str) -> Side:
    case = brownian(16384, count, scheme={"solver": solver})
    return lambda: float(hpc_statsol.run(case)["level_samples"].sum())


def _largest_experiment() -> Ratio:
    """With all the lags of the paper's figure, from the command line to the file."""
    _, case = next(iter(scaling_parts("", (16384, 16384), 0.5, scheme={"solver": "hopf-lax"})))
    case["sampling"]["samples"] = 16384
    with TemporaryDirectory() as folder:
        seconds = [execute(command(case, Path(folder, "a.h5"), ranks=2)).seconds for _ in range(4)]
    return Ratio("seconds for N = M = 16384 on 2 ranks", seconds[1:], "about 10")


def measure() -> Iterator[Ratio]:
    slow, fast = interleave(_samples(4, "finite-volume"), _samples(400, "hopf-lax"), rounds=5)
    detail = f"{1e3 * np.median(slow):.0f} against {1e3 * np.median(fast):.2f} ms per sample"
    yield Ratio("the paper's scheme / Hopf–Lax", slow / fast, "at least 200", detail)
    yield _largest_experiment()
