"""What one core can do at most: vector arithmetic in registers, and first touches of memory."""

import time
from collections.abc import Iterator

import numpy as np

from hpc_statsol.native.intrinsics import Floats, fma, interleave, vectorise
from hpc_statsol.native.routine import Routine

from . import timing
from .timing import Ratio, Side, brownian, solver_alone

LENGTH, REPEATS, CHAIN = 1024, 20_000, 8


@Routine
def _multiply_and_add(x: Floats, count: int, repeats: int) -> None:
    """CHAIN operations for each load and store, which then cost nothing."""
    vectorise()
    for _ in range(repeats):
        for k in range(count):
            a = fma(fma(fma(fma(x[k], 0.5, 1.0), 0.5, 1.0), 0.5, 1.0), 0.5, 1.0)
            x[k] = fma(fma(fma(fma(a, 0.5, 1.0), 0.5, 1.0), 0.5, 1.0), 0.5, 1.0)
            interleave()


@Routine
def _divide(x: Floats, count: int, repeats: int) -> None:
    vectorise()
    for _ in range(repeats):
        for k in range(count):
            x[k] = 1.7 / x[k]
            interleave()


def _side(routine: Routine, operations: int) -> Side:
    x = np.linspace(1, 2, LENGTH)

    def side() -> float:
        routine(x, LENGTH, REPEATS)
        return operations * LENGTH * REPEATS

    return side


def _first_touch() -> float:
    time.sleep(5)  # a virtual machine may give free pages back to its host
    start = time.perf_counter()
    np.ones(2**27)
    return time.perf_counter() - start


def measure() -> Iterator[Ratio]:
    sides = _side(_multiply_and_add, CHAIN), _side(_divide, 1), solver_alone(brownian(4096, 1, 2.0))
    product, quotient, step = timing.interleave(*sides)
    yield Ratio("ns per multiply-add", 1e9 * product, "none")
    yield Ratio("a division / a multiply-add", quotient / product, "none")
    yield Ratio("a cell and step of the paper's scheme / a multiply-add", step / product, "none")
    yield Ratio("seconds to fill a GiB of new memory", [_first_touch() for _ in range(3)], "none")
