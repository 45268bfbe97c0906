"""A world of several ranks."""

import pickle
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from mpi4py import MPI
from mpi4py.util import pkl5

from ..core.errors import StatsolError
from ..native.intrinsics import Ints
from .group import Group
from .mpi_group import Channel, MpiGroup
from .world import Value, World, backoff

# Counts in MPI are 32-bit, and a reduction may allocate as much again.
REDUCTION_ENTRIES = 2**22
_MASTER_TAG, _OWNERS_TAG, _GROUP_TAG = range(3)
_GRACE = 3.0  # seconds that a rank which has failed waits for all others to fail too


class MpiWorld(World):
    def __init__(self, comm: Any) -> None:
        # On copies, a user's own messages cannot be mistaken for ours.
        (self.comm, request), (self._failures, second) = comm.Idup(), comm.Idup()
        _wait(request)
        _wait(second)
        self.rank, self.size = self.comm.Get_rank(), self.comm.Get_size()
        self._sent = [0] * self.size
        self._received = 0
        self._sending: list[Any] = []
        self._status = MPI.Status()
        self._channels = [Channel(self.comm, tag) for tag in (_OWNERS_TAG, _GROUP_TAG)]
        self.owners = MpiGroup(self._channels[0], range(self.size), self.rank)
        self.allows_groups = MPI.Query_thread() == MPI.THREAD_MULTIPLE

    def _meet(self) -> None:
        """Wait asleep until all ranks are here, so that the blocking call that follows is short."""
        _wait(self.comm.Ibarrier())

    def broadcast(self, value: Any) -> Any:
        self._meet()
        return pkl5.Intracomm(self.comm).bcast(value)

    def gather_all(self, value: Value) -> list[Value]:
        self._meet()
        return list(self.comm.allgather(value))

    def reduce_max(self, values: Ints) -> None:
        self._reduce(values, MPI.MAX)

    def reduce_sum(self, values: Ints) -> None:
        self._reduce(values, MPI.SUM)

    def _reduce(self, values: Ints, operation: Any) -> None:
        self._meet()
        for start in range(0, len(values), REDUCTION_ENTRIES):
            self.comm.Allreduce(MPI.IN_PLACE, values[start : start + REDUCTION_ENTRIES], operation)

    def send(self, ranks: Iterable[int], message: Any) -> None:
        text = pickle.dumps(message, 5)
        for rank in ranks:
            self._sending.append(self.comm.Isend(text, rank, _MASTER_TAG))
            self._sent[rank] += 1
        while self._sending and self._sending[-1].Test():
            self._sending.pop()

    def receive(self) -> tuple[int, Any] | None:
        # The first probe may only move a message into the queue that the second one searches.
        for _ in range(2):
            if (message := self.comm.improbe(tag=_MASTER_TAG, status=self._status)) is not None:
                self._received += 1
                return self._status.Get_source(), message.recv()
        return None

    def group(self, ranks: Sequence[int]) -> Group:
        return MpiGroup(self._channels[1], ranks, self.rank)

    def dissolve_groups(self) -> None:
        self._channels[1].shut()

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        try:
            yield
        except (StatsolError, GeneratorExit):
            raise
        except BaseException as error:
            if not _wait(self._failures.Ibarrier(), _GRACE):
                message = f"error: rank {self.rank} failed alone: {StatsolError.wrap(error)}"
                print(message, file=sys.stderr, flush=True)
                time.sleep(0.2)  # for the launcher to pass that on
                self.abort(1)
            raise

    def close(self) -> None:
        withdrawn = [request for channel in self._channels for request in channel.withdraw()]
        sent = np.sum([self._sent, *(channel.sent for channel in self._channels)], axis=0)
        self.reduce_sum(sent)
        unread = sent[self.rank] - self._received - sum(c.received for c in self._channels)
        for request in withdrawn:
            request.Wait(self._status)
            unread += self._status.Is_cancelled()
        for _ in range(unread):
            while (message := self.comm.Improbe(status=self._status)) is None:
                time.sleep(1e-3)
            message.Recv(bytearray(self._status.Get_count(MPI.BYTE)))
        MPI.Request.Waitall(self._sending + [r for c in self._channels for r in c.sending])
        self.comm.Free()
        self._failures.Free()

    def abort(self, status: int) -> None:
        MPI.COMM_WORLD.Abort(status)


def _wait(request: Any, seconds: float = float("inf")) -> bool:
    """Whether the request has finished in time."""
    start = time.monotonic()
    while not (request.Test() or request.Test()):
        if (waited := time.monotonic() - start) > seconds:
            return False
        time.sleep(backoff(waited, 0.01))
    return True
