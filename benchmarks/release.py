"""This checkout beside the first release. The two take turns on one core, and CPU time counts."""

import tomllib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import h5py
import numpy as np

from hpc_statsol.case.source import bundled_text

from .checkouts import ROOT, Server, checked_out, serving, take_turns
from .timing import Ratio, brownian, one_core

RELEASE = "f03c014"

BUNDLED = tomllib.loads(bundled_text("brownian"))
HOPF_LAX = brownian(16384, 2048, scheme={"solver": "hopf-lax"}, observables=BUNDLED["observables"])
MANY_TIMES = brownian(256, 1024, time={"outputs": [k / 500 for k in range(101)]})
BINS = {"one_point_distribution": {"bins": {"low": -3, "high": 3, "count": 60}}}
DISTRIBUTION = brownian(256, 4096, observables=BINS)


def _stored_bytes(server: Server, case: dict[str, Any]) -> int:
    """Of the sums, from which the run can be extended."""
    sizes = []

    def note(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            sizes.append(item.id.get_storage_size())

    with TemporaryDirectory() as folder:
        server(case, output := Path(folder, "a.h5"))
        with h5py.File(output) as file:
            file["state"].visititems(note)
    return sum(sizes)


def _first_run(folder: Path, case: dict[str, Any]) -> float:
    with (
        TemporaryDirectory() as empty,
        serving(folder, HPC_STATSOL_CACHE=empty, NUMBA_CACHE_DIR=empty) as server,
    ):
        return server(case)


def _speed_up(what: str, seconds: Any, target: str) -> Ratio:
    detail = " against ".join(f"{np.median(side):.3g}" for side in seconds) + " s"
    return Ratio(f"the release / this checkout: {what}", seconds[0] / seconds[1], target, detail)


def measure() -> Iterator[Ratio]:
    with checked_out(RELEASE) as release, one_core():
        with serving(release) as old, serving(ROOT) as new:
            for what, case, target in (
                ("Hopf–Lax at 16384, with structure functions", HOPF_LAX, "at least 2"),
                ("101 output times at 256", MANY_TIMES, "at least 1.5"),
                ("a distribution of 60 bins at 256", DISTRIBUTION, "at least 3"),
            ):
                yield _speed_up(what, take_turns(case, old, new, rounds=7), target)
            theirs, ours = (_stored_bytes(server, DISTRIBUTION) for server in (old, new))
            detail = f"{theirs / 1e6:.3g} against {ours / 1e6:.3g} MB"
            what = "the release / this checkout: the sums of that distribution"
            yield Ratio(what, theirs / ours, "at least 5", detail)
        first_runs = partial(_first_run, release), partial(_first_run, ROOT)
        seconds = take_turns(BUNDLED, *first_runs, rounds=3)
        yield _speed_up("the first run of brownian on a machine", seconds, "at least 2")
