"""The memory that a run takes on each rank, and whether there is so much.

The bytes per cell and per entry are measured; benchmarks/memory.py compares the sum with real runs.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from ..case.case import Case
from ..core.errors import InputError
from ..core.memory import Pool, memory_pools
from ..core.text import plural, size
from ..estimators.factors import counted, observed_bytes, sum_shapes
from ..estimators.levels import Level, Plan
from ..estimators.moments import level_monomials, product_table
from ..estimators.owners import Owners, field_entries
from ..observables.observable import SOLUTION, Quantity
from ..parallel.counts import NARROW
from ..parallel.limbs import LIMBS
from ..parallel.splits import compact_split, consecutive_split
from ..parallel.world import World
from .parcels import MOST_HELD
from .sampler import Sampler

# The interpreter and its libraries; and what of that a rank does not share with the others.
PYTHON_BYTES, _OWN_PYTHON_BYTES = 110e6, 60e6
_SUM_BYTES = 8 * (LIMBS + 1)
_SOLVER_BYTES = 4 * 8  # per cell: the initial values and three buffers
_TERM_BYTES, _TOTAL_BYTES = 56, 120  # per entry of a statistic: on each level, and on the finest
SAFE_SHARE = 0.8  # of the memory, which a choice may plan to use


@dataclass(frozen=True)
class Needs:
    """Of a rank, in bytes, on average over a node, and without the interpreter."""

    case: Case
    plan: Plan
    ranks: int
    ranks_per_node: int
    returns_all: bool = False  # without a file, each rank ends with all of every statistic

    def peak(self, group_sizes: dict[Level, int]) -> float:
        return max(self.with_group(level, group_sizes[level]) for level in self.plan)

    def least(self, limit: int) -> float:
        """If every sample is split over as many ranks as `limit` allows."""
        return self.peak({k: limit if self._owners.is_large(k.cells) else 1 for k in self.plan})

    def with_group(self, level: Level, group: int) -> float:
        return self._sums + self.kept + max(self._solving(level, group), self._estimating)

    def parcel(self, level: Level, group: int) -> float:
        """What a rank holds of one finished sample, until its owners get it."""
        model, mesh = self.case.model, self.case.mesh.resized(level.cells)
        if not self._owners.is_large(level.cells):
            return 0.0
        stacks = sum(
            observed_bytes(model, q, mesh) * len(product_table(level_monomials(q, level))[0])
            for q in model.quantities
            if q.local
        )
        return stacks * math.prod(compact_split(mesh.cells, group).largest) / mesh.size

    @cached_property
    def kept(self) -> float:
        """The examples, and an ensemble without a file: in pieces, and joined."""
        level = self.case.sampling.estimator_levels(self.plan)[-1]
        rows = len(self.case.examples(level, self.plan[level]))
        rows += self.plan[level] if self.case.ensemble and self.returns_all else 0
        return 2 * 8 * rows * math.prod(self.case.sample_shape(level))

    @cached_property
    def _owners(self) -> Owners:
        return Owners(self.case.model)

    @cached_property
    def _levels(self) -> list[Level]:
        return [
            *self.plan,
            *(k for own in self.plan for k in self.case.sampling.companions_of(own)),
        ]

    def _own_share(self, level: Level) -> float:
        mesh = self.case.mesh.resized(level.cells)
        if not self._owners.is_large(level.cells):
            return 1.0
        return math.prod(consecutive_split(mesh.cells, self.ranks).largest) / mesh.size

    @cached_property
    def _sums(self) -> float:
        # A reduction holds the total so far, the new part, and its packed copy.
        total, copies = 0.0, 3 if self.ranks > 1 else 2
        counts = counted(self.case.model)
        for level in self._levels:
            shared = self._owners.shared_sums(level.cells)
            for name, shape in sum_shapes(self.case.model, self.case.sampling, level).items():
                held = math.prod(shape) * (NARROW.itemsize if name in counts else _SUM_BYTES)
                total += held * (self._own_share(level) if name in shared else copies)
        return total

    def _solving(self, level: Level, group: int) -> float:
        case, mesh = self.case, self.case.mesh.resized(level.cells)
        own, times = math.prod(compact_split(mesh.cells, group).largest), len(case.times)
        # What a group's first rank alone holds is spread over the memory of its node.
        law, on_first = case.law.footprint(mesh), mesh.size / min(group, self.ranks_per_node)
        drawing = law.split * own + law.whole * on_first
        fields = math.prod(case.law.leading)
        per_cell = fields * (_SOLVER_BYTES + 8 * times) + case.solver.bytes_per_cell
        solving = per_cell * (own if case.solver.exchanges else 3 * on_first)
        solved, times = 8 * times * fields * own if case.fields else 0, case.model.frames(SOLUTION)
        footprints = [observable.footprint(mesh) for observable in case.observables]
        observing = times * max(f.split * own + f.whole * on_first for f in footprints)
        observed = sum(observed_bytes(case.model, q, mesh) for q in case.model.quantities)
        observed = observed * own // mesh.size
        parcel = self.parcel(level, group)
        stacking = (parcel or 3 * observed) + 2 * observed
        stored = 16 * times * on_first if case.ensemble else 0
        working = max(drawing, solving, solved + observed + max(observing, stacking)) + stored
        batch = Sampler(case).batch_size(level) if group == 1 else 1
        # Parcels wait for their owners, and are packed and unpacked while the next is computed.
        waiting = min(MOST_HELD + parcel, parcel * self.plan[level] * group / self.ranks)
        return batch * working + 2 * waiting

    @cached_property
    def _estimating(self) -> float:
        """The terms of one field on all levels, and every statistic with its error."""
        model, finest = self.case.model, self.case.sampling.estimator_levels(self.plan)[-1]

        def own(level: Level, quantities: list[Quantity]) -> float:
            mesh = model.mesh.resized(level.cells)
            counts = (len(q.statistics) * math.prod(model.shape(q, mesh)) for q in quantities)
            return sum(counts) * self._own_share(level)

        terms = max(
            _TERM_BYTES * sum(own(level, [q]) for level in self._levels)
            + _TOTAL_BYTES * own(finest, [q]) / len(q.statistics)
            for q in model.quantities
        )
        returned = 48 * field_entries(model, finest.cells) if self.returns_all else 0
        return max(terms, returned * (self.ranks > 1)) + 16 * own(finest, model.quantities)


@dataclass(frozen=True)
class Room:
    """The memory for the arrays of each rank, and the pool that leaves least of it."""

    per_rank: float
    pool: Pool
    ranks: int  # that draw on that pool

    @classmethod
    def among(cls, pools: list[list[Pool]]) -> "Room":
        """From each rank's pools. A machine can swap interpreters out, but a limit kills."""
        machines = {own[0] for own in pools}
        rooms = [
            cls(pool.size / ranks - (0 if pool in machines else _OWN_PYTHON_BYTES), pool, ranks)
            for pool, ranks in Counter(pool for own in pools for pool in own).items()
        ]
        return min(rooms, key=lambda room: room.per_rank)

    @classmethod
    def of(cls, world: World) -> "Room":
        """Every rank must call this."""
        return cls.among(world.gather_all(memory_pools()))

    def require(self, needed: float, for_samples: float = 0) -> None:
        """Refuse at once what the kernel would kill later. `for_samples` is part of `needed`."""
        if needed > self.per_rank:
            cure = (
                "Lower output.examples, or name an output file for the ensemble."
                if for_samples > needed / 2
                else "Ask for more memory or more nodes, lower domain.cells, or store fewer times "
                "or local observables. A law of yours takes far less with initial.pointwise = true."
            )
            raise InputError(
                f"this case needs about {size(needed + PYTHON_BYTES)} of memory per rank, and "
                f"{self.pool.name} has {size(self.pool.size)} for {plural(self.ranks, 'rank')}. "
                + cure
            )
