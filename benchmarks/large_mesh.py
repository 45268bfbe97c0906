"""MLMC with the paper's counts at 256³, to a short time. It needs 20 GB of memory, 10 of disk."""

from collections.abc import Iterator

from .memory import compare
from .timing import Ratio, rough_field


def measure() -> Iterator[Ratio]:
    yield from compare("MLMC at 256³, 2 ranks", rough_field([256] * 3, 0.005), 2, None, "none")
