"""Which runs each study needs. A run's name is the name of its file."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

Runs = Iterator[tuple[str, dict[str, Any]]]

END = 0.2
LAG = 1 / 16
PAIR = [1 / 16, 1 / 8]
SHOCK_LAGS = [k / 64 for k in (1, 2, 4, 8, 12, 16)]
METHODS = ("mc", "mlmc")
HURSTS = (0.5, 0.01)
SOLVERS = ("finite-volume", "hopf-lax")
CUBIC_TIMES = [END, 2.0]
# A scaling study's samples come in independent parts, whose spread gives an exponent's error.
PARTS = 8


def _powers(first: int, last: int) -> tuple[int, ...]:
    return tuple(2**k for k in range(first, last + 1))


@dataclass(frozen=True)
class Sizes:
    name: str
    repeats: int
    shock_cells: dict[str, tuple[int, ...]]
    wasserstein_cells: tuple[int, ...]
    fbm_cells: dict[str, tuple[int, ...]]
    references: dict[float, tuple[int, ...]]  # by H: samples per level, from 16 cells up
    scaling: dict[str, tuple[int, int]]  # cells and samples
    decay_samples: tuple[int, ...]


QUICK = Sizes(
    name="quick",
    repeats=10,
    shock_cells={"mc": _powers(5, 10), "mlmc": _powers(5, 11)},
    wasserstein_cells=_powers(5, 9),
    fbm_cells={"mc": _powers(5, 9), "mlmc": _powers(5, 11)},
    references={
        0.5: tuple(2**k for k in (18, 17, 16, 14, 13, 12, 10, 9, 7)),
        0.01: _powers(10, 20)[::-1],
    },
    scaling={"finite-volume": (4096, 512), "hopf-lax": (16384, 4096), "cubic": (2048, 256)},
    decay_samples=(8192, 8192, 8192, 4096, 2048, 1024, 512),
)
FULL = Sizes(
    name="full",
    repeats=20,
    shock_cells={"mc": _powers(5, 11), "mlmc": _powers(5, 13)},
    wasserstein_cells=_powers(5, 10),
    fbm_cells={"mc": _powers(5, 11), "mlmc": _powers(5, 11)},
    references={0.5: _powers(14, 22)[::-1], 0.01: _powers(14, 24)[::-1]},
    scaling=dict.fromkeys((*SOLVERS, "cubic"), (16384, 16384)),
    decay_samples=(16384,) * 9,
)


TINY = Sizes(
    name="tiny",
    repeats=2,
    shock_cells=dict.fromkeys(METHODS, (32, 64)),
    wasserstein_cells=(8, 16, 32),
    fbm_cells=dict.fromkeys(METHODS, (32, 64)),
    references=dict.fromkeys(HURSTS, (256, 128, 64, 32)),
    scaling=dict.fromkeys((*SOLVERS, "cubic"), (2048, PARTS)),
    decay_samples=(64,) * 4,
)


def seed(cells: int, repeat: int) -> int:
    """Every mesh and repeat has its own; 0 is kept for the references."""
    return 1000 * cells + repeat + 1


def _case(initial: dict[str, Any], cells: int, sampling: dict[str, Any], **tables: Any) -> Any:
    # With outflow, the noise of the edge cell flows into data as rough as H = 0.01.
    boundary = "periodic" if initial.get("hurst", 1) < 0.1 else "outflow"
    domain = {"cells": cells, "boundary": boundary}
    basics = {"initial": initial, "domain": domain, "time": {"outputs": [END]}}
    return basics | {"sampling": sampling} | tables


def _fbm(hurst: float) -> dict[str, Any]:
    return {"law": "fbm", "hurst": hurst}


_SHOCK = {"law": "shock"}
_S2 = {"structure_function": {"p": [2], "h": [LAG], "local": True}}


def shock(sizes: Sizes) -> Runs:
    observables = _S2 | {"three_point_moment": {"h": [PAIR], "local": True}}
    for method in METHODS:
        every_lag = {"structure_function": {"p": [2], "h": SHOCK_LAGS, "local": True}}
        yield f"shock-{method}", _case(_SHOCK, 1024, {"method": method}, observables=every_lag)
        for cells in sizes.shock_cells[method]:
            for k in range(sizes.repeats):
                sampling = {"method": method, "seed": seed(cells, k)}
                case = _case(_SHOCK, cells, sampling, observables=observables)
                yield f"shock-{method}-{cells}-{k}", case


def wasserstein(sizes: Sizes) -> Runs:
    for cells in sizes.wasserstein_cells:
        for points, repeats in (("random", 10), ("midpoint", 1)):
            for k in range(repeats):
                sampling = {"method": "mc", "points": points, "seed": seed(cells, k)}
                case = _case(_SHOCK, cells, sampling, output={"ensemble": True})
                yield f"ensemble-{points}-{cells}-{k}", case


def scaling_parts(name: str, size: tuple[int, int], hurst: float, **tables: Any) -> Runs:
    cells, samples = size
    lags = (np.unique(np.geomspace(1, cells / 8, 36).round()) / cells).tolist()
    tables["observables"] = {"structure_function": {"p": [1, 2, 3], "h": lags}}
    for k in range(PARTS):
        sampling = {"method": "mc", "samples": samples // PARTS, "seed": k}
        yield f"scaling-{name}-{k}", _case(_fbm(hurst), cells, sampling, **tables)


def scaling(sizes: Sizes) -> Runs:
    for solver in SOLVERS:
        scheme, one = {"solver": solver}, {"method": "mc", "samples": 1}
        times = {"outputs": [0, END]}
        yield f"sample-{solver}", _case(_fbm(0.01), 1024, one, time=times, scheme=scheme)
        for hurst in HURSTS:
            yield from scaling_parts(
                f"{hurst}-{solver}", sizes.scaling[solver], hurst, scheme=scheme
            )


def cubic(sizes: Sizes) -> Runs:
    tables = {"equation": {"flux": "cubic"}, "time": {"outputs": CUBIC_TIMES}}
    yield from scaling_parts("cubic", sizes.scaling["cubic"], 0.5, **tables)


def convergence(sizes: Sizes) -> Runs:
    for hurst, counts in sizes.references.items():
        # Near the edges Hopf–Lax is not the outflow solution, so only periodic data can use it.
        scheme = {"solver": "finite-volume" if hurst == 0.5 else "hopf-lax"}
        cells, tables = 16 << (len(counts) - 1), {"observables": _S2, "scheme": scheme}
        yield f"reference-{hurst}", _case(_fbm(hurst), cells, {"samples": counts}, **tables)
    for hurst in HURSTS:
        for method in METHODS:
            for cells in sizes.fbm_cells[method]:
                for k in range(sizes.repeats):
                    sampling = {"method": method, "seed": seed(cells, k)}
                    case = _case(_fbm(hurst), cells, sampling, observables=_S2)
                    yield f"fbm-{hurst}-{method}-{cells}-{k}", case


DECAY_CASES = ((0.5, "outflow"), (0.5, "periodic"), (0.01, "periodic"), (0.01, "outflow"))


def decay(sizes: Sizes) -> Runs:
    cells = 16 << (len(sizes.decay_samples) - 1)
    sampling = {"samples": sizes.decay_samples, "target": "structure_function"}
    observables = {"structure_function": {"p": [2], "h": [LAG]}}
    for hurst, boundary in DECAY_CASES:
        tables = {"domain": {"cells": cells, "boundary": boundary}, "observables": observables}
        yield f"decay-{hurst}-{boundary}", _case(_fbm(hurst), cells, sampling, **tables)


STUDIES = (shock, wasserstein, scaling, cubic, convergence, decay)
