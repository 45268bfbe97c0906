"""The thread that computes on each rank. The main thread stays free for messages and signals."""

import queue
import threading
import time
from collections.abc import Callable

import numpy as np

from ..errors import CancelledError, FailedSampleError, StatsolError
from ..estimators.sampler import Batch, Sampler
from ..estimators.tally import Tally
from ..native.subnormals import flush_subnormals
from .scheduler import Task
from .threads import limit_threads


class Worker:
    def __init__(self, sampler: Sampler, keep: Callable[[Batch], None]) -> None:
        """`keep` sees every batch before it is counted."""
        self._sampler, self._keep = sampler, keep
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        # A SimpleQueue can wait for ever if a signal comes just as its timeout ends.
        self._events: queue.Queue[float | StatsolError] = queue.Queue()
        self._tally, self._counting = Tally(), threading.Lock()
        self._thread = threading.Thread(target=self._work, name="hpc_statsol", daemon=True)
        self._thread.start()

    def start(self, task: Task) -> None:
        self._tasks.put(task)

    def wait(self, seconds: float) -> float | StatsolError | None:
        """The seconds of a task that has finished, or its error."""
        if not seconds and self._events.empty():
            return None
        try:
            return self._events.get(timeout=seconds)
        except queue.Empty:
            return None

    def collect(self) -> Tally:
        """Take what has been counted since the last call. The sample in hand goes on."""
        with self._counting:
            tally, self._tally = self._tally, Tally()
        return tally

    def stop(self) -> None:
        """Drop the batch in hand. A user's function cannot be interrupted, so wait only briefly."""
        self._sampler.cancel[0] = 1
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
                    self._compute(task)
                    self._events.put(time.perf_counter() - start)
        except CancelledError:
            pass
        except BaseException as error:
            self._events.put(StatsolError.wrap(error))

    def _compute(self, task: Task) -> None:
        most = self._sampler.batch_size(task.level)
        for first in range(0, len(task.samples), most):
            samples, start = task.samples[first:][:most], time.perf_counter()
            try:
                batch = self._sampler.compute(task.level, samples, task.total)
            except FailedSampleError as failure:  # the batch's earlier samples are worth keeping
                self._compute(task._replace(samples=range(samples.start, failure.sample)))
                raise
            with self._counting:
                if self._sampler.cancel[0]:
                    raise CancelledError
                self._keep(batch)
                try:
                    batch.add_to(self._tally)
                except BaseException:  # half a batch in the sums would be a wrong number
                    self._tally = Tally()
                    raise
                self._tally[task.level].seconds += time.perf_counter() - start
