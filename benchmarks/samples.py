"""Ten times the samples: the time, and the peak memory, of the command line."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import numpy as np

from .timing import Ratio


def run_command(*overrides: str, case: str = "brownian") -> tuple[float, int]:
    """Seconds, and peak resident bytes."""
    with tempfile.TemporaryDirectory() as folder:
        words = [
            sys.executable,
            "-m",
            "hpc_statsol",
            "run",
            case,
            "--quiet",
            "-o",
            f"{folder}/a.h5",
        ]
        start = time.perf_counter()
        process = subprocess.Popen(words + [w for o in overrides for w in ("--set", o)])
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        if status:
            raise RuntimeError(f"{case} with {overrides} failed")
        return time.perf_counter() - start, usage.ru_maxrss * 1024


def measure() -> Iterator[Ratio]:
    def run(samples: int) -> tuple[float, int]:
        return run_command("domain.cells=128", "sampling.method=mc", f"sampling.samples={samples}")

    run(1)
    rounds = np.array([[run(count) for count in (1, 15_000, 150_000)] for _ in range(3)])
    (start_up, few, many), (_, small, large) = rounds.T
    yield Ratio("time, 10 times the samples", (many - start_up) / (few - start_up), "10")
    detail = f"{np.median(large) / 1e6:.0f} against {np.median(small) / 1e6:.0f} MB"
    yield Ratio("memory, 10 times the samples", large / small, "1", detail)
