"""The paper's scheme for Burgers' equation, twice more: in tuned C and in plain numba."""

import ctypes
import re
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

# (values, end) advances the values in place on [0, 1], and returns the number of steps.
Baseline = Callable[[Any, float], int]
CFL = 0.475


def tuned_c(*more_flags: str) -> Baseline:
    source = Path(__file__).with_name("tuned_loop.c")
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O3", "-march=native", "-ffast-math", *more_flags, "-fopt-info-vec-optimized"]
        # Linking apart from compiling keeps -ffast-math from changing this process's float mode.
        compiling = ["gcc", *flags, "-fPIC", "-c", str(source), "-o", f"{folder}/loop.o"]
        report = subprocess.run(compiling, capture_output=True, text=True, check=True).stderr
        subprocess.run(["gcc", "-shared", "loop.o", "-o", "loop.so"], cwd=folder, check=True)
        solve = ctypes.CDLL(f"{folder}/loop.so").solve
    vectorised = set(map(int, re.findall(r":(\d+):\d+: optimized: loop vectorized", report)))
    lines = enumerate(source.read_text().splitlines(), start=1)
    if missed := {number for number, line in lines if "/* vector */" in line} - vectorised:
        raise RuntimeError(f"gcc did not vectorise the loops on lines {sorted(missed)}")
    solve.argtypes = [ctypes.c_void_p, ctypes.c_long, *[ctypes.c_double] * 3]
    return lambda u, end: solve(u.ctypes.data, len(u), 1 / len(u), end, CFL)


@numba.njit
def _plain_rate(u: Any, eps: float) -> Any:
    n = len(u)
    v = np.concatenate((np.full(2, u[0]), u, np.full(2, u[-1])))
    left, right, flux = np.empty(n + 4), np.empty(n + 4), np.empty(n + 1)
    for i in range(1, n + 3):
        minus, plus = v[i] - v[i - 1], v[i + 1] - v[i]
        am, ap = 1 / (eps + minus**2) ** 2, 1 / (eps + plus**2) ** 2
        left[i] = v[i] - 0.5 * (ap * plus + 2 * am * minus) / (ap + 2 * am)
        right[i] = v[i] + 0.5 * (2 * ap * plus + am * minus) / (2 * ap + am)
    for i in range(n + 1):
        a, b = right[i + 1], left[i + 2]
        if a > b:
            flux[i] = max(a * a, b * b) / 2
        elif a < 0 < b:
            flux[i] = 0.0
        else:
            flux[i] = min(a * a, b * b) / 2
    return -(flux[1:] - flux[:-1]) * n


@numba.njit
def plain_numba(u: Any, end: float) -> int:
    eps, time, steps = 1e-8 * (u.max() - u.min()) ** 2, 0.0, 0
    while time < end:
        dt = min(CFL / len(u) / np.abs(u).max(), end - time)
        v = u + dt * _plain_rate(u, eps)
        u[:] = 0.5 * (u + v + dt * _plain_rate(v, eps))
        time += dt
        steps += 1
    return steps
