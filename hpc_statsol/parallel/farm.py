"""Rank 0 hands out tasks as ranks finish them, and calls all ranks to a meeting when one is due.

Workers go on computing during a meeting, so no rank waits for another's long sample.
"""

import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ..errors import StatsolError
from .scheduler import Scheduler, Task
from .worker import Finished, Worker
from .world import World, patience

# The longest sleeps, in seconds: of the master, of a rank that awaits a task, and of a busy one.
_MASTER_NAP, _IDLE_NAP, _BUSY_NAP = 0.004, 0.02, 0.05


class Meeting(NamedTuple):
    reason: str
    error: StatsolError | None = None


DONE = Meeting("done")


class Farm:
    def __init__(self, world: World, worker: Worker, due: Callable[[], Meeting | None]) -> None:
        """Every rank asks `due` several times a second whether it wants a meeting."""
        self._world, self._worker, self._due = world, worker, due
        self._idle = deque(range(world.size))  # on rank 0
        self._busy = self._asked = False  # on the others

    def lead(self, scheduler: Scheduler) -> Meeting:
        """On rank 0: work until the next meeting."""
        meeting = self._hand_out(scheduler)
        for rank in range(1, self._world.size):
            self._world.send(rank, meeting)
        return meeting

    def _hand_out(self, scheduler: Scheduler) -> Meeting:
        longest = _MASTER_NAP if self._world.size > 1 else _BUSY_NAP
        last_event = time.monotonic()
        while not scheduler.finished:
            while self._idle and (task := scheduler.next_task()):
                if rank := self._idle.popleft():
                    self._world.send(rank, task)
                else:
                    self._worker.start(task)
            if meeting := self._due():
                return meeting
            # This rank's own worker comes first, or a stream of messages would starve it.
            rank, event = 0, self._worker.wait(0)
            if event is None:
                rank, event = self._world.receive() or (0, None)
            if event is None:
                event = self._worker.wait(patience(time.monotonic() - last_event, longest))
            if isinstance(event, Finished):
                scheduler.finish(*event)
                self._idle.append(rank)
                last_event = time.monotonic()
            elif event is not None:
                return event if isinstance(event, Meeting) else Meeting("failed", event)
        return DONE

    def follow(self) -> Meeting:
        """On the other ranks: work until the next meeting."""
        idle_since = time.monotonic()
        while True:
            _, message = self._world.receive() or (0, None)
            if isinstance(message, Meeting):
                return message
            if isinstance(message, Task):
                self._worker.start(message)
                self._busy = True
            if not self._asked and (meeting := self._due()):
                self._world.send(0, meeting)
                self._asked = True
            idle = time.monotonic() - idle_since
            if event := self._worker.wait(_BUSY_NAP if self._busy else patience(idle, _IDLE_NAP)):
                self._world.send(0, event)
                self._busy, idle_since = False, time.monotonic()
