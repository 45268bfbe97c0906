"""MLMC to a tolerance against plain Monte Carlo, for the integrated S₂(1/16) of Brownian data.

Plain Monte Carlo would take days, so its cost is that of a few samples, times the number it needs.
"""

import time
from collections.abc import Iterator

import hpc_statsol

from .accuracy import periodic_brownian
from .timing import Ratio

TOLERANCE, TRIAL_SAMPLES = 2e-4, 8


def timed(case: dict[str, object]) -> tuple[hpc_statsol.Result, float]:
    start = time.perf_counter()
    return hpc_statsol.run(case), time.perf_counter() - start


def measure() -> Iterator[Ratio]:
    timed(periodic_brownian(64))
    ours, seconds = timed(periodic_brownian(2**16, tolerance=TOLERANCE))
    cells, work = int(ours["level_cells"][-1]), ours["level_work"].sum() + ours.attrs["check_work"]
    spread, _ = timed(periodic_brownian(512, method="mc", samples=8192))
    samples = spread["level_variance"][0] / ours.attrs["sampling_error"] ** 2
    trial, trial_seconds = timed(periodic_brownian(cells, method="mc", samples=TRIAL_SAMPLES))
    # So few samples take more or fewer steps than the average; 8192 coarse ones give that average.
    plain_work = samples * spread["level_cost"][0] * (cells / 512) ** 2
    plain_seconds = plain_work * trial_seconds / trial["level_work"][0]
    detail = f"{plain_work:.2g} against {work:.2g}, with {samples:.0f} samples of {cells} cells"
    yield Ratio("work, plain MC / MLMC", plain_work / work, "at least 3000", detail)
    detail = f"{plain_seconds / 3600:.0f} h against {seconds:.0f} s"
    yield Ratio("seconds, plain MC / MLMC", plain_seconds / seconds, "none", detail)
