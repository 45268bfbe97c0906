"""A trial of a user's system on the states of its data: whether `speed` bounds its waves."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.mesh import Array

_SHARES = np.arange(1, 8) * (5**0.5 - 1) / 2 % 1  # they meet no round number, where f may bend
_STEP = 1e-6
Function = Callable[[tuple[float, ...]], Any]


def extreme_states(values: Array) -> Array:
    """Of (field, cell), those (state, field) in which a field is smallest or largest."""
    return np.asarray(values[:, [*values.argmin(axis=1), *values.argmax(axis=1)]].T)


def check_speeds(flux: Function, speed: Function, names: Sequence[str], states: Array) -> None:
    """The scheme takes the speeds at two states for bounds on all waves between them."""
    states = np.unique(states, axis=0)
    sizes = np.abs(states).max(axis=0)
    sizes = np.where(sizes > 0, sizes, sizes.max() or 1)

    def spelt(u: Array) -> str:
        return ", ".join(f"{name} = {value:.4g}" for name, value in zip(names, u, strict=True))

    for a, b in combinations(states[:: -(-len(states) // 8)], 2):
        points = a + _SHARES[:, None] * (b - a)
        given = np.array([_values(speed, u, 2) for u in (*points, a, b)])
        waves = np.array([_wave_speeds(flux, u, _STEP * sizes) for u in points])
        beyond = np.maximum(given[:-2].min(1) - waves[:, 0], waves[:, 1] - given[:-2].max(1))
        missed = np.flatnonzero(beyond > 0.1 * np.abs(waves).max())
        for k in missed[1:2]:
            raise InputError(
                f"equation.speed gives {given[k, 0]:.4g} and {given[k, 1]:.4g} at "
                f"{spelt(points[k])}, but the waves of equation.flux run from {waves[k, 0]:.4g} to "
                f"{waves[k, 1]:.4g} there. Return the least and the largest eigenvalue of the "
                "flux's Jacobian, with their signs, or bounds on them."
            )
        jump, change = (
            (b - a) / sizes,
            (_values(flux, b, len(b)) - _values(flux, a, len(a))) / sizes,
        )
        between = min(np.abs(waves).max(), abs(change @ jump) / (jump @ jump))
        if np.abs(jump).max() > _STEP and between > 1.5 * np.abs(given[-2:]).max():
            raise InputError(
                f"between {spelt(a)} and {spelt(b)}, waves reach the speed "
                f"{np.abs(waves).max():.4g}, far more than equation.speed gives at either. For a "
                "flux that is not convex, let it return bounds that hold for all states of your "
                'problem, and take scheme.reconstruction = "minmod".'
            )


def _values(function: Function, u: Array, count: int) -> Array:
    try:
        with np.errstate(all="ignore"):
            return np.array(function(tuple(u.tolist())), float)
    except Exception:
        return np.full(count, np.nan)


def _wave_speeds(flux: Function, u: Array, steps: Array) -> tuple[float, float]:
    """The least and the largest eigenvalue, from differences."""
    sides = [
        [_values(flux, u + sign * step, len(u)) for step in np.diag(steps)] for sign in (1, -1)
    ]
    jacobian = np.subtract(sides[0], sides[1]) / (2 * steps[:, None])
    if not np.isfinite(jacobian).all():
        return np.nan, np.nan
    speeds = np.linalg.eigvals(jacobian).real
    return float(speeds.min()), float(speeds.max())
