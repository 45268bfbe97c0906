"""How far single precision changes the statistics of a chaotic flow. It may run under mpirun."""

from collections.abc import Iterator

from .precision import agreement, shear_layers
from .timing import Ratio


def measure() -> Iterator[Ratio]:
    yield from agreement("1000 shear layers at 256²", shear_layers(1000, 2), "at most 1")
