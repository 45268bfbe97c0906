"""Computing again the rows of an ensemble, or the examples, that the sums have counted already."""

import time
from collections.abc import Callable

from ..case.case import Case
from ..core.errors import UnfinishedError
from ..estimators.accumulator import Accumulator, LevelAccumulator
from ..estimators.levels import Level
from ..parallel.world import World
from ..storage.ensemble import SampleFile
from ..storage.state import State
from .clock import CHECKPOINT, INTERRUPTED, Clock
from .grouping import Grouping
from .kept_samples import KeptSamples
from .master import DELIVERY, DONE, MasterAndWorkers, Synchronisation
from .observer import Observer
from .sampler import Batch, Sampler
from .scheduler import Scheduler
from .worker import Worker


class RepairStoppedError(UnfinishedError):
    """The wall time or a signal has ended a repair. A checkpoint keeps the rows done so far."""

    def __init__(self, sync: Synchronisation) -> None:
        super().__init__(f"Stopped ({sync.reason}); run the same command to resume.")
        self.sync, self.reason = sync, sync.reason


def repair(
    samples: SampleFile | KeptSamples,
    case: Case,
    state: State,
    level: Level,
    grouping: Grouping,
    checkpoint: Callable[[], None],
    world: World,
    observer: Observer,
    clock: Clock,
) -> int:
    """Hand out the missing rows like any samples, but to a worker that counts nothing.

    Returns the work that they took.
    """
    sampler, counted = Sampler(case, state.centres, parcels=True), state.accumulator[level]
    present = LevelAccumulator(done=samples.present())
    present.seconds = present.samples * counted.seconds / counted.samples  # this sizes the tasks
    plan = {level: state.plan[level]}
    done, guess = Accumulator({level: present}), sampler.guess_seconds
    scheduler = Scheduler(plan, done, world.size, guess, grouping=grouping)

    works: list[int] = []

    def keep(batch: Batch) -> None:
        works.append(batch.work)
        samples.write(batch.samples.start, batch.solutions)

    def due() -> Synchronisation | None:
        if not world.is_root:
            return INTERRUPTED if clock.interrupted else None
        observer.progress(scheduler.progress()[1], None)
        return clock.due()

    worker = Worker(sampler, keep, world, counts=False)
    ranks, sync = MasterAndWorkers(world, worker, due), CHECKPOINT
    try:
        while sync in (CHECKPOINT, DELIVERY):
            if sync == CHECKPOINT:
                began = time.monotonic()
                checkpoint()
                clock.restart_interval(time.monotonic() - began)
            sync = ranks.lead(scheduler) if world.is_root else ranks.follow()
    finally:
        if sync == DONE:  # another repair may need groups again
            worker.retire()
        else:
            worker.stop()
    if sync != DONE:
        checkpoint()
        raise sync.error or RepairStoppedError(sync)
    samples.settle()
    return sum(world.gather_all(sum(works)))
