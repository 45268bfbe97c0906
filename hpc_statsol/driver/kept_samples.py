"""Single samples that every rank keeps in memory: the examples, or an ensemble without a file."""

from bisect import bisect_left

import numpy as np

from ..core.mesh import Array
from ..estimators.levels import Level
from ..estimators.ranges import gaps
from ..parallel.world import World


class KeptSamples:
    """Those of one level whose index is in `wanted`. Each has the shape `shape`."""

    def __init__(self, level: Level, shape: tuple[int, ...], world: World) -> None:
        self.level, self._shape, self._world = level, shape, world
        self.wanted, self.total = range(0), 0  # both can grow from round to round
        # Runs of wanted samples, by the first one's place in `wanted`.
        self._shared: dict[int, Array] = {}
        self._new: dict[int, Array] = {}  # that this rank alone has

    def write(self, first: int, solutions: Array) -> None:
        """Copy the wanted ones among consecutive samples. The computing thread calls this."""
        start, stop = (bisect_left(self.wanted, end) for end in (first, first + len(solutions)))
        if start < stop:
            rows = np.array(self.wanted[start:stop]) - first
            self._new[start] = solutions[rows].astype(float, copy=False).reshape(-1, *self._shape)

    def settle(self) -> None:
        """Give every rank what any of them has written. Every rank must call this."""
        new = {place: self._new.pop(place) for place in list(self._new)}
        for runs in self._world.gather_all(new):
            self._shared |= runs

    def by_index(self) -> dict[int, Array]:
        return {
            self.wanted[start + k]: sample
            for start, run in sorted(self._shared.items())
            for k, sample in enumerate(run)
        }

    def present(self) -> list[range]:
        """The level's samples that need not be computed for this purpose."""
        missing = sorted(set(self.wanted) - self.by_index().keys())
        return gaps([range(index, index + 1) for index in missing], self.total)

    def as_array(self) -> Array:
        values = np.empty((len(self.wanted), *self._shape))
        for start, run in self._shared.items():
            values[start : start + len(run)] = run
        return values
