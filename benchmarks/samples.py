"""Ten times the samples: the time, and the peak memory, of the command line."""

from collections.abc import Iterator

import numpy as np

from .launch import run_once
from .timing import Ratio, brownian


def measure() -> Iterator[Ratio]:
    run_once(brownian(128, 1))
    rounds = [[run_once(brownian(128, n)) for n in (1, 15_000, 150_000)] for _ in range(5)]
    (start_up, few, many), _, (_, small, large) = np.transpose(rounds)
    yield Ratio("time, 10 times the samples", (many - start_up) / (few - start_up), "10")
    detail = f"{np.median(large) / 1e6:.0f} against {np.median(small) / 1e6:.0f} MB"
    yield Ratio("memory, 10 times the samples", large / small, "1", detail)
