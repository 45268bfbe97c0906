"""Operations that numba lacks. Their bodies run when interpreting; `lowering.py` compiles them.

Kernels are compiled without fast-math, so a value does not depend on whether its loop was
vectorised. These operations grant each needed liberty in the one place that needs it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .pointer import Pointer
from .precision import real_type

# A routine receives these as bare pointers: indices are flat, and −1 lies before 0. Only the
# interpreter checks their bounds.
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Reals = NDArray[np.floating[Any]]  # of the solver's precision: see `precision.py`


def vectorise() -> None:
    """Promise that the calling kernel's pointers do not overlap."""


def fma(a: float, b: float, c: float) -> float:
    """a b + c, in one instruction where the processor has it."""
    return a * b + c


def fmin(a: float, b: float) -> float:
    """The smaller of two numbers, neither of them NaN."""
    return min(a, b)


def fmax(a: float, b: float) -> float:
    """The larger of two numbers, neither of them NaN."""
    return max(a, b)


def sqrt(a: float) -> float:
    """NaN for a negative number."""
    return np.sqrt(a)


def add_in_lanes(total: float, term: float) -> float:
    """total + term, where a loop may keep one total per vector lane."""
    return total + term


def shifted(pointer: Any, offset: int) -> Any:
    """The pointer to element `offset`."""
    return Pointer(pointer.array, pointer.offset + offset)


def local_floats(count: int) -> Any:
    """A constant number of `Reals` on the stack, not yet set, which start on a cache line."""
    return Pointer(np.full(count, np.nan, real_type()))


def prefetch(pointer: Any) -> None:
    """Start to fetch its cache line. It may point anywhere."""


def is_set(flag: Ints) -> bool:
    """Read a flag that another thread may set."""
    return flag[0] != 0


def flush_to_zero() -> None:
    """Set this thread's flush-to-zero flag on x86; elsewhere, do nothing."""


def interleave() -> None:
    """As a loop's last statement: keep four vectors in flight, to fill the wait for a division."""


def interleave_two() -> None:
    """As `interleave`, for a loop that has too many values for four vectors."""


def unroll() -> None:
    """As the last statement of a loop of constant length: write its turns out."""


def no_unrolling() -> None:
    """As a loop's last statement: it often runs just once, so its start must cost nothing."""
