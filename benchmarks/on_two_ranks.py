"""Real runs on two ranks, timed inside their processes, so that start-up is left out."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import hpc_statsol

APART = 0  # in place of the ranks per sample: each rank runs the case alone, both at once


def seconds(sides: list[tuple[dict[str, Any], int, bool]], rounds: int) -> Any:
    """(side, round), after a warm-up. A side is a case, its ranks per sample, and slim."""
    with tempfile.TemporaryDirectory() as folder:
        words = ["mpirun", "-n", "2", sys.executable, "-m", __spec__.name]
        words.append(json.dumps([sides, rounds, folder]))
        return np.array(json.loads(subprocess.check_output(words, stdin=subprocess.DEVNULL))).T


def _time(case: dict[str, Any], per_sample: int, slim: bool, folder: str) -> float:
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    options = {"output": Path(folder, "both.h5"), "ranks_per_sample": per_sample}
    if per_sample == APART:
        options = {"output": Path(folder, f"{world.rank}.h5"), "comm": MPI.COMM_SELF}
    options["output"].unlink(missing_ok=True)
    world.Barrier()
    start = time.perf_counter()
    hpc_statsol.run(case, slim=slim, **options)
    return world.allreduce(time.perf_counter() - start, MPI.MAX)


if __name__ == "__main__":
    from hpc_statsol.parallel.launch import launch_rank

    asked, count, where = json.loads(sys.argv[1])
    timed = [[_time(*side, where) for side in asked] for _ in range(count + 1)]
    if launch_rank() == 0:
        print(json.dumps(timed[1:]))
