"""What uncertain inputs cost: whole runs, against the same runs without them.

Each run compiles its functions, at about a third of a second each, and that is counted.
"""

import math
from collections.abc import Iterator
from typing import Any

import hpc_statsol

from .timing import HANCOCK, Ratio, Side, brownian, interleave


def _traffic(u: float) -> float:
    return 0.5 * u * (1 - u / 0.9)


def _uncertain_traffic(u: float, speed: float, jam: float) -> float:
    return speed * u * (1 - u / jam)


def _flood(u: float) -> float:
    return u * u / (u * u + 0.5 * (1 - u) ** 2)


def _uncertain_flood(u: float, ratio: float) -> float:
    return u * u / (u * u + ratio * (1 - u) ** 2)


def _inflow(t: float) -> float:
    return 0.2 * math.sin(10 * t)


def _damping(u: float, t: float, x: float) -> float:
    return 0.1 * x - 0.2 * u


def _rising(u: float, t: float, x: float) -> float:
    return 0.1 * x * t - 0.2 * u


def _run(case: dict[str, Any]) -> Side:
    """Per run and not per step, so that further steps count too."""
    return lambda: float(hpc_statsol.run(case).attrs["complete"])


def _compare(what: str, case: dict[str, Any], more: dict[str, Any], target: str) -> Ratio:
    with_them, without = interleave(_run(case | more), _run(case), rounds=5)
    detail = f"{sorted(with_them)[2]:.2f} against {sorted(without)[2]:.2f} s"
    return Ratio(what, with_them / without, target, detail)


def measure() -> Iterator[Ratio]:
    shock = {"law": "shock", "left": 1, "right": 0}
    for cells, samples, target in ((4096, 48, "at most 1.2"), (16, 500_000, "at most 2")):
        case = brownian(cells, samples, equation={"flux": _traffic})
        parameters = {"speed": [0.45, 0.55], "jam": [0.85, 0.95]}
        more = {"parameters": parameters, "equation": {"flux": _uncertain_traffic}}
        yield _compare(f"random parameters in a concave flux, N = {cells}", case, more, target)
        case = brownian(cells, samples // 2, equation={"flux": _flood}, initial=shock)
        more = {"parameters": {"ratio": [0.4, 0.6]}, "equation": {"flux": _uncertain_flood}}
        yield _compare(f"a random parameter in a non-convex flux, N = {cells}", case, more, target)
    for name, cells, samples, scheme, source in (
        ("N = 4096", 4096, 160, {}, _damping),
        ("N = 4096, and it depends on t", 4096, 160, {}, _rising),
        ("N = 4096, Hancock", 4096, 200, HANCOCK, _damping),
        ("N = 16", 16, 500_000, {}, _damping),
    ):
        more = {
            "domain": {"cells": cells, "boundary": {"x_low": _inflow}},
            "equation": {"source": source},
        }
        case = brownian(cells, samples, scheme=scheme)
        yield _compare(f"an inflow and a source, {name}", case, more, "at most 1.5")
