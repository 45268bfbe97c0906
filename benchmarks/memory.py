"""The peak memory of each rank in real runs, beside what `--dry-run` foretells.

The peak is the resident size that Linux records, so each rank counts the shared libraries in full.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hpc_statsol.case.parse import parse
from hpc_statsol.cli.main import main
from hpc_statsol.driver.memory import PYTHON_BYTES
from hpc_statsol.driver.resources import Resources
from hpc_statsol.driver.sampler import Sampler
from hpc_statsol.driver.scheduler import Scheduler
from hpc_statsol.estimators.accumulator import Accumulator

from .launch import command
from .timing import Ratio, rough_field


def _foretold(case: dict[str, Any], ranks: int, per_sample: int | None) -> float:
    parsed = parse(case, Path())
    plan, guess = parsed.sampling.plan, Sampler(parsed).guess_seconds
    grouping = Resources.planned(parsed, ranks, per_sample).for_plan(plan).grouping(plan)
    sizes = Scheduler(plan, Accumulator(), ranks, guess, grouping=grouping).sizes
    return PYTHON_BYTES + grouping.needs.peak(sizes)


def peaks(case: dict[str, Any], ranks: int, per_sample: int | None, *options: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        words = command(case, Path(folder, "a.h5"), ranks)
        words[words.index("hpc_statsol")] = __spec__.name
        words += ["--ranks-per-sample", str(per_sample or "auto"), *options]
        printed = subprocess.check_output(words, stdin=subprocess.DEVNULL, text=True)
    return np.array(printed.replace("peak", " ").split(), float)


def compare(
    what: str, case: dict[str, Any], ranks: int, per_sample: int | None, target: str
) -> Any:
    start = time.perf_counter()
    measured, foretold = peaks(case, ranks, per_sample), _foretold(case, ranks, per_sample)
    detail = f"at most {measured.max() / 1e6:.0f}; {time.perf_counter() - start:.0f} s"
    yield Ratio(f"MB per rank, {what}", measured.mean() / 1e6, target, detail)
    yield Ratio("  the dry run's figure / that", foretold / measured.mean(), "0.75 to 1.25")


def measure() -> Iterator[Ratio]:
    peaks(rough_field([32] * 3, 0.01), 2, 2)  # the compiler's memory is no part of a warm run
    short, times = rough_field([128] * 3, 0.01), [0.001 * k for k in range(1, 11)]
    yield from compare("MLMC at 128³, 8 ranks on each sample", short, 8, 8, "at most 500")
    yield from compare("the same, 2 ranks that split nothing", short, 2, 1, "none")
    many = rough_field([1024] * 2, 0, time={"outputs": times}, sampling={"samples": [4] * 7})
    yield from compare("MLMC at 1024² with 10 times, 4 ranks", many, 4, None, "none")
    plain = rough_field([2048] * 2, 0.001, sampling={"method": "mc", "samples": 8})
    yield from compare("MC at 2048², 1 rank", plain, 1, None, "none")
    foretold = _foretold(rough_field([512] * 3), 256, None) / 1e6
    yield Ratio("MB per rank that the dry run gives for 512³ on 256", foretold, "at most 2000")


if __name__ == "__main__":
    status = main()
    kilobytes = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    print(f"peak {1024 * int(kilobytes)}")
    sys.exit(status)
