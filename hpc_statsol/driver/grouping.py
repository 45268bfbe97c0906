"""How many ranks solve one sample of each level.

A larger group ends a sample sooner, but spends more on halos. So each level, from the finest down,
gets the smallest group that fits into memory and does not hold up the end of the run.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ..case.case import Case
from ..estimators.costs import SECONDS_PER_WORK, sample_work, solver_work
from ..estimators.levels import Level, Plan
from ..parallel.splits import compact_split
from .memory import SAFE_SHARE, Needs
from .parcels import MOST_HELD

Sizes = dict[Level, int]

# Seconds. Only their ratios to the solver's time matter, since a level's own cost is measured.
_PER_HALO_CELL, _PER_MESSAGE_ROUND, _PER_SAMPLE, _PER_RANK = 1.5e-9, 2.5e-5, 5e-3, 5e-5
_HALO_LAYERS, _SWEPT_LAYERS = 4, 1.0  # on both sides of a cut; ghost layers that are computed too
_RANKS_PER_NODE = 64  # a larger group sends its halos over the network
_MOVING = 1.5  # how much more a law and the observables cost when their fields move between ranks
_SPREAD = 0.3  # by how much of a sample's mean time the dearest of a level ends later
_STAGGER = 0.8  # the same after the first level, whose groups come free one by one
_LEAST_USE = 0.5  # of its ranks' time, which a group must spend on the sample itself
_CLOSE, _WORTH = 1.01, 0.25  # a gain below 1% is none, and the first split must save 0.25 s


@dataclass(frozen=True)
class Grouping:
    needs: Needs
    room: float  # bytes for the arrays of one rank
    asked: int | None = None  # the size for the finest level, which no other then exceeds

    @property
    def _case(self) -> Case:
        return self.needs.case

    @property
    def _ranks(self) -> int:
        return self.needs.ranks

    def speed_up(self, level: Level, size: int) -> float:
        """Of one sample on a group of this size, over one rank."""
        if size == 1:
            return 1.0
        case, mesh = self._case, self._case.mesh.resized(level.cells)
        solving = solver_work(case.model, level) * SECONDS_PER_WORK * mesh.dimension
        rest = (sample_work(case.model, level, 0.0)) * SECONDS_PER_WORK
        split = compact_split(mesh.cells, size)
        share = math.prod(split.largest) / mesh.size
        footprints = [case.law.footprint(mesh), *(o.footprint(mesh) for o in case.observables)]
        on_one_rank = any(footprint.whole for footprint in footprints)
        seconds = _PER_SAMPLE + _PER_RANK * size + _MOVING * rest * (1 if on_one_rank else share)
        if not (exchanges := case.solver.exchanges):
            return (solving + rest) / (seconds + solving)
        widths = [n for n, count in zip(split.largest, split.counts, strict=True) if count > 1]
        surface = sum(1 / n for n in widths)
        members = 1.5 if level.coupled else 1  # the coarse one takes half the steps
        steps = case.model.typical_steps(mesh)
        halos = exchanges * _HALO_LAYERS * surface * share * mesh.size * _PER_HALO_CELL
        halos *= 2 if size > _RANKS_PER_NODE else 1
        rounds = members * (exchanges * len(widths) + math.log2(size) + 1) * _PER_MESSAGE_ROUND
        seconds += solving * share * (1 + _SWEPT_LAYERS * surface) + steps * (halos + rounds)
        return (solving + rest) / seconds

    def held_share(self, level: Level, size: int) -> float:
        """Of the parcels that a rank may hold, how much one sample takes."""
        return self.needs.parcel(level, size) / MOST_HELD

    def sizes(self, counts: Plan, costs: Mapping[Level, float]) -> Sizes:
        """For so many samples of so many seconds on one rank. The dearest level comes first."""
        sizes, limit, start = Sizes(), self.asked or self._ranks, 0.0
        later = sum(count * costs[level] for level, count in counts.items()) / self._ranks
        for level in sorted(counts, key=costs.__getitem__, reverse=True):
            count, cost = counts[level], costs[level]
            later -= count * cost / self._ranks
            choices = self._choices(level, limit, worth_splitting=count > 0 and cost > _WORTH / 8)
            times = {size: self._times(level, count, cost, size, start) for size in choices}
            ends = {k: start + max(busy + later, last) for k, (busy, last) in times.items()}
            slack = 0 if max(sizes.values(), default=1) > 1 else _WORTH
            best = min(ends.values())
            size = min(k for k in choices if ends[k] <= _CLOSE * best + (slack if k == 1 else 0))
            sizes[level], start = size, start + times[size][0]
            limit = min(limit, size) if count and level.estimates else limit
        return sizes

    def duration(self, counts: Plan, costs: Mapping[Level, float], sizes: Sizes) -> float:
        """From the first task to the last, as `sizes` foresees it."""
        start = end = 0.0
        for level in sorted(counts, key=costs.__getitem__, reverse=True):
            busy, last = self._times(level, counts[level], costs[level], sizes[level], start)
            start, end = start + busy, max(end, start + last)
        return max(start, end)

    def _times(
        self, level: Level, count: int, cost: float, size: int, start: float
    ) -> tuple[float, float]:
        """A level's seconds if they were spread over all ranks, and until its last sample ends."""
        each, groups = cost / self.speed_up(level, size), self._ranks // size
        spread = _STAGGER if start else _SPREAD * (min(groups, count) > 1)
        turns = max(math.ceil(count / groups), count / groups + spread * (count > 0))
        return count * each * size / self._ranks, turns * each

    def _choices(self, level: Level, limit: int, worth_splitting: bool) -> list[int]:
        if self.asked and level == self._finest:
            return [self.asked]
        if self._ranks == 1 or (not worth_splitting and self._fits(level, 1)):
            return [1]
        fitting = [k for k in self._candidates if self._fits(level, k)]
        if not fitting:
            return [min(self._candidates, key=lambda k: self.needs.with_group(level, k))]
        useful = (k for k in fitting if k <= limit and self.speed_up(level, k) >= _LEAST_USE * k)
        return list(useful) or fitting[:1]

    def _fits(self, level: Level, size: int) -> bool:
        return self.needs.with_group(level, size) <= SAFE_SHARE * self.room

    @cached_property
    def _finest(self) -> Level:
        levels = (level for level in self.needs.plan if level.estimates)
        return max(levels, key=lambda level: (level.cells, not level.coupled))

    @cached_property
    def _candidates(self) -> list[int]:
        """Powers of two, and the sizes of 1, 2, 3, 4, 6, 8, … groups that use nearly all ranks."""
        powers = [2**k for k in range(self._ranks.bit_length())]
        sizes = {*powers, *(self._ranks // (k * power) for k in (1, 3) for power in powers)}
        return sorted(size for size in sizes if 0 < size <= (self.asked or self._ranks))
