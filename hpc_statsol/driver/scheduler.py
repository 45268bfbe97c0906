"""Which samples the idle ranks get next, and in which groups. It knows no MPI and no clock."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ..estimators.accumulator import Accumulator
from ..estimators.levels import Level, Plan
from ..estimators.ranges import gaps
from .grouping import Grouping

# Seconds in a task: enough to hide the wait for the next, and few enough for a live progress bar.
SHORTEST, LONGEST = 0.02, 0.5
OVERDUE = 0.75  # a task that has taken so long is ended, and its other samples are handed out anew
SURPRISE = 5  # a task that takes so many times as long as expected shows a new cost
RANKS_UNSTRETCHED = 256  # more ranks get longer tasks, so that the master's load stays the same


class Task(NamedTuple):
    """The samples that a worker, or a group of them, gets at once. It computes them in batches."""

    level: Level
    samples: range
    total: int  # the level's planned count
    overdue: float = math.inf  # the seconds after which no further batch of it is begun
    ranks: tuple[int, ...] = (0,)  # that solve each sample together


class _Split(NamedTuple):
    """What a level's group size means for one sample."""

    speed_up: float
    held_share: float


class Scheduler:
    """Hands out the costliest level first, in ranges that shrink as the end comes near.

    A group exists for one task. So when a level runs out, its ranks form the next level's groups.
    """

    def __init__(
        self,
        plan: Plan,
        accumulator: Accumulator,
        ranks: int,
        guess: Callable[[Level], float],
        forecast: Plan | None = None,
        grouping: Grouping | None = None,
    ) -> None:
        """`forecast` is what later rounds may bring the counts to, for `progress` alone.

        Without a `grouping`, no sample is split.
        """
        self._plan, self._ranks = plan, ranks
        self._later = {k: max(0, n - plan.get(k, 0)) for k, n in (forecast or {}).items()}
        self._guesses = {level: guess(level) for level in plan | self._later}
        self._order = sorted(plan, key=self._guesses.__getitem__, reverse=True)
        self._waiting = {level: deque(gaps(accumulator[level].done, plan[level])) for level in plan}
        self._asked = {level: sum(map(len, self._waiting[level])) for level in plan}
        self._unassigned, self._unfinished = dict(self._asked), dict(self._asked)
        self._timings = {
            level: (accumulator[level].seconds, accumulator[level].samples) for level in plan
        }
        self._costs = self._estimate_costs()
        self._grouping, self.sizes = grouping, dict.fromkeys(plan, 1)
        self._splits = dict.fromkeys(plan, _Split(1.0, 0.0))
        self._choose_sizes()
        self._held = [0.0] * ranks  # the share of its room for parcels that each rank has filled
        self.wants_delivery = False

    def _choose_sizes(self) -> None:
        """Of the levels that have not begun, from the costs as they are known now."""
        if self._grouping:
            for level, size in self._grouping.sizes(self._asked, self._costs).items():
                if self._unassigned[level] == self._asked[level]:
                    self.sizes[level] = size
                    self._splits[level] = _Split(
                        self._grouping.speed_up(level, size), self._grouping.held_share(level, size)
                    )

    @property
    def has_unassigned(self) -> bool:
        return any(self._unassigned.values())

    def note_delivery(self) -> None:
        self._held, self.wants_delivery = [0.0] * self._ranks, False

    @property
    def finished(self) -> bool:
        return not any(self._unfinished.values())

    def next_task(self, idle: deque[int]) -> Task | None:
        """Takes its ranks from `idle`. Those too few for a dear level get a cheaper one."""
        for level in self._order:
            if self._waiting[level] and self.sizes[level] <= len(idle):
                break
        else:
            return None
        size, (speed_up, held_share) = self.sizes[level], self._splits[level]
        stretch, cost = max(1, self._ranks / RANKS_UNSTRETCHED), self._costs[level] / speed_up
        if self._timings[level][1]:
            third = self._seconds(self._unassigned, self._costs) / self._ranks / 3
            count = int(min(max(third, SHORTEST * stretch), LONGEST * stretch) / cost)
        else:  # a guessed cost may be far too low, so even cheap samples are shared out
            count = min(
                int(SHORTEST * stretch / cost), -(-self._asked[level] * size // self._ranks)
            )
        count = max(1, min(count, int(1 / held_share)) if held_share else count)
        samples = self._waiting[level].popleft()
        if samples[count:]:
            self._waiting[level].appendleft(samples[count:])
        self._unassigned[level] -= len(samples[:count])
        ranks = tuple(sorted([idle.popleft() for _ in range(size)]))
        # The ranks of a group would not all find a task overdue at the same sample.
        overdue = OVERDUE * stretch if size == 1 else math.inf
        return Task(level, samples[:count], self._plan[level], overdue, ranks)

    def finish(self, task: Task, seconds: float) -> None:
        self._unfinished[task.level] -= len(task.samples)
        speed_up, held_share = self._splits[task.level]
        for rank in task.ranks if held_share else ():
            self._held[rank] += held_share * len(task.samples)
            self.wants_delivery |= self._held[rank] >= 1
        seconds, is_first = seconds * speed_up, not self._timings[task.level][1]
        spent, timed = self._timings[task.level]
        if seconds > SURPRISE * max(SHORTEST, len(task.samples) * self._costs[task.level]):
            spent, timed = 0.0, 0  # the earlier samples were cheaper, and would only mislead
        self._timings[task.level] = spent + seconds, timed + len(task.samples)
        if timed:
            self._costs[task.level] = (spent + seconds) / (timed + len(task.samples))
        else:
            self._costs = self._estimate_costs()
        if is_first and max(self.sizes.values()) > 1:
            self._choose_sizes()

    def take_back(self, task: Task, seconds: float, done: int) -> None:
        """Finish the first `done` samples of an overdue task, and put the others back in line."""
        self._timings[task.level] = 0.0, 0  # earlier timings have just proved wrong
        self.finish(task._replace(samples=task.samples[:done]), seconds)
        self._waiting[task.level].appendleft(task.samples[done:])
        self._unassigned[task.level] += len(task.samples[done:])

    @property
    def has_work_to_share(self) -> bool:
        several = sum(self._unassigned.values()) > 1
        return several and self._seconds(self._unassigned, self._costs) > LONGEST

    def progress(self) -> tuple[float, float]:
        """The finished share of the plan's cost, and of what was left when this scheduler began."""
        costs, parts = self._estimate_costs(), (self._unfinished, self._plan, self._asked)
        later = self._seconds(self._later, costs)
        left, whole, asked = (self._seconds(counts, costs) + later for counts in parts)
        return 1 - left / whole, 1 - left / (asked or 1)

    @staticmethod
    def _seconds(counts: Plan, costs: dict[Level, float]) -> float:
        return sum(count * costs[level] for level, count in counts.items())

    def _estimate_costs(self) -> dict[Level, float]:
        """Seconds per sample: as measured, or guessed and scaled like the dearest timed level."""
        timings = self._timings.items()
        measured = {level: spent / timed for level, (spent, timed) in timings if spent and timed}
        scale = next((measured[k] / self._guesses[k] for k in self._order if k in measured), 1.0)
        return {level: scale * guess for level, guess in self._guesses.items()} | measured
