"""Computing again the rows that a stored ensemble lacks. The sums have counted them already."""

import time
from collections.abc import Callable

from ..case.case import Case
from ..errors import UnfinishedError
from ..estimators.levels import Level
from ..estimators.sampler import Batch, Sampler
from ..estimators.tally import LevelTally, Tally
from ..parallel.farm import DONE, Farm, Meeting
from ..parallel.scheduler import Scheduler
from ..parallel.worker import Worker
from ..parallel.world import World
from ..storage.ensemble import SampleFile
from ..storage.state import State
from .clock import CHECKPOINT, INTERRUPTED, Clock
from .observer import Observer


class RepairStoppedError(UnfinishedError):
    """The wall time or a signal has ended a repair. A checkpoint keeps the rows done so far."""

    def __init__(self, meeting: Meeting) -> None:
        super().__init__(f"Stopped ({meeting.reason}); run the same command to resume.")
        self.meeting, self.reason = meeting, meeting.reason


def repair(
    samples: SampleFile,
    case: Case,
    state: State,
    level: Level,
    checkpoint: Callable[[], None],
    world: World,
    observer: Observer,
    clock: Clock,
) -> None:
    """Farm out the missing rows like any samples, but to a worker whose sums no one collects."""
    sampler, counted = Sampler(case, state.centres), state.tally[level]
    present = LevelTally(done=samples.present())
    present.seconds = present.samples * counted.seconds / counted.samples  # this sizes the tasks
    plan = {level: state.plan[level]}
    scheduler = Scheduler(plan, Tally({level: present}), world.size, sampler.guess_seconds)

    def keep(batch: Batch) -> None:
        samples.write(batch.samples.start, batch.solutions)

    def due() -> Meeting | None:
        if not world.is_root:
            return INTERRUPTED if clock.interrupted else None
        observer.progress(scheduler.progress()[1], None)
        return clock.due()

    worker = Worker(sampler, keep)
    farm, meeting = Farm(world, worker, due), CHECKPOINT
    try:
        while meeting == CHECKPOINT:
            began = time.monotonic()
            checkpoint()
            clock.restart_interval(time.monotonic() - began)
            meeting = farm.lead(scheduler) if world.is_root else farm.follow()
    finally:
        worker.stop()
    if meeting != DONE:
        checkpoint()
        raise meeting.error or RepairStoppedError(meeting)
    samples.settle()
