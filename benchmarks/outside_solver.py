"""The share of a whole MLMC run that is spent outside the solver, with the writing of its file."""

import time
import tomllib
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import hpc_statsol
from hpc_statsol.case.source import bundled_text
from hpc_statsol.solvers.finite_volume import FiniteVolume

from .timing import Ratio, one_core


def bundled_on(name: str, cells: list[int]) -> dict[str, Any]:
    case = tomllib.loads(bundled_text(name))
    case["domain"] |= {"cells": cells, "extent": [[0, 1]] * len(cells)}
    return case


def _seconds(case: dict[str, Any]) -> tuple[float, float]:
    """In the solver, and in all."""
    solve, inside = FiniteVolume.solve, []

    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        solved = solve(*arguments)
        inside.append(time.perf_counter() - start)
        return solved

    with patch.object(FiniteVolume, "solve", timed), TemporaryDirectory() as folder, one_core():
        start = time.perf_counter()
        hpc_statsol.run(case, output=Path(folder, "a.h5"))
        return sum(inside), time.perf_counter() - start


def measure() -> Iterator[Ratio]:
    for name, cells, rounds, target in (
        ("brownian", [8192], 3, 0.15),
        ("brownian-2d", [512] * 2, 3, 0.12),
        ("brownian-2d", [128] * 3, 1, 0.15),
    ):
        _seconds(bundled_on(name, [64] * len(cells)))  # compiles the kernels
        times = [_seconds(bundled_on(name, cells)) for _ in range(rounds)]
        what = f"share outside the solver, {name} at {' × '.join(map(str, cells))}"
        shares = [1 - inside / whole for inside, whole in times]
        yield Ratio(what, shares, f"at most {target}", f"the run takes {times[-1][1]:.3g} s")
