"""The uncertain shock at t = 0.2, exactly: a jump from 1 to 0, placed uniformly in [0.5, 0.7]."""

from collections.abc import Callable
from typing import Any

import numpy as np
import ot

FIRST, LAST = 0.5, 0.7


def mean(x: Any) -> Any:
    return np.clip((LAST - x) / (LAST - FIRST), 0, 1)


def variance(x: Any) -> Any:
    return mean(x) * (1 - mean(x))


def structure_function(x: Any, h: float) -> Any:
    """The chance that the jump lies between x and x + h, whatever p is.

    With h = min(h₁, h₂) it is also the three-point moment.
    """
    return mean(x) - mean(x + h)


def l1_error(values: Any, exact: Callable[[Any], Any], points: int = 2**15) -> float:
    """The L¹ distance of piecewise constant `values` from a function on [0, 1]."""
    x = (np.arange(points) + 0.5) / points
    return float(np.abs(np.repeat(values, points // len(values)) - exact(x)).mean())


def wasserstein(ensemble: Any, atoms: int = 2048) -> float:
    """W₁ from samples (sample, x) to the exact law, which is taken as `atoms` exact jumps.

    That moves the distance by at most (LAST − FIRST)/(4 atoms).
    """
    samples, cells = ensemble.shape
    jumps = FIRST + (LAST - FIRST) * (np.arange(atoms) + 0.5) / atoms
    faces = np.linspace(0, 1, cells + 1)
    # ‖u − jump at s‖ = ∫|u| + ∫₀ˢ (|u − 1| − |u|), which is linear in s within a cell.
    change = np.cumsum(np.abs(ensemble - 1) - np.abs(ensemble), axis=1) / cells
    costs = np.array([np.interp(jumps, faces, np.r_[0, row]) for row in change])
    costs += np.abs(ensemble).mean(axis=1, keepdims=True)
    return float(ot.emd2(ot.unif(samples), ot.unif(atoms), costs, numItermax=10**9))
