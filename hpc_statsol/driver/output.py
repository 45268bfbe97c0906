"""A run's result file, its checkpoints, and the samples of a stored ensemble."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..case.case import Case
from ..core.mesh import AXES
from ..core.result import Variable
from ..core.text import plural
from ..estimators.levels import Level
from ..estimators.owners import Owners
from ..parallel.world import World
from ..storage.ensemble import DamagedRowError, SampleFile
from ..storage.ensemble_state import add_rows
from ..storage.files import remove_beside
from ..storage.layout import Contents
from ..storage.reader import StoredArray
from ..storage.state import State, add_state
from ..storage.writer import write
from .clock import Clock
from .contents import checkpoint_contents
from .ensemble_inputs import coordinate_variables, parameter_variables
from .grouping import Grouping
from .observer import Observer
from .repair import repair
from .sampler import Batch
from .take_over import new_samples, take_over

# Rows that are still damaged after this many repairs are the fault of the file system.
MAX_REPAIRS = 3


class Output:
    """Every rank must make the same calls, but for `keep`. Without a path they do nothing."""

    def __init__(
        self,
        case: Case,
        path: Path | None,
        world: World,
        observer: Observer | None = None,
        clock: Clock | None = None,
        *,
        slim: bool = False,
    ) -> None:
        self._case, self.path, self._world, self._slim = case, path, world, slim
        self._observer, self._clock = observer or Observer(), clock or Clock()
        self._samples: SampleFile | None = None
        self._level: Level | None = None  # whose samples are stored
        self.repaired = 0  # rows that this run has computed again

    def expect(self, state: State) -> None:
        """Before each round: under a tolerance, the ensemble's mesh and size can change."""
        if not (self._case.ensemble and self.path):
            return
        (level,) = self._case.sampling.estimator_levels(state.plan)
        count, cells = state.plan[level], self._case.mesh.resized(level.cells).cells
        fields = self._case.model.fields
        shape = (count, len(self._case.times), *[len(fields)] * bool(fields), *cells)
        if self._samples and level == self._level:
            self._samples.shape = shape
            return
        self.close()
        if self._samples is None and state.accumulator.samples:
            self._samples = take_over(self._case, self.path, state, level, shape, self._world)
            self._remove_samples(but=self._samples.path)
        else:
            if self._world.is_root and not self.path.exists():
                self._remove_samples()
            self._samples = new_samples(self.path, shape, self._world)
        self._level = level

    def keep(self, batch: Batch) -> None:
        if self._samples and batch.level == self._level:
            self._samples.write(batch.samples.start, batch.solutions)

    def close(self) -> None:
        if self._samples:
            self._samples.close()

    def checkpoint(self, state: State) -> None:
        if self._samples:  # no file may name a row that is not yet on the disk
            self._samples.settle()
        self._write(checkpoint_contents(self._case, state), state)
        if self._samples:
            self._remove_samples(but=self._samples.path)

    def finish(self, contents: Contents, state: State, grouping: Grouping) -> None:
        """If rows must be computed again, the clock can end this with a `RepairStoppedError`."""
        if self._samples and self.path:
            shape, fields = self._samples.shape, ["field"] if self._case.fields else []
            axes = ("sample", "time", *fields, *AXES[: self._case.mesh.dimension])
            contents.variables["sample"] = Variable(axes[:1], np.arange(shape[0]))
            contents.variables["ensemble"] = Variable(axes, self._samples)
            assert self._level is not None
            taken, which = set(contents.variables), (self._case, self._level, shape[0])
            # A user's observable keeps its name.
            contents.variables |= parameter_variables(*which) | contents.variables
            coordinates, large = coordinate_variables(*which), ["ensemble"]
            if coordinates and taken.isdisjoint(coordinates):
                contents.variables |= coordinates
                large.append("ensemble_y")
            self._write_with_intact_rows(contents, state, self._samples, grouping)
            for name in large:
                own, values = contents.variables[name]
                contents.variables[name] = Variable(own, StoredArray(self.path, name, values.shape))
        else:
            self._write(contents, replace(state, runs_without_progress=0))
        self._remove_samples()

    def _write_with_intact_rows(
        self, contents: Contents, state: State, samples: SampleFile, grouping: Grouping
    ) -> None:
        """Rows are checked as they are copied, so an undamaged ensemble is read only once."""
        samples.settle()
        for repairs in range(MAX_REPAIRS + 1):
            try:
                return self._write(contents, replace(state, runs_without_progress=0))
            except DamagedRowError:
                samples.find_damage()
                if repairs == MAX_REPAIRS:
                    self.checkpoint(state)
                    raise
            self._repair(samples, state, grouping)

    def _repair(self, samples: SampleFile, state: State, grouping: Grouping) -> None:
        def missing() -> int:
            return samples.shape[0] - sum(map(len, samples.present()))

        assert self._level is not None
        if not (before := missing()):  # a read went wrong, and the next one did not
            return
        self._observer.note(
            f"Computing {plural(before, 'sample')} of the ensemble again, since the stored rows "
            "failed their check."
        )
        checkpoint = partial(self.checkpoint, state)
        try:
            repair(
                samples,
                self._case,
                state,
                self._level,
                grouping,
                checkpoint,
                self._world,
                self._observer,
                self._clock,
            )
        finally:
            self.repaired += before - missing()

    def _write(self, contents: Contents, state: State) -> None:
        if not self.path:
            return
        if not (self._slim and contents.attrs["/"]["complete"]):
            add_state(
                contents, state, self._case.sampling, Owners(self._case.model, self._world.owners)
            )
            if self._samples:
                add_rows(contents, self._samples)
        write(self.path, contents, self._world)

    def _remove_samples(self, but: Path | None = None) -> None:
        """Remove the samples files that the file at `path` does not need."""
        if self.path and self._world.is_root:
            remove_beside(self.path, "samples", but)
