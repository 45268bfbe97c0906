"""Foreign randomness, masked values, and slow functions."""

import itertools
import random
import time
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_same_bits, cli, mc, parsed, run

import hpc_statsol
from hpc_statsol.driver.by_values import check_ranks_agree
from hpc_statsol.driver.sampler import Sampler
from hpc_statsol.driver.scheduler import Task
from hpc_statsol.driver.worker import Overdue, Worker
from hpc_statsol.estimators.companions import with_companions
from hpc_statsol.laws.philox import uniforms

SMALL = {"domain": {"cells": 32}}
GENERATOR, COUNTER = np.random.default_rng(0), itertools.count()


def scipy_draw():
    from scipy.stats import norm

    return norm.rvs()


DRAWS = {
    "own": lambda: GENERATOR.random(),
    "numpy": lambda: np.random.rand(),
    "python": lambda: random.random(),
    "scipy": scipy_draw,
    "fresh": lambda: np.random.default_rng().random(),
    "counter": lambda: next(COUNTER) / 1e3,
}


def run_law(law, samples, **tables):
    return run(initial={"law": law, "parameters": 1}, sampling=mc(samples), **SMALL, **tables)


@pytest.mark.parametrize("draw", DRAWS.values(), ids=DRAWS)
def test_foreign_randomness_is_bad_input(draw):
    with pytest.raises(hpc_statsol.InputError, match=r"initial\.law.*take randomness from y"):
        run_law(lambda y, x: draw() * x, 2)
    with pytest.raises(hpc_statsol.InputError, match=r"custom\.noisy.*take randomness from y"):
        run_law(lambda y, x: x, 2, observables={"custom": {"noisy": lambda u, x: draw() + u}})


@pytest.mark.parametrize("name", ["own", "numpy", "python"])
def test_a_draw_in_one_sample_of_hundreds_is_caught(name):
    once, draw = uniforms(0, 0, range(333, 334), 1)[0, 0], DRAWS[name]
    with pytest.raises(hpc_statsol.InputError, match="take randomness from y"):
        run_law(lambda y, x: x + (draw() if y[0] == once else 0), 400)


def test_a_value_that_drifts_with_the_number_of_calls_is_caught():
    calls = itertools.count()
    with pytest.raises(hpc_statsol.InputError, match="take randomness from y"):
        run_law(lambda y, x: x + (next(calls) > 200), 600)


def test_a_law_with_its_own_generator_is_refused_on_two_ranks():
    Path("mine.py").write_text(
        "import numpy as np\nG = np.random.default_rng(1)\n"
        "def f(y, x): return x + (G.random() if y[0] < 0.05 else 0)"
    )
    Path("a.toml").write_text(
        'domain.cells = 32\ninitial = {law = "mine.py:f", parameters = 1}\n'
        'time.outputs = [0.1]\nsampling = {method = "mc", samples = 300}'
    )
    assert cli("run", "a.toml", ranks=2, status=2).stderr.count("take randomness from y") == 1


@pytest.mark.parametrize("weight", [0, 1])
def test_ranks_may_hold_different_values_only_if_their_samples_agree(weight):
    def gather(action):
        answers = []
        for rank in (0, 1):
            initial = {"law": lambda y, x, rank=rank: x + weight * rank, "parameters": 0}
            vars(case).update(vars(parsed(initial=initial, sampling=mc(2), **SMALL)))
            answers.append(action())
        return answers

    case = parsed(initial={"law": lambda y, x: x, "parameters": 0}, sampling=mc(2), **SMALL)
    if weight:
        with pytest.raises(hpc_statsol.InputError, match="other values on each rank"):
            check_ranks_agree(case, gather)
    else:
        check_ranks_agree(case, gather)


def test_seeding_from_y_counting_and_caching_are_fine_and_the_check_is_cheap():
    calls, height = [], cache(lambda seed: np.random.default_rng(seed).random())

    def law(y, x):
        calls.append(y)
        np.random.seed(int(y[0] * 2**32))
        return np.random.rand() + height(int(y[0] * 2**53))

    result = run_law(law, 1000)
    assert result["mean"] == pytest.approx(1, abs=4 * np.sqrt(1 / 6 / 1000))
    calls.clear()
    case = parsed(initial={"law": law, "parameters": 1}, sampling=mc(1), **SMALL)
    for first in range(0, 1000, 20):
        case.law.values(uniforms(0, 0, range(first, first + 20), 1), case.mesh)
    assert 1000 < len(calls) < 1080


@pytest.mark.parametrize(
    "masked",
    [
        lambda v: np.ma.masked_greater(v, 0.5),
        lambda v: np.ma.masked_array(np.ones(len(v), int), v > 0.5),
        lambda v: list(np.ma.masked_greater(v, 0.5)),
        lambda v: np.ma.masked,
        lambda v: np.ma.masked_greater(v, -9).mean(),
    ],
)
def test_a_masked_value_is_nan(masked):
    with pytest.raises(hpc_statsol.RunError, match="initial data holds NaN"):
        run_law(lambda y, x: masked(x), 2)
    with pytest.raises(hpc_statsol.RunError, match="its m holds NaN"):
        run_law(lambda y, x: x, 2, observables={"custom": {"m": lambda u, x: masked(u)}})


def test_masked_rows_in_a_list_are_nan_and_an_empty_mask_changes_nothing():
    def rows(limit):
        initial = {"law": lambda y, a, b: list(np.ma.masked_greater(a, limit)), "parameters": 0}
        case = parsed(initial=initial, sampling=mc(1), domain={"cells": [2, 2]})
        return case.law.values(np.empty((1, 0)), case.mesh)[0, :, 0]

    assert rows(0.5) == pytest.approx([0.25, np.nan], nan_ok=True)
    assert rows(1) == pytest.approx([0.25, 0.75])


class Clock:
    """Only the user's function moves it."""

    def __init__(self, monkeypatch):
        self.now = 0.0
        monkeypatch.setattr(time, "perf_counter", lambda: self.now)


def complete(clock, case, samples):
    """A worker's times of reports, its batches and its accumulator."""
    (level,), reports, batches = case.sampling.plan, [0.0], []
    worker, left = Worker(Sampler(case), batches.append), range(samples)
    while left:
        worker.start(Task(level, left, samples, overdue=0.75))
        event = worker.wait(120)
        assert isinstance(event, (float, Overdue)), event
        left = left[event.done :] if isinstance(event, Overdue) else range(0)
        reports.append(clock.now)
        assert len(reports) <= samples + 1, "the worker does not get on"
    worker.stop()
    return reports, batches, worker.collect()[level]


@pytest.mark.parametrize("slow_one", ["law", "observable"])
@pytest.mark.parametrize("cheap", [0, 100])
def test_a_slow_function_delays_no_report_and_is_hardly_called_twice(slow_one, cheap, monkeypatch):
    clock, y = Clock(monkeypatch), uniforms(0, 0, range(400), 1)[:, 0]
    dear = set(y[cheap:])

    def spend(who, height):
        clock.now += 0.02 if who == slow_one and height in dear else 1e-6
        return height

    case = parsed(
        initial={"law": lambda y, x: spend("law", y[0]), "parameters": 1},
        observables={"custom": {"height": lambda u, x: spend("observable", u[0])}},
        sampling=mc(400),
        **SMALL,
    )
    reports, batches, accumulator = complete(clock, case, 400)
    assert np.diff(reports).max() < 1.1
    companions, _ = with_companions(range(cheap, 400), 400, ordered=False)
    assert clock.now < 1.1 * 0.02 * (len(dear) + 2 * len(companions))
    assert accumulator.done == [range(400)]
    assert np.array_equal(np.concatenate([batch.solutions[:, 0, 0] for batch in batches]), y)


def test_a_built_in_law_keeps_its_large_batches(monkeypatch):
    case = parsed(initial={"law": "sine"}, sampling=mc(5000), **SMALL)
    clock = Clock(monkeypatch)
    monkeypatch.setattr(time, "perf_counter", itertools.count(0, 1e-4).__next__)
    _, batches, _ = complete(clock, case, 5000)
    assert len(batches[1].samples) == Sampler(case).batch_size(batches[1].level) > 500


@pytest.mark.slow
def test_ranks_that_had_run_out_of_work_share_the_samples_that_turn_out_dear():
    Path("mine.py").write_text(
        "import os, time\nfrom hpc_statsol.laws.philox import uniforms\n"
        "DEAR = set(uniforms(0, 0, range(3000, 3200), 1)[:, 0])\n"
        "def f(y, x):\n"
        "    if y[0] in DEAR and not os.path.exists('hurry'):\n"
        "        time.sleep(0.02)\n"
        "        open(f'{os.getpid()}.worked', 'w').close()\n"
        "    return y[0] * x"
    )
    Path("a.toml").write_text(
        'domain.cells = 32\ninitial = {law = "mine.py:f", parameters = 1}\n'
        'time.outputs = [0.1]\nsampling = {method = "mc", samples = 3200}'
    )
    cli("run", "a.toml", ranks=3)
    assert len(list(Path().glob("*.worked"))) == 3
    Path("hurry").touch()
    cli("run", "a.toml", "-o", "alone.h5")
    assert_same_bits("a.h5", "alone.h5")
