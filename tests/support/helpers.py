"""Short ways to build cases, solve one sample, and call the command line."""

import os
import shlex
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import h5py
import numpy as np

import hpc_statsol
from hpc_statsol.case.parse import parse
from hpc_statsol.case.source import bundled_text

ROOT = Path(__file__).parents[2]
MPIRUN = shlex.split(os.environ.get("MPIRUN", "")) or [str(Path(sys.executable).parent / "mpirun")]


def make_case(base=None, **tables):
    """A bundled case, or a bare one, with keys replaced. `initial` and `observables` go whole."""
    case = tomllib.loads(bundled_text(base)) if base else {"time": {"outputs": [0.2]}}
    for name, keys in tables.items():
        whole = name in ("initial", "observables")
        case[name] = keys if whole else case.get(name, {}) | keys
    return case


def run(base=None, output=None, output_table=None, **tables):
    tables |= {"output": output_table} if output_table else {}
    return hpc_statsol.run(make_case(base, **tables), output=output)


def mc(samples, **more):
    return {"method": "mc", "samples": samples, **more}


def parsed(base=None, **tables):
    return parse(make_case(base, **tables), Path.cwd())


def make_solver(cells, equation="burgers", boundary="outflow", extent=None, **scheme):
    """From cell values and times to the solutions (time, cells…) and the number of steps."""
    domain = {"cells": cells, "boundary": boundary} | ({"extent": extent} if extent else {})

    def solver(values, times, **changes):
        case = parsed(
            equation={"flux": equation},
            domain=domain,
            initial={"law": "sine"},
            time={"outputs": times},
            scheme=scheme | changes,
            sampling=mc(1),
        )
        start, cancel = np.asarray(values, float)[None], np.zeros(1, np.int64)
        u, steps, _ = case.solver.solve(start, case.mesh, cancel)
        return u[0], int(steps[0])

    return solver


def solve(values, times, flux="burgers", boundary="outflow", extent=None, scheme=None):
    return make_solver(np.shape(values), flux, boundary, extent)(values, times, **scheme or {})


def solve_riemann(flux, left, right, time, cells=400, scheme=None):
    """On [−1, 1], with the jump at 0."""
    x = (np.arange(cells) + 0.5) * 2 / cells - 1
    u, _ = solve(np.where(x < 0, left, right), [time], flux, extent=[-1, 1], scheme=scheme)
    return x, u[0]


def l1(a, b):
    return np.mean(np.abs(a - b))


def shock_mean(x, t=0.2):
    return np.clip(((1 + t) / 2 + 0.1 - x) / 0.2, 0, 1)


def shock_structure(x, h, t=0.2):
    return shock_mean(x, t) - shock_mean(x + h, t)


def command(*words, ranks=None):
    launcher = [*MPIRUN, "-n", str(ranks)] if ranks else []
    return [*launcher, sys.executable, "-m", "hpc_statsol", *map(str, words)]


def cli(*words, ranks=None, status=0, env=None, **options):
    done = subprocess.run(
        command(*words, ranks=ranks),
        capture_output=True,
        text=True,
        timeout=150,
        stdin=subprocess.DEVNULL,
        env=os.environ | (env or {}),
        **options,
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def sets(**keys):
    """`domain__cells=64` gives `--set domain.cells=64`."""
    return [w for key, v in keys.items() for w in ("--set", f"{key.replace('__', '.')}={v}")]


def bits(path):
    """The bytes of every dataset in a file, its state included."""
    found = {}

    def note(name, item):
        if isinstance(item, h5py.Dataset):
            found[name] = item[...].tolist() if item.dtype == object else item[...].tobytes()

    with h5py.File(path, "r", locking=False) as file:
        file.visititems(note)
    return found


def assert_same_bits(a, b):
    first, second = bits(a), bits(b)
    assert first.keys() == second.keys()
    assert [name for name in first if first[name] != second[name]] == []


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)


def solver_of(**tables):
    """From a first axis's cells to the midpoints and the solutions (time, cells…) of sample 0."""
    case = parsed(**{"initial": {"law": "constant"}, "sampling": mc(1)} | tables)

    def solve(cells=case.mesh.cells[0]):
        mesh = case.mesh.resized(cells)
        y, inputs = case.draw(case.sampling.hierarchy[0], range(1), 1, mesh)
        start = case.law.given(inputs).values(y, mesh)
        u, *_ = case.solver.solve(start, mesh, np.zeros(1, np.int64), inputs)
        return *np.ix_(*map(mesh.midpoints, range(mesh.dimension))), u[0]

    return solve
