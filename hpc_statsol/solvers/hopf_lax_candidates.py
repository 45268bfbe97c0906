"""Most cells of rough data end in a shock. A test that vectorises rules them out for Hopf–Lax.

Let y in [j, j + 1) minimise U₀(y) + (x − y)²/2τ, and let w = (x − y)/τ be its speed. Then w = v_j
inside the cell, and v_(j−1) ≤ w ≤ v_j on its face. As y does no worse than the faces j ± s,

    (U₀(j) − U₀(j − s))/s − (s + 1)²/2sτ  ≤  w  ≤  (U₀(j + s) − U₀(j))/s + s/2τ.

A cell for which no w meets all these bounds holds no minimiser, for any x.
"""

from ..native.intrinsics import Floats, Ints, fma, fmax, fmin, shifted, unroll, vectorise
from ..native.routine import kernel
from ..native.selection import list_positive

_SPANS = 5  # s = 2, 6, 18, 54, 162
MARGIN = 2 * 3 ** (_SPANS - 1)  # so many values of U₀ beyond each end are read, and must be ∞


@kernel
def find_candidates(
    u: Floats,
    mean: float,
    potential: Floats,
    n: int,
    tau: float,
    noise: float,
    widths: Floats,
    candidates: Ints,
) -> int:
    """List cell 0 and those that pass, for v = u − mean, in rising order. It returns their number.

    `noise` exceeds the rounding of a bound, and `widths` is room for n numbers.
    """
    vectorise()
    curvature = 0.5 / tau
    for j in range(1, n):
        low, high, s = fmin(u[j - 1], u[j]) - mean, u[j] - mean, 2
        for _ in range(_SPANS):
            behind, ahead = potential[j] - potential[j - s], potential[j + s] - potential[j]
            low = fmax(low, fma(behind, 1 / s, -curvature * ((s + 1) * (s + 1) / s)))
            high = fmin(high, fma(ahead, 1 / s, curvature * s))
            s *= 3
            unroll()
        widths[j] = high - low + noise
    candidates[0] = 0
    return 1 + list_positive(widths, 1, n, shifted(candidates, 1))
