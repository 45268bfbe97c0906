"""The bounds that a few samples on finer meshes set to the bias.

`below` are the corrections up to the result's mesh, and `beyond` those of the checks.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..core.mesh import Array
from ..observables.observable import Quantity
from .corrections import Corrections
from .evidence import Evidence
from .levels import Level
from .terms import Term

_NORMAL_QUANTILE = 3.29  # a false alarm has the chance 0.001
_SURPRISE = 4  # standard errors, as the estimator's own levels predict them
_STALL = 0.7  # of a mean square. Convergence would leave a fifth, or less
_REAL_SHARE = 0.2  # of a correction. If so much is beyond doubt, all of it counts but its noise


def at_least(
    evidence: Evidence,
    quantity: Quantity,
    checks: list[Level],
    terms: list[Term],
    below: Corrections,
    beyond: Corrections,
) -> Array:
    """The sum of what the checks' corrections have beyond their noise.

    Two tests find it. The first takes the noise that the coarser levels predict, and so needs only
    a few samples to see what those levels have missed altogether. The second takes each cell's
    noise from the check's own samples, and so sees a small wave beside a noisy shock.
    """
    halvings = np.arange(len(below.variance))[::-1, None]
    predicted = (below.variance / 2.0**halvings).max(axis=0)
    certain = np.maximum(beyond.size - _SURPRISE * np.sqrt(predicted / beyond.samples), 0)
    for k, (level, term) in enumerate(zip(checks, terms, strict=True)):
        noise = _student_quantile(evidence.accumulator[level].samples - 1) * np.sqrt(term.error2)
        excess = np.maximum(np.abs(term.value) - noise, 0)
        certain[k] = np.maximum(certain[k], np.sqrt(evidence.integrate(quantity, level, excess**2)))
    without_noise = np.sqrt(np.maximum(beyond.size**2 - beyond.error2, 0))
    is_real = (certain > _REAL_SHARE * beyond.size) | _keeps_changing(below, beyond)
    certain = np.maximum(certain, is_real * without_noise)
    # A field's corrections lie in other places on each mesh, and so add up between the two ways.
    total = certain.sum(axis=0) + certain[-1]  # at the rate 1, the rest is as large as the last
    if quantity.local:
        return np.asarray(np.sqrt(total * np.sqrt((certain**2).sum(axis=0) + certain[-1] ** 2)))
    return np.asarray(total)


def _keeps_changing(below: Corrections, beyond: Corrections) -> NDArray[np.bool_]:
    """Where single samples change as much on the far finer meshes as on the result's own."""
    if len(beyond.size) < 3:
        return np.zeros(beyond.size.shape[1], bool)
    halvings = np.arange(len(below.size))[::-1, None]
    own = ((below.size**2 + below.variance) / 2.0**halvings).max(axis=0)
    return np.asarray((beyond.size**2 + beyond.variance)[1:].mean(axis=0) > _STALL * own)


def at_most(below: Corrections, beyond: Corrections, fastest: Array) -> Array:
    """The checks' corrections with their noise, and what follows at their rate; ∞ if they grow."""
    # Few samples may miss what decides a correction, so its variance falls by no more than 4.
    steps = np.arange(1, len(beyond.size) + 1)[:, None]
    error2 = np.maximum(beyond.error2, below.variance[-1] / 4.0**steps / beyond.samples)
    last, noise = beyond.size[-1], np.sqrt(error2[-1])
    before = np.vstack([below.size, beyond.size])[-2]
    ratio = np.clip((last + noise) / np.maximum(before, 1e-100), 1 / 2, 2**-0.25)
    ratio = np.maximum(ratio, 2.0**-fastest)
    total = (
        beyond.size.sum(axis=0) + 2 * np.sqrt(error2.sum(axis=0)) + (last + noise) / (1 / ratio - 1)
    )
    return np.where((last - 2 * noise > before) | (total == 0), np.inf, total)


def _student_quantile(degrees: int) -> float:
    """√(ν (exp(z² (ν − 3/2) / (ν − 1)²) − 1)), which is good to 2% from ν = 3 on."""
    nu = max(degrees, 2)
    return math.sqrt(nu * math.expm1(_NORMAL_QUANTILE**2 * (nu - 1.5) / (nu - 1) ** 2))
