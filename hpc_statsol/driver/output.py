"""A run's result file, its checkpoints, and the single samples that they hold."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..case.case import Case
from ..core.mesh import Array
from ..core.result import Variable
from ..core.text import plural
from ..estimators.levels import Level
from ..estimators.owners import Owners
from ..parallel.world import World
from ..storage.ensemble import DamagedRowError, SampleFile
from ..storage.ensemble_state import add_rows
from ..storage.example_state import add_examples
from ..storage.files import remove_beside
from ..storage.layout import Contents
from ..storage.reader import StoredArray
from ..storage.state import State, add_state
from ..storage.writer import write
from .clock import Clock
from .contents import checkpoint_contents
from .ensemble_inputs import coordinate_variables, parameter_variables
from .examples import adopt_examples, example_variables, expect_examples
from .grouping import Grouping
from .kept_samples import KeptSamples
from .observer import Observer
from .repair import repair
from .sampler import Batch
from .take_over import new_samples, take_over

# Rows that are still damaged after this many repairs are the fault of the file system.
MAX_REPAIRS = 3


class Output:
    """Every rank must make the same calls, but for `keep`. Without a path they write nothing."""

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
        self._unstored: KeptSamples | None = None  # an ensemble that has no file
        self._examples: KeptSamples | None = None
        self.repaired = 0  # rows that this run has computed again

    def expect(self, state: State) -> None:
        """Before each round: under a tolerance, the finest mesh and its count can change."""
        case, world, is_first = self._case, self._world, self._examples is None
        level = case.sampling.estimator_levels(state.plan)[-1]
        count = state.plan[level]
        self._examples = expect_examples(self._examples, case, level, count, world)
        if is_first and self.path and state.accumulator[level].samples:
            adopt_examples(self._examples, self.path, world)
        if case.ensemble and self.path:
            self._expect_rows(self.path, state, level)
        elif case.ensemble:
            if not (self._unstored and level == self._level):
                self._unstored = KeptSamples(level, case.sample_shape(level), world)
            self._unstored.wanted, self._level = range(count), level

    def _expect_rows(self, path: Path, state: State, level: Level) -> None:
        shape = (state.plan[level], *self._case.sample_shape(level))
        if self._samples and level == self._level:
            self._samples.shape = shape
            return
        self.close()
        if self._samples is None and state.accumulator.samples:
            self._samples = take_over(self._case, path, state, level, shape, self._world)
            self._remove_samples(but=self._samples.path)
        else:
            if self._world.is_root and not path.exists():
                self._remove_samples()
            self._samples = new_samples(path, shape, self._world)
        self._level = level

    def keep(self, batch: Batch) -> None:
        if self._samples and batch.level == self._level:
            self._samples.write(batch.samples.start, batch.solutions)
        for kept in (self._examples, self._unstored):
            if kept and batch.level == kept.level:
                kept.write(batch.samples.start, batch.solutions)

    def close(self) -> None:
        if self._samples:
            self._samples.close()

    def checkpoint(self, state: State) -> None:
        if self._samples:  # no file may name a row that is not yet on the disk
            self._samples.settle()
        contents = checkpoint_contents(self._case, state)
        if self._examples:
            self._examples.settle()
            add_examples(contents, self._examples.by_index())
        self._write(contents, state)
        if self._samples:
            self._remove_samples(but=self._samples.path)

    def finish(self, contents: Contents, state: State, grouping: Grouping) -> None:
        """If rows must be computed again, the clock can end this with a `RepairStoppedError`."""
        self._add_examples(contents, state, grouping)
        if self._samples and self.path:
            large = self._add_ensemble(contents, self._samples)
            self._write_with_intact_rows(contents, state, self._samples, grouping)
            for name in large:
                axes, values = contents.variables[name]
                stored = StoredArray(self.path, name, values.shape)
                contents.variables[name] = Variable(axes, stored)
        elif self._unstored:
            self._unstored.settle()
            for name in self._add_ensemble(contents, self._unstored.as_array()):
                axes, values = contents.variables[name]
                contents.variables[name] = Variable(axes, values[:, :])
        else:
            self._write(contents, replace(state, runs_without_progress=0))
        self._remove_samples()

    def _add_examples(self, contents: Contents, state: State, grouping: Grouping) -> None:
        examples = self._examples
        assert examples is not None
        examples.settle()
        if missing := _missing(examples, examples.total):
            self._observer.note(f"Computing {plural(missing, 'example')} that the file lacked.")
            contents.attrs["/"]["check_work"] += self._compute(examples, state, grouping)
        contents.variables |= example_variables(examples, self._case)

    def _add_ensemble(self, contents: Contents, rows: SampleFile | Array) -> list[str]:
        """With its inputs. Returns the names of the large variables."""
        assert self._level is not None
        contents.variables["sample"] = Variable(("sample",), np.arange(rows.shape[0]))
        contents.variables["ensemble"] = Variable(("sample", *self._case.sample_axes), rows)
        taken, which = set(contents.variables), (self._case, self._level, rows.shape[0])
        # A user's observable keeps its name.
        contents.variables |= parameter_variables(*which) | contents.variables
        coordinates = coordinate_variables(*which)
        if not (coordinates and taken.isdisjoint(coordinates)):
            return ["ensemble"]
        contents.variables |= coordinates
        return ["ensemble", "ensemble_y"]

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
        if missing := _missing(samples, samples.shape[0]):  # or else only a read went wrong
            self._observer.note(
                f"Computing {plural(missing, 'sample')} of the ensemble again, since the stored "
                "rows failed their check."
            )
            self._compute(samples, state, grouping)

    def _compute(self, rows: SampleFile | KeptSamples, state: State, grouping: Grouping) -> int:
        """The rows that are missing. Returns their work."""
        level = self._case.sampling.estimator_levels(state.plan)[-1]
        before, checkpoint = _missing(rows, state.plan[level]), partial(self.checkpoint, state)
        watchers = self._world, self._observer, self._clock
        try:
            return repair(rows, self._case, state, level, grouping, checkpoint, *watchers)
        finally:
            self.repaired += before - _missing(rows, state.plan[level])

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


def _missing(rows: SampleFile | KeptSamples, total: int) -> int:
    return total - sum(map(len, rows.present()))
