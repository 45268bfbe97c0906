"""What a run spends outside its solver: at the start, and on the way."""

import sys
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np

import hpc_statsol
from hpc_statsol.case.source import bundled_text
from hpc_statsol.solvers.finite_volume import FiniteVolume

from .launch import execute, run_once
from .timing import Ratio, brownian, one_core


def _share_outside_solver() -> float:
    case, solve, inside = tomllib.loads(bundled_text("brownian")), FiniteVolume.solve, []
    case["domain"]["cells"] = 8192

    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        solved = solve(*arguments)
        inside.append(time.perf_counter() - start)
        return solved

    with patch.object(FiniteVolume, "solve", timed), TemporaryDirectory() as folder, one_core():
        start = time.perf_counter()
        hpc_statsol.run(case, output=Path(folder, "a.h5"))
        return 1 - sum(inside) / (time.perf_counter() - start)


def _second_run_with_own_flux() -> Ratio:
    with TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text("def flux(u):\n    return u * u / 2\n")
        own = brownian(16, 2, equation={"flux": f"{folder}/mine.py:flux"})
        rounds = [[run_once(case).seconds for case in (own, brownian(16, 2))] for _ in range(10)]
    users, built_in = np.transpose(rounds[1:])
    return Ratio("a trivial run with a user's flux / built in", users / built_in, "at most 1.5")


def measure() -> Iterator[Ratio]:
    imports = [sys.executable, "-c", "import numba, h5py"]
    rounds = [(run_once(brownian(16, 2)).seconds, execute(imports).seconds) for _ in range(10)]
    ours, theirs = np.transpose(rounds[1:])
    detail = f"{np.median(ours):.2f} against {np.median(theirs):.2f} s"
    yield Ratio("a trivial run / importing numba and h5py", ours / theirs, "at most 3", detail)
    yield _second_run_with_own_flux()
    shares = [_share_outside_solver() for _ in range(4)][1:]
    yield Ratio("share outside the solver, brownian at 8192", shares, "at most 0.15")
