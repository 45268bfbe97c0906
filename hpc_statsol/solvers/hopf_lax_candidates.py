"""Most cells of rough data end in a shock. A test that vectorises rules them out for Hopf–Lax.

Let y in [j, j + 1) minimise U₀(y) + (x − y)²/2τ, and let w = (x − y)/τ be its speed. Then w = v_j
inside the cell, and v_(j−1) ≤ w ≤ v_j on its face. As y does no worse than the faces j ± s,

    (U₀(j) − U₀(j − s))/s − (s + 1)²/2sτ  ≤  w  ≤  (U₀(j + s) − U₀(j))/s + s/2τ.

A cell for which no w meets all these bounds holds no minimiser, for any x.
"""

from ..native.intrinsics import Floats, Ints, fma, fmax, fmin, shifted, unroll, vectorise
from ..native.routine import kernel

_SPANS = 4  # s = 2, 8, 32, 128
_MARGIN = 2 * 4 ** (_SPANS - 1)  # cells this near an end are not tested
_SLACK = 2.0**-44  # far more than the rounding of a bound, relative to the most that |U₀| can be


@kernel
def find_candidates(
    v: Floats, potential: Floats, n: int, tau: float, fastest: float, candidates: Ints
) -> int:
    """List the cells that pass, in rising order, and return their number. Cell 0 always passes."""
    tested = max(n - 2 * _MARGIN, 0)
    for j in range(min(n, _MARGIN)):
        candidates[j] = candidates[n - 1 - j] = 1
    if tested:
        inner, slack = shifted(candidates, _MARGIN), _SLACK * fastest * n
        _test(shifted(v, _MARGIN), shifted(potential, _MARGIN), tested, 0.5 / tau, slack, inner)
    count = 0
    for j in range(n):  # without a branch, which could not be predicted
        passes = candidates[j]
        candidates[count] = j
        count += passes
    return count


@kernel
def _test(
    v: Floats, potential: Floats, cells: int, curvature: float, slack: float, passes: Ints
) -> None:
    vectorise()
    for j in range(cells):
        low, high, s = fmin(v[j - 1], v[j]), v[j], 2
        for _ in range(_SPANS):
            behind, ahead = potential[j] - potential[j - s], potential[j + s] - potential[j]
            low = fmax(low, fma(behind, 1 / s, -curvature * ((s + 1) * (s + 1) / s)))
            high = fmin(high, fma(ahead, 1 / s, curvature * s))
            s *= 4
            unroll()
        passes[j] = low <= high + slack
