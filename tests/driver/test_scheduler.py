from collections import deque

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpc_statsol.driver.scheduler import Scheduler
from hpc_statsol.estimators.accumulator import Accumulator
from hpc_statsol.estimators.levels import hierarchy
from hpc_statsol.estimators.ranges import union


@given(
    counts=st.lists(st.integers(1, 300), min_size=3, max_size=3),
    done=st.sets(st.integers(0, 299), max_size=30),
    ranks=st.integers(1, 400),
    seconds=st.sampled_from([1e-7, 1e-3, 10.0]),
)
def test_every_missing_sample_is_handed_out_once_and_costliest_first(counts, done, ranks, seconds):
    plan, accumulator = dict(zip(hierarchy(16, 64), counts, strict=True)), Accumulator()
    for level, count in plan.items():
        accumulator[level].done = union(range(k, k + 1) for k in done if k < count)
    scheduler = Scheduler(plan, accumulator, ranks, lambda level: 1e-6 * level.cells**2)
    handed = []
    while task := scheduler.next_task(deque([0])):
        assert not scheduler.finished
        handed += [(-task.level.cells, k) for k in task.samples]
        assert 0 < len(task.samples) <= len(handed) <= sum(counts)
        scheduler.finish(task, seconds * len(task.samples))
    assert scheduler.finished
    missing = [(-level.cells, k) for level in plan for k in range(plan[level]) if k not in done]
    assert handed == sorted(missing)


def test_the_rest_of_an_overdue_task_is_handed_out_anew_at_its_real_cost():
    (level,), accumulator = hierarchy(16, 16), Accumulator()
    accumulator[level].count([range(1000)], work=0, seconds=0.001)
    scheduler = Scheduler({level: 3000}, accumulator, 1, lambda level: 1e-6)
    task = scheduler.next_task(deque([0]))
    assert task.samples == range(1000, 3000)
    scheduler.take_back(task, seconds=0.625, done=40)
    assert scheduler.progress()[1] == pytest.approx(40 / 2000)
    assert scheduler.has_work_to_share
    assert scheduler.next_task(deque([0])).samples == range(1040, 1072)  # half a second
