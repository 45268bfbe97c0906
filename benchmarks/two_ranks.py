"""Two ranks against one, on a run of a minute, beside two processes that never talk."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .launch import run_once
from .timing import Ratio, brownian

SECONDS, ROUNDS = 60, 3


def _independent(samples: int) -> float:
    with ThreadPoolExecutor(2) as pool:
        return max(
            usage.seconds for usage in pool.map(run_once, [brownian(1024, samples // 2)] * 2)
        )


def measure() -> Iterator[Ratio]:
    start_up = min(run_once(brownian(1024, 1)).seconds for _ in range(2))
    samples = int(1000 * SECONDS / (run_once(brownian(1024, 1000)).seconds - start_up))
    case = brownian(1024, samples)
    rounds = [
        (run_once(case, ranks=2).seconds, run_once(case).seconds, _independent(samples))
        for _ in range(ROUNDS)
    ]
    two, one, apart = np.transpose(rounds)
    detail = f"{np.median(one):.0f} against {np.median(two):.1f} s"
    yield Ratio("1 rank / 2 ranks", one / two, "at least 1.9", detail)
    yield Ratio("1 rank / 2 independent processes", one / apart, "none")
