"""Single precision. Kernels are written once, and compiled for the precision that is in force.

It decides what an array of `Reals` holds, and how a `narrow` routine computes. The rest is double.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

_single = ContextVar("single", default=False)


def is_single() -> bool:
    """In a kernel it is a constant."""
    return _single.get()


def largest_real() -> float:
    """Somewhat less than that, so that its reciprocal is a normal number too."""
    return 1e37 if is_single() else 1e300


def real_type() -> np.dtype[Any]:
    return np.dtype(np.float32 if is_single() else np.float64)


@contextmanager
def in_precision(single: bool) -> Iterator[None]:
    """Records must be built, and routines called with them, in the same precision."""
    token = _single.set(single)
    try:
        yield
    finally:
        _single.reset(token)
