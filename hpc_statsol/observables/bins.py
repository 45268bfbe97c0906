"""The bins of distributions.

Each distribution is stored twice, as both have standard errors of their own: as the distribution
function P(value ≤ edge) at every edge, and as the histogram, the probability of each (edge, next].
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.mesh import Array
from ..core.result import Variable
from ..native.intrinsics import Floats, shifted, vectorise
from ..native.precision import is_single
from ..native.routine import Routine
from .observable import Statistic

_NEGATIVE = 0.02  # a probability below minus this is no longer near 0
_CACHED = 512  # values at once


def _slack(edges: Array) -> Array:
    """A value that passes an edge by so little is on it but for rounding, and counts as below."""
    widths = np.pad(np.diff(edges), 1, "edge")
    of_size, of_width = (4e-7, 1e-2) if is_single() else (1e-9, 1e-4)
    return np.minimum(of_size * np.abs(edges).max(), of_width * np.minimum(widths[:-1], widths[1:]))


def upper_limits(edges: Array) -> Array:
    """The largest values that count as at most each edge."""
    return edges + _slack(edges)


def at_most(values: Array, limits: Array, axis: int) -> NDArray[Any]:
    """Whether each value is at most each of the rising `limits`, which lie along a new `axis`."""
    passed = np.empty(values.shape)
    _count_passed(np.ascontiguousarray(values), values.size, limits, len(limits), passed)
    # Small integers are compared many times as fast as floats.
    numbers = np.arange(len(limits), dtype=np.min_scalar_type(len(limits)))
    passed = np.expand_dims(passed.astype(numbers.dtype), axis)
    return passed <= numbers.reshape(-1, *[1] * (values.ndim - axis))


@Routine
def _count_passed(values: Floats, size: int, limits: Floats, count: int, passed: Floats) -> None:
    """How many limits lie below each value. Vectors try all of them sooner than a search ends."""
    vectorise()
    for start in range(0, size, _CACHED):
        own, found, n = shifted(values, start), shifted(passed, start), min(_CACHED, size - start)
        for j in range(n):
            found[j] = 0.0
        for k in range(count):
            for j in range(n):
                found[j] += 1.0 if limits[k] < own[j] else 0.0


def centres(edges: Array) -> Array:
    return (edges[:-1] + edges[1:]) / 2


def atom_on_edge(values: Array, edges: Array) -> str | None:
    """Why a file of format 1 has counted these values otherwise, if it has."""
    above, below = (np.searchsorted(edges + sign * _slack(edges), values) for sign in (-1, 1))
    if (above == below).all():
        return None
    return "it let rounding decide on which side of a bin's edge a value on that edge lay"


def bin_coordinates(name: str, edges: Array) -> dict[str, Variable]:
    both = {name: edges, f"{name}_bin": centres(edges)}
    return {axis: Variable((axis,), values) for axis, values in both.items()}


def histogram_warnings(
    table: str, histogram: Statistic, axes: tuple[int, ...], known: str = ""
) -> list[str]:
    """`known` is a sentence about where the values lie."""
    part, value = histogram.part, histogram.value
    found, outside = [], 1 + part.max(-value.sum(axis=axes)).max()
    if outside > 0.05:
        found.append(
            f"up to {min(outside, 1):.0%} of the probability lies outside observables."
            f"{table}.bins. A bin holds its upper edge but not its lower one, so let the bins "
            f"reach past the values.{known}"
        )
    if (lowest := -part.max(-value).max()) < -_NEGATIVE:
        name = table.replace("distribution", "histogram")
        found.append(
            f"{name} is negative in {part.count(value < -1e-9)} of {part.whole_size(value)} "
            f"values, down to {lowest:.2g}: MLMC subtracts levels, and the finer ones have too few "
            'samples for a distribution. Raise their sampling.samples, use sampling.method = "mc", '
            f'or set a sampling.tolerance with sampling.target = "{name}".'
        )
    return found
