"""Numbers below 10⁻³⁰⁸ are a hundred times slower on x86, and the tail of every wave has some."""

from .intrinsics import flush_to_zero
from .routine import Routine


@Routine
def flush_subnormals() -> None:
    """From now on, the calling thread alone rounds such results to zero."""
    flush_to_zero()
