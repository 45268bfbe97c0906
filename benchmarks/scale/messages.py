"""What messages and writing cost on this machine, on two ranks."""

import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from hpc_statsol.core.result import Variable
from hpc_statsol.driver.clock import Clock
from hpc_statsol.driver.master import MasterAndWorkers, Synchronisation
from hpc_statsol.driver.scheduler import Scheduler
from hpc_statsol.driver.worker import Worker
from hpc_statsol.estimators.accumulator import Accumulator
from hpc_statsol.estimators.levels import Level
from hpc_statsol.parallel.launch import join
from hpc_statsol.parallel.world import World
from hpc_statsol.storage.layout import Contents
from hpc_statsol.storage.writer import write

REQUESTS, PRETENDED_RANKS, ENTRIES = 20_000, 256, 2**18


class Machine(NamedTuple):
    """In seconds."""

    request: float  # the master's, to take one message and send the next task
    round: float  # to exchange tiny arrays, but for the messages
    message: float  # for each one that is sent or received
    byte: float  # that goes each way
    allreduce: float  # per byte
    written: float  # per byte of a result on one rank, with its checksums and its reading back


class _Echo(World):
    """Many ranks that finish at once. A request is one real task sent, and one received."""

    size = PRETENDED_RANKS

    def __init__(self, real: World) -> None:
        self._real, self._ranks = real, deque[int]()

    def send(self, ranks: Any, message: Any) -> None:
        if isinstance(message, tuple) and ranks:
            self._real.send([0], message)
            self._ranks.extend(ranks)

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


def _median(action: Callable[[], Any], repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds))


def _exchange(world: World, messages: int, entries: int) -> float:
    sends, receives = (
        [(1 - world.rank, row) for row in np.ones((messages, entries))] for _ in "ab"
    )
    return _median(world.owners.prepare(sends, receives), 500)


def _per_byte_written() -> float:
    contents = Contents({"values": Variable((), np.ones(2**25))})
    with tempfile.TemporaryDirectory() as folder:
        return _median(lambda: write(Path(folder, "a.h5"), contents, World()), 3) / 2**28


def _measure(world: World) -> Machine:
    request = world.from_root(lambda: _per_request(world))
    one, many, large = _exchange(world, 1, 1), _exchange(world, 5, 1), _exchange(world, 1, ENTRIES)
    message, values = min((many - one) / 8, one / 2), np.zeros(ENTRIES, np.int64)
    allreduce = _median(lambda: world.reduce_sum(values), 20) / values.nbytes
    written = world.from_root(_per_byte_written)
    return Machine(
        request, one - 2 * message, message, (large - one) / values.nbytes, allreduce, written
    )


def measure_machine() -> Machine:
    script = f"from {__name__} import main; main()"
    words = ["mpirun", "-n", "2", sys.executable, "-c", script]
    return Machine(*map(float, subprocess.check_output(words, stdin=subprocess.DEVNULL).split()))


def main() -> None:
    world = join()
    machine = _measure(world)
    if world.is_root:
        print(*machine)
    world.close()
