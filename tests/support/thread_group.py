"""A group of threads in place of ranks, so that one process can try any split."""

import copy
import queue
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from hpc_statsol.parallel.group import Group

_GONE = object()


class ThreadGroup(Group):
    def __init__(self, rank, size, queues):
        self.rank, self.size, self._queues = rank, size, queues

    def _prepare(self, sends, receives):
        return lambda: self._exchange(sends, receives)

    def _exchange(self, sends, receives):
        for rank, piece in sends:
            self._queues[self.rank, rank].put(piece.copy())
        for rank, target in receives:
            target[...] = self._from(rank).reshape(target.shape)

    def _swap(self, outgoing, sources):
        for rank, value in outgoing.items():
            self._queues[self.rank, rank].put(copy.deepcopy(value))
        return [self._from(rank) for rank in sources]

    def _from(self, rank):
        if (message := self._queues[rank, self.rank].get(timeout=60)) is _GONE:
            raise queue.Empty
        return message


def on_ranks(size, action):
    """`action(group)` on every rank: their values, or the first error that is no timeout."""
    queues = defaultdict(queue.Queue, {pair: queue.Queue() for pair in np.ndindex(size, size)})

    def act(rank):
        try:
            return action(ThreadGroup(rank, size, queues))
        except BaseException:  # or else the others would wait for it
            for other in range(size):
                queues[rank, other].put(_GONE)
            raise

    with ThreadPoolExecutor(size) as threads:
        runs = [threads.submit(act, rank) for rank in range(size)]
    errors = [run.exception() for run in runs if run.exception()]
    if errors:
        raise min(errors, key=lambda error: isinstance(error, queue.Empty))
    assert all(waiting.empty() for waiting in queues.values()), "a message was never received"
    return [run.result() for run in runs]
