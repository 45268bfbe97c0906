"""A world of several ranks."""

import time
from typing import Any

import numpy as np
from mpi4py import MPI
from mpi4py.util import pkl5

from ..native.intrinsics import Ints
from .world import Value, World, backoff

# Counts in MPI are 32-bit, and a reduction may allocate as much again.
REDUCTION_ENTRIES = 2**22


class MpiWorld(World):
    def __init__(self, comm: Any) -> None:
        self.comm, request = comm.Idup()  # a user's own messages cannot be mistaken for ours
        _wait(request)
        self.rank, self.size = self.comm.Get_rank(), self.comm.Get_size()
        self._sent = np.zeros(self.size, np.int64)
        self._received = 0
        self._sending: list[Any] = []
        self._status = MPI.Status()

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

    def send(self, rank: int, message: Any) -> None:
        self._sending.append(self.comm.isend(message, rank))
        self._sent[rank] += 1
        while self._sending and self._sending[-1].Test():
            self._sending.pop()

    def receive(self) -> tuple[int, Any] | None:
        # The first probe may only move a message into the queue that the second one searches.
        for _ in range(2):
            if (message := self.comm.improbe(status=self._status)) is not None:
                self._received += 1
                return self._status.Get_source(), message.recv()
        return None

    def close(self) -> None:
        self.reduce_sum(self._sent)
        while self._received < self._sent[self.rank]:
            if self.receive() is None:
                time.sleep(1e-3)
        MPI.Request.Waitall(self._sending)
        self.comm.Free()

    def abort(self, status: int) -> None:
        MPI.COMM_WORLD.Abort(status)


def _wait(request: Any) -> None:
    start = time.monotonic()
    while not (request.Test() or request.Test()):
        time.sleep(backoff(time.monotonic() - start, 0.01))
