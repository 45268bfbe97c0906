"""Two problems to run to a tolerance, with their real errors."""

from functools import cache
from typing import Any

import numpy as np

import hpc_statsol


def periodic_brownian(cells: int, solver: str = "finite-volume", **sampling: Any) -> dict[str, Any]:
    """With the integrated S₂(1/16) as its target."""
    return {
        "domain": {"cells": cells, "boundary": "periodic"},
        "initial": {"law": "fbm"},
        "time": {"outputs": [0.2]},
        "scheme": {"solver": solver},
        "sampling": {"target": "structure_function", **sampling},
        "observables": {"structure_function": {"p": [2], "h": [1 / 16]}},
    }


@cache
def exact_s2(tolerance: float) -> float:
    """By Hopf–Lax, with fixed counts and a seed of its own, to about a tenth of `tolerance`."""
    first = int(0.6 / tolerance**2)
    counts = [max(first >> (2 + 2 * level) if level else first, 16) for level in range(10)]
    case = periodic_brownian(8192, "hopf-lax", samples=counts, seed=10**9)
    return float(hpc_statsol.run(case)["structure_function"].item())


def _converged(case: dict[str, Any]) -> hpc_statsol.Result:
    """A run that gives up promises nothing, so its error says nothing about the tolerance."""
    result = hpc_statsol.run(case)
    if not result.attrs["converged"]:
        raise RuntimeError(f"{case['sampling']} did not converge: {result.warnings}")
    return result


def errors(problem: str, tolerance: float, points: str, seeds: int = 50) -> Any:
    """Of the shock's mean in the L² norm, or of the integrated S₂(1/16) of Brownian data."""
    found = []
    for seed in range(seeds):
        sampling: dict[str, Any] = {"tolerance": tolerance, "points": points, "seed": seed}
        if problem == "shock":
            case = {"domain": {"cells": 2**14}, "initial": {"law": "shock"}, "sampling": sampling}
            mean = _converged(case | {"time": {"outputs": [0.2]}})["mean"][0]
            exact = np.clip((0.7 - (np.arange(2**15) + 0.5) / 2**15) / 0.2, 0, 1)
            found.append(np.sqrt(np.mean((np.repeat(mean, 2**15 // len(mean)) - exact) ** 2)))
        else:
            result = _converged(periodic_brownian(2**14, **sampling))
            found.append(result["structure_function"].item() - exact_s2(tolerance))
    return np.array(found)
