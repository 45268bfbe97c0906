"""Ratios of times, with the sides interleaved so that a busy machine slows all of them alike."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import hpc_statsol
from hpc_statsol.case.parse import parse

# Runs once, and returns how many units (cell steps, samples, runs) it has done.
Side = Callable[[], float]

HANCOCK = {"integrator": "hancock", "reconstruction": "mc"}


@dataclass
class Ratio:
    what: str
    values: Any  # one per round
    target: str
    detail: str = ""

    def __str__(self) -> str:
        low, middle, high = np.percentile(self.values, [25, 50, 75])
        spread = f" (quartiles {low:.3g} to {high:.3g})" if np.size(self.values) > 1 else ""
        detail = f"; {self.detail}" if self.detail else ""
        return f"{self.what}: {middle:.3g}{spread}; target {self.target}{detail}"


@contextmanager
def one_core() -> Iterator[None]:
    """Threads and processes started inside share this core. Only Linux can promise that."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def interleave(*sides: Side, rounds: int = 9) -> Any:
    """Seconds per unit (side, round), after a round that warms up."""
    seconds = np.empty((len(sides), rounds + 1))
    with one_core():
        for turn in range(rounds + 1):
            for k, side in enumerate(sides):
                start = time.perf_counter()
                units = side()
                seconds[k, turn] = (time.perf_counter() - start) / units
    return seconds[:, 1:]


def nanoseconds(*seconds: Any) -> str:
    return " against ".join(f"{1e9 * np.median(s):.3g}" for s in seconds) + " ns per cell and step"


def brownian(cells: Any, samples: Any, end: float = 0.2, **tables: Any) -> dict[str, Any]:
    """Monte Carlo on Brownian data with the paper's scheme; mean and variance only."""
    return {
        "domain": {"cells": cells},
        "initial": {"law": "fbm"},
        "time": {"outputs": [end]},
        "sampling": {"method": "mc", "samples": samples},
    } | tables


def rough_field(cells: list[int], end: float = 0.2, **tables: Any) -> dict[str, Any]:
    """MLMC with the paper's scheme and counts, on a periodic field, with structure functions."""
    return {
        "domain": {"cells": cells, "boundary": "periodic"},
        "initial": {"law": "fbm"},
        "time": {"outputs": [end]},
        "observables": {"structure_function": {"h": [2.0**-k for k in range(3, 7)]}},
    } | tables


def whole_run(case: dict[str, Any]) -> Side:
    """All that a user waits for: random numbers, law, solver, sums and estimates."""
    return lambda: float(hpc_statsol.run(case)["level_work"].sum())


def solver_alone(case: dict[str, Any]) -> Side:
    """For samples that are cut so short that the rest of a run would count too much."""
    parsed, cancel = parse(case, Path()), np.zeros(1, np.int64)
    y = parsed.sampling.points.draw(0, range(1), 1, parsed.law.parameters(parsed.mesh))
    start = parsed.law.values(y, parsed.mesh)
    return lambda: float(parsed.solver.solve(start, parsed.mesh, cancel)[1][0] * parsed.mesh.size)
