"""Time against L¹ error on periodic Brownian data, for PyClaw and for our schemes.

Each round takes another path, and every scheme and mesh solves it. PyClaw is timed in its time loop
alone, and we through `hpc_statsol.run`. The error is against Hopf–Lax on a far finer mesh.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import hpc_statsol

from .timing import HANCOCK, Ratio, brownian, one_core

ENVIRONMENT = Path(".venv-pyclaw").absolute()
PICTURE = Path("figures", "error_against_time.png")
MESHES, COMPARED, FINE, PATHS = (1024, 2048, 4096, 8192), 4096, 2**18, 11


def install() -> None:
    if (ENVIRONMENT / "installed").exists():
        return
    if not shutil.which("gfortran"):
        sys.exit("PyClaw needs gfortran to build. On Debian: apt-get install gfortran")
    subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
    subprocess.run([ENVIRONMENT / "bin/pip", "install", "-q", "numpy", "clawpack"], check=True)
    (ENVIRONMENT / "installed").touch()


def _pyclaw(data: Path, cells: int) -> tuple[Any, float]:
    script, out = Path(__file__).with_name("pyclaw_solver.py"), data.with_name("out.npz")
    subprocess.run(
        [ENVIRONMENT / "bin/python", "-P", script, data, out], cwd=data.parent, check=True
    )
    with np.load(out) as stored:
        return stored["u"], float(stored["seconds"])


def _ours(scheme: dict[str, str], samples: int, data: Path, cells: int) -> tuple[Any, float]:
    """The same path several times, since a run is never of one sample."""
    count = max(2, samples * COMPARED**2 // cells**2)
    tables = {"domain": {"cells": cells, "boundary": "periodic"}, "scheme": scheme}
    case = brownian(cells, count, initial={"law": "file", "path": str(data)}, **tables)
    start = time.perf_counter()
    return hpc_statsol.run(case)["mean"][0], (time.perf_counter() - start) / count


SOLVERS = {
    "PyClaw": _pyclaw,
    "the paper's scheme": partial(_ours, {}, 8),
    "Hancock": partial(_ours, HANCOCK, 100),
}


def _round(seed: int, data: Path) -> Any:
    """(mesh, solver, error or seconds)."""
    exact = brownian(FINE, 1, time={"outputs": [0, 0.2]}, scheme={"solver": "hopf-lax"})
    exact["domain"]["boundary"], exact["sampling"]["seed"] = "periodic", seed
    both, found = hpc_statsol.run(exact)["mean"], []
    for cells in MESHES:
        start, end = both.reshape(2, cells, -1).mean(axis=2)
        np.save(data, start)
        outcomes = [solve(data, cells) for solve in SOLVERS.values()]
        found.append([(np.abs(u - end).mean(), seconds) for u, seconds in outcomes])
    return found


def _draw(errors: Any, seconds: Any) -> None:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, x, y, marker in zip(SOLVERS, seconds, errors, "os^", strict=True):
        axes.loglog(x, y, marker=marker, label=name)
    axes.set(xlabel="seconds per sample, on one core", ylabel="mean L¹ error against Hopf–Lax")
    axes.set_title(f"Periodic Brownian data, N = {MESHES[0]} … {MESHES[-1]}")
    axes.grid(alpha=0.25, which="both")
    axes.legend()
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=100)


def measure() -> Iterator[Ratio]:
    install()
    hpc_statsol.run(brownian(64, 1, scheme=HANCOCK))
    with tempfile.TemporaryDirectory() as folder, one_core():
        rounds = [_round(seed, Path(folder, "u.npy")) for seed in (0, *range(PATHS))][1:]
    errors, seconds = np.transpose(rounds, (3, 2, 0, 1))  # each (solver, path, mesh)
    errors, at = errors.mean(axis=1), MESHES.index(COMPARED)
    _draw(errors, seconds.mean(axis=1))
    # The mesh on which Hancock has PyClaw's error, and each path's time there.
    meshes, wanted = np.log(MESHES), -np.log(errors[0, at])
    place = np.interp(wanted, -np.log(errors[-1]), meshes, left=np.nan, right=np.nan)
    ours = np.exp([np.interp(place, meshes, np.log(path)) for path in seconds[-1]])
    theirs = seconds[0, :, at]
    detail = (
        f"error {errors[0, at]:.2e} at N = {COMPARED} and {np.exp(place):.0f}, in "
        f"{1e3 * theirs.mean():.0f} against {1e3 * ours.mean():.1f} ms"
    )
    yield Ratio("time to one error, PyClaw / Hancock", theirs / ours, "at least 50", detail)
