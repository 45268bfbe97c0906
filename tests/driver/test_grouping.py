"""How many ranks a sample gets, and how the scheduler forms and breaks up their groups."""

import heapq
from collections import deque

import pytest
from helpers import mc, parsed
from hypothesis import given, settings
from hypothesis import strategies as st

from hpc_statsol.core.memory import Pool
from hpc_statsol.driver.memory import Room
from hpc_statsol.driver.resources import Resources
from hpc_statsol.driver.sampler import Sampler
from hpc_statsol.driver.scheduler import Scheduler
from hpc_statsol.estimators.accumulator import Accumulator


def scheduled(cells, ranks, per_sample=None, memory=2e9, **tables):
    case = parsed(domain={"cells": cells}, initial={"law": "white-noise"}, **tables)
    resources = Resources(case, ranks, Room(memory, Pool(memory, "", ""), 1), per_sample)
    grouping, guess = resources.grouping(case.sampling.plan), Sampler(case).guess_seconds
    return (
        Scheduler(case.sampling.plan, Accumulator(), ranks, guess, None, grouping),
        grouping,
        guess,
    )


def play(scheduler, ranks, seconds):
    """All tasks, and when the last one ends."""
    idle, running, tasks, now = deque(range(ranks)), [], [], 0.0
    while not scheduler.finished:
        while idle and (task := scheduler.next_task(idle)):
            tasks.append(task)
            heapq.heappush(running, (now + seconds(task), task.ranks, task))
        busy = [rank for _, some, _ in running for rank in some]
        assert sorted([*idle, *busy]) == list(range(ranks))
        now, _, task = heapq.heappop(running)
        scheduler.finish(task, seconds(task))
        idle.extend(task.ranks)
    return tasks, now


@settings(max_examples=15)
@given(st.integers(1, 70), st.integers(0, 70), st.sampled_from([1e-3, 1.0, 1e3]))
def test_every_sample_goes_to_one_group_of_idle_ranks(ranks, asked, slowness):
    asked = min(asked, ranks) or None
    scheduler, _, guess = scheduled(
        [512, 512], ranks, asked, sampling={"samples": [9, 7, 5, 4, 3, 2]}
    )
    tasks, _ = play(
        scheduler, ranks, lambda t: slowness * guess(t.level) * len(t.samples) / len(t.ranks)
    )
    handed = sorted((task.level.number, k) for task in tasks for k in task.samples)
    assert handed == [(level, k) for level, n in enumerate([9, 7, 5, 4, 3, 2]) for k in range(n)]
    if asked:
        assert {len(task.ranks) for task in tasks if task.level.cells == 512} == {asked}
        assert max(len(task.ranks) for task in tasks) == asked


def test_the_papers_counts_keep_256_ranks_busy_in_groups_that_shrink():
    scheduler, _, guess = scheduled([4096, 4096], 256)
    tasks, end = play(scheduler, 256, lambda t: guess(t.level) * len(t.samples) / len(t.ranks))
    by_level = sorted({(task.level.cells, len(task.ranks)) for task in tasks}, reverse=True)
    sizes = [size for _, size in by_level]
    assert sizes == sorted(sizes, reverse=True) and sizes[0] >= 16 and sizes[-1] == 1
    assert sum(guess(task.level) * len(task.samples) for task in tasks) > 0.95 * 256 * end


@pytest.mark.parametrize(
    ("cells", "ranks", "tables"),
    [
        ([1024, 1024], 4, {"sampling": mc(400)}),
        ([16384], 256, {}),
        ([64, 64], 64, {}),
        ([2**22], 8, {"sampling": mc(1), "scheme": {"solver": "hopf-lax"}}),
    ],
    ids=["many samples", "1-D", "a short run", "Hopf-Lax"],
)
def test_nothing_is_split_where_that_gains_nothing(cells, ranks, tables):
    assert set(scheduled(cells, ranks, **tables)[0].sizes.values()) == {1}


def test_a_sample_that_no_rank_has_room_for_is_split_even_among_many():
    scheduler, grouping, _ = scheduled([512] * 3, 256, sampling=mc(10**4))
    (size,) = scheduler.sizes.values()
    assert 512**3 * 8 * 4 / size < grouping.needs.peak(scheduler.sizes) < 2e9  # the solver's arrays
