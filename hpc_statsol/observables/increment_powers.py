"""The routines for |u(x + h) − u(x)|^p along an axis."""

import math
from collections.abc import Sequence

from ..native.intrinsics import Floats, add_in_lanes, interleave_two, local_floats, vectorise
from ..native.routine import Routine, kernel
from .increment_kernels import BLOCK, make_integrals, make_local_values
from .powers import add_powers, needs_logarithm, take_logarithms


@kernel
def _sum_whole_powers(
    u: Floats,
    ahead: Floats,
    _: Floats,
    weights: Floats,
    cells: int,
    __: Floats,
    count: int,
    sums: Floats,
) -> None:
    """The powers 1 to 3 in one pass, and if `count` is 6, the next three in another."""
    vectorise()
    for lowest in range(0, count, 3):
        first = second = third = 0.0
        for i in range(cells):
            size = abs(ahead[i] - u[i])
            square, term = size * size, weights[i] * size
            if lowest:
                term *= size * square
            first = add_in_lanes(first, term)
            second = add_in_lanes(second, term * size)
            third = add_in_lanes(third, term * square)
            interleave_two()
        sums[lowest] += first
        sums[lowest + 1] += second
        sums[lowest + 2] += third


@kernel
def _sum_any_powers(
    u: Floats,
    ahead: Floats,
    _: Floats,
    weights: Floats,
    cells: int,
    powers: Floats,
    count: int,
    sums: Floats,
) -> None:
    vectorise()
    sizes, logarithms, terms = local_floats(BLOCK), local_floats(BLOCK), local_floats(BLOCK)
    for i in range(cells):
        sizes[i] = abs(ahead[i] - u[i])
    has_logarithms = False
    for k in range(count):
        if needs_logarithm(powers[k]) and not has_logarithms:
            take_logarithms(sizes, logarithms, cells)
            has_logarithms = True
        for i in range(cells):
            terms[i] = 0.0
        add_powers(sizes, logarithms, terms, cells, powers[k])
        total = 0.0
        for i in range(cells):
            total = add_in_lanes(total, weights[i] * terms[i])
        sums[k] += total


@kernel
def _add_power(
    u: Floats, ahead: Floats, _: Floats, out: Floats, cells: int, share: float, p: float
) -> None:
    vectorise()
    if p in (1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0):  # a general power costs as much as ten steps
        once, twice, four_times = int(p) & 1, int(p) & 2, int(p) & 4
        for i in range(cells):
            size = abs(ahead[i] - u[i])
            square = size * size
            power = (size if once else 1.0) * (square if twice else 1.0)
            out[i] += share * power * (square * square if four_times else 1.0)
    else:
        for i in range(cells):
            out[i] += share * math.pow(abs(ahead[i] - u[i]), p)


LOCAL_POWERS = make_local_values(_add_power)
_WHOLE_POWERS, _ANY_POWERS = make_integrals(_sum_whole_powers), make_integrals(_sum_any_powers)


def integrator_of(powers: Sequence[float]) -> tuple[Routine, Sequence[float]]:
    """The quickest routine that has these powers, and all that it has."""
    for whole in ((1, 2, 3), (1, 2, 3, 4, 5, 6)):
        if set(powers) <= set(whole):
            return _WHOLE_POWERS, whole
    return _ANY_POWERS, powers
