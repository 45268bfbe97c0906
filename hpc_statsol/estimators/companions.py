"""Monte Carlo has no corrections to show its bias, so a few samples get coarser meshes too.

The differences between a sample and these *companions* are summed like the levels of MLMC, but are
no part of any estimate. Which samples have companions depends on their index alone, so a run that
is extended ends with the sums of a direct one.
"""

from bisect import bisect_left

from ..core.mesh import Mesh
from .levels import COMPANION, Level

CORRECTIONS = 2  # the fewest that show a rate

# Six of the first 64 samples, eight more for each doubling, and in the end one in 32. They come
# in blocks, so that most batches have none.
_BLOCKS = [range(2), range(30, 32), range(62, 64)]
_BLOCKS += [range(2**k - max(8, 2**k // 64), 2**k) for k in range(7, 33)]


def companion_levels(hierarchy: list[Level], mesh: Mesh) -> list[Level]:
    """Those that `hierarchy` lacks below its first level, finest first, while the mesh halves."""
    first = mesh.resized(hierarchy[0].cells)
    count = min(CORRECTIONS + 1 - len(hierarchy), first.halvings)
    return [Level(0, first.cells[0] >> k, True, COMPANION) for k in range(count)]


def with_companions(samples: range, total: int, *, ordered: bool) -> tuple[list[int], range]:
    """The positions in `samples` of those that have companions, and their numbers among all such.

    If the `total` points are `ordered`, as midpoints are, an even spread stands for them better.
    """
    blocks = _BLOCKS
    if ordered:
        stride = total // sum(bisect_left(block, total) for block in _BLOCKS)
        stride |= 1  # an odd stride does not fall into step with the mesh
        blocks = [range(stride // 2, total, stride)]
    rows, before = [], 0
    for block in blocks:
        if block.start >= samples.stop:
            break
        start, stop = bisect_left(block, samples.start), bisect_left(block, samples.stop)
        rows += [sample - samples.start for sample in block[start:stop]]
        before += start
    return rows, range(before, before + len(rows))
