"""The thread that computes on each rank. The main thread stays free for messages and signals."""

import math
import queue
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.errors import CancelledError, FailedSampleError, SlowBatchError, StatsolError
from ..estimators.accumulator import Accumulator, Label
from ..estimators.levels import Level
from ..native.subnormals import flush_subnormals
from ..parallel.group import Group
from ..parallel.threads import limit_threads
from ..parallel.world import World
from ..user_code.pace import Pace, current_pace
from .parcels import Parcels
from .sampler import Batch, Sampler
from .scheduler import LONGEST, Task
from .split_sampler import SplitSampler

FIRST_BATCH = 32  # samples of a level, until one batch has been timed
CALLING_SECONDS = 0.1  # that a batch should spend in users' functions, so that it is seldom cut


class Overdue(NamedTuple):
    """A task was ended after its first `done` samples."""

    seconds: float
    done: int


class Worker:
    """It takes tasks, and keeps their sums until they are collected."""

    def __init__(
        self,
        sampler: Sampler,
        keep: Callable[[Batch], None],
        world: World | None = None,
        *,
        counts: bool = True,
    ) -> None:
        """`keep` sees every batch before it is counted, if this worker `counts` at all."""
        self._sampler, self._keep, self._world, self._counts = (
            sampler,
            keep,
            world or World(),
            counts,
        )
        self.parcels: Parcels = {}
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        # A SimpleQueue can wait for ever if a signal comes just as its timeout ends.
        self._events: queue.Queue[float | Overdue | StatsolError] = queue.Queue()
        self._accumulator, self._counting = Accumulator(), threading.Lock()
        self._batch_sizes: dict[Level, int] = {}  # as the clock allows
        self._thread = threading.Thread(target=self._work, name="hpc_statsol", daemon=True)
        self._thread.start()

    def start(self, task: Task) -> None:
        self._tasks.put(task)

    def wait(self, seconds: float) -> float | Overdue | StatsolError | None:
        """The seconds of a task that has finished, or else how it ended."""
        if not seconds and self._events.empty():
            return None
        try:
            return self._events.get(timeout=seconds)
        except queue.Empty:
            return None

    def collect(self) -> Accumulator:
        """Take what has been counted since the last call. The sample in hand goes on."""
        with self._counting:
            accumulator, self._accumulator = self._accumulator, Accumulator()
        return accumulator

    def stop(self) -> None:
        """Drop the batch in hand. A user's function cannot be interrupted, so wait only briefly."""
        self._sampler.cancel[0] = 1
        self._world.dissolve_groups()
        self.retire()

    def retire(self) -> None:
        """End the thread of a worker that has no task."""
        self._tasks.put(None)
        self._thread.join(timeout=0.1)

    def _work(self) -> None:
        try:
            flush_subnormals()
            limit_threads("openmp")  # whose limit holds for one thread alone
            # Once glibc has freed a block this large, it stops unmapping a batch's smaller ones.
            np.empty(2**21)
            with np.errstate(all="ignore"):  # the sampler reports what is not finite
                while task := self._tasks.get():
                    start = time.perf_counter()
                    done = self._compute(task)
                    seconds = time.perf_counter() - start
                    whole = done == len(task.samples)
                    self._events.put(seconds if whole else Overdue(seconds, done))
        except CancelledError:
            pass
        except BaseException as error:
            self._events.put(StatsolError.wrap(error))

    def _compute(self, task: Task) -> int:
        """Batch by batch, until the task is done or overdue. Returns the number of samples."""
        level, pace, done, sampler = task.level, Pace(), 0, self._sampler
        if len(task.ranks) > 1:
            sampler = SplitSampler(sampler, self._world.group(task.ranks))
        current_pace.set(pace)
        most = sampler.batch_size(level)
        began = counted = time.perf_counter()
        while done < len(task.samples) and counted - began < task.overdue:
            if self._sampler.cancel[0]:
                raise CancelledError
            size = min(most, self._batch_sizes.get(level, FIRST_BATCH))
            samples, start = task.samples[done:][:size], time.perf_counter()
            pace.begin(may_cut=len(samples) > 1)
            try:
                batch = sampler.compute(level, samples, task.total)
            except SlowBatchError as cut:
                pace.keep()
                self._batch_sizes[level] = min(cut.rows, len(samples) - 1)
                continue
            except FailedSampleError as failure:  # the batch's earlier samples are worth keeping
                self._compute(task._replace(samples=range(samples.start, failure.sample)))
                raise
            if not pace.recalled:  # or else it seems faster than it was
                load = max((time.perf_counter() - start) / LONGEST, pace.seconds / CALLING_SECONDS)
                if load > 1 or len(samples) / load > size:  # a short last batch says little
                    self._batch_sizes[level] = max(1, math.floor(len(samples) / load))
            self._count(batch, task.ranks, sampler.group, counted)
            del batch  # before the next one takes its own memory
            done, counted = done + len(samples), time.perf_counter()
        return done

    def _count(self, batch: Batch, ranks: tuple[int, ...], group: Group, since: float) -> None:
        """A group's first rank does that, once it knows that all hold their parcels."""
        shipped = [one for one in (batch, *batch.companions) if one.parcel and self._counts]
        for one in shipped:
            self.parcels[one.level, one.samples.start] = one.parcel
        group.broadcast(None)
        if not group.is_first:
            return
        with self._counting:
            if self._sampler.cancel[0]:
                raise CancelledError
            self._keep(batch)
            if not self._counts:
                return
            try:
                batch.add_to(self._accumulator)
                for one in shipped:
                    self._accumulator[one.level].undelivered.append(Label(one.samples, ranks))
            except BaseException:  # half a batch in the sums would be a wrong number
                self._accumulator = Accumulator()
                raise
            self._accumulator[batch.level].seconds += (time.perf_counter() - since) * group.size
