"""A run's result file, its checkpoints, and the samples of a stored ensemble."""

import hashlib
from pathlib import Path

import numpy as np

from ..case.case import Case
from ..case.compare import identity
from ..estimators.levels import Level
from ..estimators.sampler import Batch
from ..estimators.tolerance import estimator_levels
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
    """Every rank must make the same calls, but for `keep`. Without a path they do nothing."""

    def __init__(self, case: Case, path: Path | None, world: World) -> None:
        self._case, self.path, self._world = case, path, world
        self._samples: SampleFile | None = None
        self._level: Level | None = None  # whose samples are stored

    def expect(self, state: State) -> None:
        """Before each round: under a tolerance, the ensemble's mesh and size can change."""
        if not (self._case.ensemble and self.path):
            return
        (level,) = estimator_levels(self._case, state.plan)
        count, cells = state.plan[level], self._case.mesh.resized(level.cells).cells
        shape = (count, len(self._case.times), *cells)
        if self._samples and level == self._level:
            self._samples.shape = shape
            return
        # The name keeps an overwriting run out of the samples of the checkpoint it replaces.
        keys = identity(self._case.settings, state.fingerprints) | {"domain.cells": cells}
        moving = 0 if self._case.sampling.points.random else count
        tag = hashlib.sha256(f"{keys} {moving}".encode()).hexdigest()[:8]
        self.close()
        self._samples, self._level = SampleFile(beside(self.path, tag, "samples"), shape), level
        self._samples.take_over(self.path, state.tally[level].done, self._world)

    def keep(self, batch: Batch) -> None:
        if self._samples and batch.level == self._level:
            self._samples.write(batch.samples.start, batch.solutions)

    def close(self) -> None:
        if self._samples:
            self._samples.close()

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
