"""The ranks and the memory of a run, and what they allow for a plan."""

from dataclasses import dataclass, replace

from ..case.case import Case
from ..core.errors import InputError
from ..core.memory import Pool, memory_pools
from ..core.text import plural
from ..estimators.levels import Plan
from ..parallel.world import World
from .grouping import Grouping
from .memory import PYTHON_BYTES, SAFE_SHARE, Needs, Room

USUAL_MEMORY = 2 * 10**9  # per core of a cluster


@dataclass(frozen=True)
class Resources:
    case: Case
    ranks: int
    room: Room
    ranks_per_sample: int | None = None  # None leaves it to `Grouping`
    returns_all: bool = False  # see `Needs`
    is_planned: bool = False  # whether these ranks are not the ones that were launched
    is_assumed: bool = False  # whether `room` is that of a usual cluster

    def __post_init__(self) -> None:
        if self.ranks_per_sample and self.ranks_per_sample > self.ranks:
            cure = "plan for more with --ranks" if self.is_planned else "start more with mpirun -n"
            raise InputError(
                f"{self.ranks_per_sample} ranks per sample are asked for, and the run has "
                f"{plural(self.ranks, 'rank')}. Ask for fewer, or {cure}."
            )

    @classmethod
    def of(
        cls, case: Case, world: World, ranks_per_sample: int | None, *, returns_all: bool = False
    ) -> "Resources":
        """Every rank must call this."""
        if not world.allows_groups:
            if (ranks_per_sample or 1) > 1:
                raise InputError(
                    "splitting a sample needs MPI_THREAD_MULTIPLE, and MPI was started without it. "
                    "Leave mpi4py.rc.thread_level as it is, or enable threads in your site's MPI."
                )
            ranks_per_sample = 1
        return cls(case, world.size, Room.of(world), ranks_per_sample, returns_all)

    @classmethod
    def planned(cls, case: Case, ranks: int, ranks_per_sample: int | None) -> "Resources":
        """For a dry run: as if so many ranks ran on this machine."""
        room = Room.among([memory_pools()] * ranks)
        return cls(case, ranks, room, ranks_per_sample, is_planned=True)

    def for_plan(self, plan: Plan) -> "Resources":
        """A run that is only planned, and too large for this machine, is meant for a cluster."""
        needed = self._least(plan) + PYTHON_BYTES
        if not self.is_planned or self.ranks == 1 or needed < SAFE_SHARE * self.room.per_rank:
            return self
        room = Room(USUAL_MEMORY - PYTHON_BYTES, Pool(USUAL_MEMORY, "a usual cluster", ""), 1)
        return replace(self, room=room, is_assumed=True)

    def grouping(self, plan: Plan) -> Grouping:
        return Grouping(self._needs(plan), self.room.per_rank, self.ranks_per_sample)

    def fits(self, plan: Plan) -> bool:
        """With room to spare."""
        return self._least(plan) < SAFE_SHARE * self.room.per_rank

    def require(self, plan: Plan) -> None:
        self.room.require(self._least(plan), self._needs(plan).kept)

    def _needs(self, plan: Plan) -> Needs:
        return Needs(self.case, plan, self.ranks, self.room.ranks, self.returns_all)

    def _least(self, plan: Plan) -> float:
        return self._needs(plan).least(self.ranks_per_sample or self.ranks)
