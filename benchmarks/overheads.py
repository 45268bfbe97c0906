"""What a run spends before its first sample."""

import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from .launch import execute, run_once
from .timing import Ratio, brownian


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
