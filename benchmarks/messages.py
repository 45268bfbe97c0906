"""What the master spends per request, with MPI messages to itself, and a reduction on two ranks."""

import subprocess
import sys
import time
from collections import deque
from types import SimpleNamespace
from typing import Any

import numpy as np

from hpc_statsol.driver.clock import Clock
from hpc_statsol.driver.master import MasterAndWorkers, Synchronisation
from hpc_statsol.driver.scheduler import Scheduler
from hpc_statsol.driver.worker import Worker
from hpc_statsol.estimators.accumulator import Accumulator
from hpc_statsol.estimators.levels import Level
from hpc_statsol.parallel.launch import join
from hpc_statsol.parallel.world import World

REQUESTS, PRETENDED_RANKS, ENTRIES = 20_000, 256, 2**18


class _Echo(World):
    """Many ranks that finish at once. A request is one real task sent, and one received."""

    size = PRETENDED_RANKS

    def __init__(self, real: World) -> None:
        self._real, self._ranks = real, deque[int]()

    def send(self, rank: int, message: Any) -> None:
        if isinstance(message, tuple):
            self._real.send(0, message)
            self._ranks.append(rank)

    def receive(self) -> tuple[int, Any] | None:
        found = self._real.receive()
        return found and (self._ranks.popleft(), 1.0)


def _per_request(world: World) -> float:
    scheduler = Scheduler(
        {Level(0, 16, False): REQUESTS}, Accumulator(), PRETENDED_RANKS, lambda _: 1.0
    )
    worker, clock = Worker(SimpleNamespace(), print), Clock()
    worker.start = lambda task: scheduler.finish(task, 1.0)  # rank 0 takes one task, and no more

    def due() -> Synchronisation | None:
        scheduler.progress()
        return clock.due()

    start = time.perf_counter()
    MasterAndWorkers(_Echo(world), worker, due).lead(scheduler)
    return (time.perf_counter() - start) / REQUESTS


def _per_byte(world: World) -> float:
    values, seconds = np.zeros(ENTRIES, np.int64), []
    for _ in range(20):
        start = time.perf_counter()
        world.reduce_sum(values)
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)) / values.nbytes


def message_costs() -> tuple[float, float]:
    words = ["mpirun", "-n", "2", sys.executable, "-m", __name__]
    request, byte = subprocess.check_output(words, stdin=subprocess.DEVNULL).split()
    return float(request), float(byte)


if __name__ == "__main__":
    ranks = join()
    costs = ranks.from_root(lambda: _per_request(ranks)), _per_byte(ranks)
    if ranks.is_root:
        print(*costs)
    ranks.close()
