"""2-D Euler at 256² against PyClaw, against 3-D, and against a user's shallow water.

PyClaw is timed in its time loop alone, and we through `hpc_statsol.run`, with 16 samples. Errors
are those of the density in L¹: against the exact vortex, and for the blast against the mean of
both programs on a mesh four times as fine.
"""

import math
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import hpc_statsol

from .pyclaw import ENVIRONMENT, install
from .timing import Ratio, interleave, nanoseconds, one_core, whole_run

CELLS, SAMPLES, ROUNDS = 256, 16, 5
EULER = {"system": "euler"}
ROE, HLLE = "euler_4wave_2D", "euler_hlle_2D"


def _averages(primitive: Callable[[Any, Any], Any], cells: int, points: int = 4) -> Any:
    line = (np.arange(points * cells) + 0.5) / (points * cells)
    density, u, v, pressure = np.broadcast_arrays(*primitive(*np.ix_(line, line)))
    fields = [density, density * u, density * v, pressure / 0.4 + density * (u * u + v * v) / 2]
    return _coarsened(np.array(fields), cells)


def _coarsened(u: Any, cells: int) -> Any:
    return u.reshape(4, cells, -1, cells, len(u[0]) // cells).mean(axis=(2, 4))


def vortex(x: Any, y: Any, t: float = 0.0) -> Any:
    """Isentropic, in the wind (1, ½)."""
    x, y = 16 * ((x - t) % 1 - 0.5), 16 * ((y - t / 2) % 1 - 0.5)
    swirl = 5 / (2 * np.pi) * np.exp((1 - x * x - y * y) / 2)
    heat = 1 - swirl**2 / 7
    return heat**2.5, 1 - y * swirl, 0.5 + x * swirl, heat**3.5


def blast(x: Any, y: Any) -> Any:
    """Sod's states, within and around a circle."""
    inside = np.hypot(x - 0.5, y - 0.5) < 0.2
    return np.where(inside, 1, 0.125), 0, 0, np.where(inside, 1, 0.1)


def _pyclaw(data: Path, end: float, solver: str) -> tuple[Any, float]:
    script, out = Path(__file__).with_name("pyclaw_euler.py"), data.with_name("out.npz")
    words = [ENVIRONMENT / "bin/python", "-P", script, data, out, str(end), solver]
    subprocess.run(words, cwd=data.parent, check=True)  # type: ignore[arg-type]
    with np.load(out) as stored:
        return stored["u"], float(stored["seconds"])


def _case(cells: list[int], end: float, samples: int, **tables: Any) -> dict[str, Any]:
    return {
        "equation": EULER,
        "domain": {"cells": cells, "boundary": "periodic"},
        "time": {"outputs": [end]},
        "sampling": {"method": "mc", "samples": samples},
    } | tables


def _ours(data: Path, end: float, cells: int, samples: int) -> tuple[Any, float]:
    start, law = time.perf_counter(), {"law": "file", "path": str(data)}
    result = hpc_statsol.run(_case([cells, cells], end, samples, initial=law))
    return result["mean"][0], (time.perf_counter() - start) / samples


def _against_pyclaw(flow: Callable[..., Any], end: float, data: Path) -> Iterator[Ratio]:
    if flow is vortex:
        exact = _averages(lambda x, y: vortex(x, y, end), CELLS)
    else:
        np.save(data, _averages(flow, 4 * CELLS, 2))
        fine = _pyclaw(data, end, ROE)[0] + _ours(data, end, 4 * CELLS, 1)[0]
        exact = _coarsened(fine / 2, CELLS)
    np.save(data, _averages(flow, CELLS, 8))
    with one_core():
        rounds = [
            [_ours(data, end, CELLS, SAMPLES), _pyclaw(data, end, ROE), _pyclaw(data, end, HLLE)]
            for _ in range(1 + ROUNDS)
        ][1:]
    seconds = np.array([[taken for _, taken in own] for own in rounds]).T
    errors = [np.abs(u[0] - exact[0]).mean() for u, _ in rounds[0]]
    for k, name in enumerate((ROE, HLLE), 1):
        detail = f"error {errors[k]:.3g} against our {errors[0]:.3g}"
        what = f"{flow.__name__}, PyClaw's {name} / ours"
        yield Ratio(what, seconds[k] / seconds[0], "at least 12, at no larger error", detail)


def _water() -> dict[str, Any]:
    def flux_x(u: Any) -> Any:
        h, hu, hv = u
        return hu, hu * hu / h + 9.81 * h * h / 2, hu * hv / h

    def flux_y(u: Any) -> Any:
        h, hu, hv = u
        return hv, hu * hv / h, hv * hv / h + 9.81 * h * h / 2

    def speed_x(u: Any) -> Any:
        return u[1] / u[0] - math.sqrt(9.81 * u[0]), u[1] / u[0] + math.sqrt(9.81 * u[0])

    def speed_y(u: Any) -> Any:
        return u[2] / u[0] - math.sqrt(9.81 * u[0]), u[2] / u[0] + math.sqrt(9.81 * u[0])

    return {"fields": ["h", "hu", "hv"], "flux": [flux_x, flux_y], "speed": [speed_x, speed_y]}


def measure() -> Iterator[Ratio]:
    layers, waves = {"law": "kelvin-helmholtz"}, {"law": "fbm", "hurst": 0.75}
    lake = {"law": "fields", "h": 1, "hu": waves, "hv": waves}
    plane, box, water = interleave(
        whole_run(_case([CELLS] * 2, 0.5, 4, initial=layers)),
        whole_run(_case([64] * 3, 0.25, 4, initial=layers)),
        whole_run(_case([CELLS] * 2, 1, 4, initial=lake, equation=_water())),
        rounds=ROUNDS,
    )
    yield Ratio("Euler, 64³ / 256²", box / plane, "at most 2", nanoseconds(box, plane))
    yield Ratio("shallow water / Euler", water / plane, "at most 1", nanoseconds(water, plane))
    install()
    with tempfile.TemporaryDirectory() as folder:
        yield from _against_pyclaw(vortex, 0.25, Path(folder, "u.npy"))
        yield from _against_pyclaw(blast, 0.12, Path(folder, "u.npy"))
