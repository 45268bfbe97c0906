"""A run's result file, its checkpoints, and the samples of a stored ensemble."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..case.case import Case
from ..case.compare import identity
from ..estimators.sampler import Batch
from ..mesh import AXES
from ..parallel.world import World
from ..result import Variable
from ..storage.ensemble import SampleFile
from ..storage.files import beside, remove_beside
from ..storage.layout import Contents
from ..storage.reader import StoredArray
from ..storage.state import State, add_state
from ..storage.writer import write
from .contents import checkpoint_contents


class Output:
    """Every rank must make the same calls. Without a path they do nothing."""

    def __init__(self, case: Case, path: Path | None, world: World) -> None:
        self._case, self.path, self._world = case, path, world
        self._samples: SampleFile | None = None

    @contextmanager
    def storing(self, state: State) -> Iterator[Callable[[Batch], None]]:
        """Yields what each rank must call with every batch that it computes."""
        if not (self._case.ensemble and self.path):
            yield lambda batch: None
            return
        ((level, count),) = state.plan.items()
        # The name keeps an overwriting run out of the samples of the checkpoint it replaces.
        moving = 0 if self._case.sampling.points.random else count
        keys = identity(self._case.settings, state.fingerprints)
        tag = hashlib.sha256(f"{keys} {moving}".encode()).hexdigest()[:8]
        shape = (count, len(self._case.times), *self._case.mesh.resized(level.cells).cells)
        samples = self._samples = SampleFile(beside(self.path, tag, "samples"), shape)
        try:
            samples.take_over(self.path, state.tally[level].done, self._world)
            yield lambda batch: samples.write(batch.samples.start, batch.solutions)
        finally:
            samples.close()

    def checkpoint(self, state: State) -> None:
        self._write(checkpoint_contents(self._case, state), state)

    def finish(self, contents: Contents, state: State) -> None:
        axes = ("sample", "time", *AXES[: self._case.mesh.dimension])
        if self._samples:
            contents.variables["sample"] = Variable(axes[:1], np.arange(self._samples.shape[0]))
            contents.variables["ensemble"] = Variable(axes, self._samples)
        self._write(contents, state)
        if self._samples and self.path:
            stored = StoredArray(self.path, "ensemble", self._samples.shape)
            contents.variables["ensemble"] = Variable(axes, stored)
        if self.path and self._world.is_root:
            remove_beside(self.path, "samples")

    def _write(self, contents: Contents, state: State) -> None:
        if self._samples:  # no file may count a sample whose values are not yet on the disk
            self._world.on_all(self._samples.sync)
        if self.path:
            add_state(contents, state)
            write(self.path, contents, self._world)
