"""Master and workers: rank 0 hands out tasks as ranks finish them, and calls a synchronisation.

Workers go on computing while the ranks synchronise, so no rank waits for another's long sample.
Tasks and their seconds travel as plain numbers, which halves the master's work per request.
"""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from ..core.errors import StatsolError
from ..estimators.levels import Level
from ..parallel.world import World, backoff
from .scheduler import Scheduler, Task
from .worker import Overdue, Worker

# The longest sleeps, in seconds: of the master, of a rank that awaits a task, and of a busy one.
MASTER_NAP, IDLE_NAP, BUSY_NAP = 0.004, 0.02, 0.05
PARCEL_NAP = 0.01  # of a busy rank whose parcels will soon be called for
_DUE_EVERY = 0.01
_CALL = "come to the next synchronisation"


class Synchronisation(NamedTuple):
    """Why all ranks are to meet: for a checkpoint, a stop, an error, or the end of a plan."""

    reason: str
    error: StatsolError | None = None


DONE, DELIVERY = Synchronisation("done"), Synchronisation("delivery")
# Ranks that had nothing left to do wait to synchronise. This only sends them back to work.
_REGROUP = Synchronisation("regroup")


class MasterAndWorkers:
    """One rank's part in it: rank 0 calls `lead`, and the others `follow`."""

    def __init__(
        self, world: World, worker: Worker, due: Callable[[], Synchronisation | None]
    ) -> None:
        """Every rank asks `due` several times a second whether it wants a synchronisation."""
        self._world, self._worker, self._due = world, worker, due
        self._idle = deque(range(world.size))  # on rank 0
        self._tasks: dict[int, Task] = {}  # on rank 0, by their first ranks
        self._leads = deque[bool]()  # on the others, for each task in hand: whether they report it
        self._asked = False

    def lead(self, scheduler: Scheduler) -> Synchronisation:
        """On rank 0: work until the next synchronisation."""
        scheduler.note_delivery()
        while True:
            resting: list[int] = []
            sync = self._hand_out(scheduler, resting)
            self._world.send(set(range(1, self._world.size)).difference(resting), _CALL)
            self._idle.extend(resting)
            self._world.broadcast(sync)
            if sync != _REGROUP:
                return sync

    def _hand_out(self, scheduler: Scheduler, resting: list[int]) -> Synchronisation:
        last_event, asked = time.monotonic(), -math.inf
        while not scheduler.finished:
            self._employ(scheduler, resting)
            if scheduler.wants_delivery:
                return DELIVERY
            if time.monotonic() - asked >= _DUE_EVERY:
                asked = time.monotonic()
                if sync := self._due():
                    return sync
            # This rank's own worker comes first, or a stream of messages would starve it.
            rank, event = 0, self._worker.wait(0)
            if event is None:
                rank, event = self._world.receive() or (0, None)
            if event is None:
                has_all_ranks = 0 in self._tasks and len(self._tasks[0].ranks) == self._world.size
                nap = backoff(time.monotonic() - last_event, MASTER_NAP)
                event = self._worker.wait(BUSY_NAP if has_all_ranks else nap)
            if isinstance(event, (float, Overdue)):
                task = self._tasks.pop(rank)
                if isinstance(event, Overdue):
                    scheduler.take_back(task, *event)
                else:
                    scheduler.finish(task, event)
                self._idle.extend(task.ranks)
                last_event = time.monotonic()
                if resting and scheduler.has_work_to_share:
                    return _REGROUP
            elif event is not None:
                return (
                    event
                    if isinstance(event, Synchronisation)
                    else Synchronisation("failed", event)
                )
        return DONE

    def _employ(self, scheduler: Scheduler, resting: list[int]) -> None:
        """A rank with nothing left to do is called at once, which saves time at the very end."""
        while self._idle and (task := scheduler.next_task(self._idle)):
            self._tasks[task.ranks[0]], is_own = task, task.ranks[0] == 0
            self._world.send(task.ranks[is_own:], _flat(task))
            if is_own:
                self._worker.start(task)
        if self._idle and not scheduler.has_unassigned:
            self._world.send(filter(None, self._idle), _CALL)
            resting += self._idle
            self._idle.clear()

    def follow(self, busy_nap: float = BUSY_NAP) -> Synchronisation:
        """On the other ranks: work until the next synchronisation."""
        idle_since, nap = time.monotonic(), busy_nap
        while True:
            if not self._asked and (wish := self._due()):
                self._world.send([0], wish)
                self._asked = True
            _, message = self._world.receive() or (0, None)
            if message == _CALL:
                sync: Synchronisation = self._world.broadcast(None)
                if sync != _REGROUP:
                    return sync
                idle_since = time.monotonic()
            elif message is not None:
                *level, start, stop, total, overdue, ranks = message
                self._worker.start(Task(Level(*level), range(start, stop), total, overdue, ranks))
                # In a task of all ranks no parcel is called for, and each waking delays them all.
                nap = BUSY_NAP if len(ranks) == self._world.size else busy_nap
                self._leads.append(ranks[0] == self._world.rank)
            idle = time.monotonic() - idle_since
            event = self._worker.wait(nap if self._leads else backoff(idle, IDLE_NAP))
            if event is not None:
                if (self._leads and self._leads.popleft()) or isinstance(event, StatsolError):
                    self._world.send([0], event)
                idle_since = time.monotonic()


def _flat(task: Task) -> tuple[Any, ...]:
    samples = task.samples
    return (*task.level, samples.start, samples.stop, task.total, task.overdue, task.ranks)
