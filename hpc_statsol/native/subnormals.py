"""Numbers below 10⁻³⁰⁸ are a hundred times slower on x86, and the tail of every wave has some."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from .intrinsics import flush_to_zero
from .routine import Routine

Value = TypeVar("Value")


@Routine
def flush_subnormals() -> None:
    """From now on, the calling thread alone rounds such results to zero."""
    flush_to_zero()


def with_subnormals_flushed(action: Callable[[], Value]) -> Value:
    """Run `action` with the bits of a computing thread, and leave the calling thread as it is."""
    with ThreadPoolExecutor(1, initializer=flush_subnormals) as thread:
        return thread.submit(action).result()
