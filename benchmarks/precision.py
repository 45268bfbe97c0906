"""Single precision against double: the time of whole runs, and how far their statistics differ."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import hpc_statsol

from .timing import Ratio, brownian, interleave, nanoseconds, whole_run

_STATISTICS = ("mean", "variance", "structure_function")


def _single(case: dict[str, Any]) -> dict[str, Any]:
    return case | {"scheme": {"precision": "single"}}


def shear_layers(samples: int, end: float) -> dict[str, Any]:
    return {
        "equation": {"system": "euler"},
        "domain": {"cells": [256, 256], "boundary": "periodic"},
        "initial": {"law": "kelvin-helmholtz"},
        "time": {"outputs": [end]},
        "sampling": {"method": "mc", "samples": samples},
    }


def agreement(what: str, case: dict[str, Any], target: str) -> Iterator[Ratio]:
    """The change of each statistic over its standard error, both in the L² norm."""
    case = case | {"observables": {"structure_function": {"h": [1 / 64, 1 / 16]}}}
    double, single = hpc_statsol.run(case), hpc_statsol.run(_single(case))
    for name in _STATISTICS:
        change = np.linalg.norm(single[name] - double[name])
        ratio = change / np.linalg.norm(double[f"{name}_stderr"])
        yield Ratio(f"{what}, change of {name} / its standard error", ratio, target)


def measure() -> Iterator[Ratio]:
    for what, case, target in (
        ("the paper's scheme at 4096", brownian(4096, 24), "at least 1.7"),
        ("Euler at 256²", shear_layers(4, 0.5), "at least 1.5"),
    ):
        double, single = interleave(whole_run(case), whole_run(_single(case)), rounds=5)
        detail = nanoseconds(double, single)
        yield Ratio(f"{what}, double / single", double / single, target, detail)
    yield from agreement("1000 samples at 4096", brownian(4096, 1000), "at most 0.01")
