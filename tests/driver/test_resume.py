"""Running again on a file that is already there."""

import json
import os
import random
import shutil
import signal
import time
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import ROOT, assert_same_bits, cli, make_case, mc, run, sets, wait_for
from processes import started

import hpc_statsol
from hpc_statsol.cli.arguments import seconds
from hpc_statsol.driver.sampler import Sampler

SMALL = {"domain": {"cells": 32}}
ENDLESS = ["run", "shock", *sets(domain__cells=64, sampling__method="mc", sampling__samples=10**9)]
LONG_SAMPLE = ["run", "shock", *sets(domain__cells=2**18, sampling__method="mc")]
LONG_SAMPLE += sets(observables="{}")


@pytest.fixture
def computed(monkeypatch):
    samples, compute = [], Sampler.compute

    def counting(self, level, batch, total):
        samples.extend((level.number, k) for k in batch)
        return compute(self, level, batch, total)

    monkeypatch.setattr(Sampler, "compute", counting)
    return samples


@pytest.mark.parametrize("ensemble", [False, True])
def test_extending_100_samples_to_300_computes_200(computed, ensemble):
    tables = SMALL | {"output_table": {"ensemble": ensemble}}
    run("brownian", "direct.h5", sampling=mc(300), **tables)
    run("brownian", "grown.h5", sampling=mc(100), **tables)
    computed.clear()
    for count in (300, 300, 50):
        assert run("brownian", "grown.h5", sampling=mc(count), **tables)["level_samples"] == [300]
    assert computed == [(0, k) for k in range(100, 300)]
    assert_same_bits("direct.h5", "grown.h5")


def test_a_level_with_more_samples_keeps_them():
    run("shock", "a.h5", sampling={"samples": [20, 4]}, **SMALL)
    grown = run("shock", "a.h5", sampling={"samples": [10, 9]}, **SMALL)
    assert list(grown["level_samples"]) == [20, 9]
    hpc_statsol.run(tomllib.loads(grown.attrs["case"]), output="b.h5")
    assert_same_bits("a.h5", "b.h5")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sampling": mc(8, points="midpoint")}, "cannot be extended"),
        ({"scheme": {"cfl": 0.3}}, "scheme.cfl is 0.475 there and 0.3 here"),
        ({"domain": {"cells": 64}}, "domain.cells is 32 there and 64 here"),
        ({"observables": {}}, "structure_function.h is .* there and not set here"),
    ],
)
def test_another_case_is_refused_and_the_file_left_alone(change, message):
    tables = SMALL | {"sampling": mc(4, points="midpoint")}
    run("shock", "a.h5", **tables)
    before = Path("a.h5").read_bytes()
    with pytest.raises(hpc_statsol.InputError, match=message):
        run("shock", "a.h5", **tables | change)
    assert Path("a.h5").read_bytes() == before
    fresh = hpc_statsol.run(make_case("shock", **tables | change), output="a.h5", overwrite=True)
    assert hpc_statsol.load("a.h5").attrs["case"] == fresh.attrs["case"]


def wait_for_a_write(job):
    """Or for the end. A write is too short for the pauses of `wait_for`."""
    deadline = time.monotonic() + 90
    while job.poll() is None and not any(Path().glob("*.draft")):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.001)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        sets(domain__cells=256, sampling__samples=[40000, 10000, 3000, 1000, 400]),
        sets(domain__cells=256, sampling__method="mc", sampling__samples=3000)
        + sets(output__ensemble="true"),
    ],
    ids=["mlmc", "ensemble"],
)
def test_kill_9_at_any_moment_loses_no_bit(case):
    words, rng = ["run", "brownian", *case], random.Random(len(case))
    cli(*words, "-o", "undisturbed.h5")
    kills = torn = resumed = rounds = 0
    while kills < 15 or not torn or not resumed:
        rounds += 1
        assert rounds <= 100, f"{kills} kills, {torn} of them in a write, and {resumed} restarts"
        resumed += Path("brownian.h5").exists()
        with started(*words, "--checkpoint-every", "0.02s", ranks=rng.choice([0, 1, 2, 3])) as job:
            time.sleep(rng.uniform(0, 0.3))
            if kills % 2:
                wait_for_a_write(job)
            assert job.poll() in (None, 0), job.stderr.read()
        torn += bool(list(Path().glob("*.draft")))
        if Path("brownian.h5").exists() and hpc_statsol.load("brownian.h5").attrs["complete"]:
            assert_same_bits("undisturbed.h5", "brownian.h5")
            os.remove("brownian.h5")
        else:
            kills += 1
    cli(*words, ranks=2)
    assert_same_bits("undisturbed.h5", "brownian.h5")
    assert sorted(os.listdir()) == ["brownian.h5", "undisturbed.h5"]


@pytest.mark.parametrize(
    ("number", "ranks"), [(signal.SIGUSR1, 2), (signal.SIGTERM, None), (signal.SIGINT, None)]
)
def test_a_signal_checkpoints_and_exits_75(number, ranks):
    with started(*ENDLESS, ranks=ranks) as job:
        job.stdout.readline()
        job.send_signal(number)
        assert job.wait(30) == 75
        assert job.stderr.read().count("run the same command to resume") == 1
    facts = json.loads(cli("info", "shock.h5", "--json").stdout)
    assert facts["complete"] is False
    assert 0 < facts["level_samples"][0] < 10**9
    assert "mean" not in hpc_statsol.load("shock.h5")


def test_the_wall_time_checkpoints_and_the_next_run_goes_on():
    counts = []
    for _ in range(2):
        with pytest.raises(hpc_statsol.UnfinishedError):
            hpc_statsol.run(
                make_case("shock", sampling=mc(10**9), **SMALL), output="a.h5", wall_time=1
            )
        counts.append(hpc_statsol.load("a.h5")["level_samples"][0])
    assert counts[0] < counts[1]


@pytest.mark.slow
def test_a_sample_longer_than_the_wall_time_is_an_error():
    run("shock", **SMALL)  # compiles
    assert "longer than the wall time" in cli(*LONG_SAMPLE, "--wall-time", "7s", status=1).stderr


def test_signals_that_never_let_a_sample_finish_end_in_an_error():
    for status in (75, 75, 1):
        with started(*LONG_SAMPLE) as job:
            job.send_signal(signal.SIGUSR1)
            assert job.wait(30) == status


@pytest.mark.slow
def test_checkpoints_go_on_while_one_rank_is_in_a_long_sample():
    # Rank 0 takes the finest level's only sample, which would last minutes.
    words = sets(domain__cells=2**17, sampling__coarsest_cells=2**17 // 2**9, observables="{}")
    words += sets(sampling__samples=[1] * 10, scheme__cfl=0.05)
    with started("run", "shock", *words, "--checkpoint-every", "0.1s", ranks=5):
        wait_for(lambda: Path("shock.h5").exists())
        assert hpc_statsol.load("shock.h5")["level_samples"][-1] == 0


def test_a_live_run_is_protected_and_a_killed_rank_ends_it():
    with started(*ENDLESS, ranks=2) as job:
        assert "another run is writing" in cli("run", "shock", "--overwrite", status=2).stderr
        assert job.poll() is None
        job.family[-1].kill()
        assert job.wait(30) != 0
    cli("run", "shock", *sets(domain__cells=32))


def test_a_checkpoint_without_its_samples_is_refused():
    case = make_case("shock", sampling=mc(10**7), output={"ensemble": True}, domain={"cells": 512})
    run("shock", **SMALL)
    with pytest.raises(hpc_statsol.UnfinishedError):
        hpc_statsol.run(case, output="a.h5", wall_time=1)
    next(Path().glob("a.h5.*.samples")).unlink()
    with pytest.raises(hpc_statsol.InputError, match="missing or cut short"):
        hpc_statsol.run(case, output="a.h5")


def test_a_result_that_a_notebook_holds_open_can_be_extended():
    run("shock", "a.h5", sampling=mc(3), **SMALL)
    with h5py.File("a.h5") as held:
        assert run("shock", "a.h5", sampling=mc(5), **SMALL)["level_samples"] == [5]
        assert held["level_samples"][0] == 3


EXAMPLES = 3  # which these files lack


@pytest.mark.parametrize("name", ["result", "checkpoint"])
def test_files_of_format_1_open_and_can_be_continued(name, computed):
    shutil.copy(ROOT / "tests" / "fixtures" / f"format_1_{name}.h5", "old.h5")
    old = hpc_statsol.load("old.h5")
    assert old.attrs["complete"] == (name == "result")
    case = tomllib.loads(old.attrs["case"])
    if name == "result":
        direct = hpc_statsol.run(case)
        biases = [key for key in old if key.endswith("_bias")]
        assert {"mean_bias", "variance_bias"} <= set(biases)
        assert all(np.isnan(old[key]).all() for key in biases)
        assert "older version" in cli("info", "old.h5").stdout
        for key in set(old) - set(biases):  # another processor may round otherwise
            assert old[key] == pytest.approx(direct[key], rel=1e-6, abs=1e-12, nan_ok=True), key
    case["sampling"]["samples"] = [count + 3 for count in case["sampling"]["samples"]]
    computed.clear()
    continued = hpc_statsol.run(case, output="old.h5")
    assert len(computed) == np.sum(continued["level_samples"] - old["level_samples"]) + EXAMPLES
    for key, values in hpc_statsol.run(case).items():
        assert key.endswith("_bias") or continued[key] == pytest.approx(
            values, rel=1e-6, abs=1e-12, nan_ok=True
        ), key


@pytest.mark.parametrize("name", ["result", "checkpoint"])
def test_files_of_format_2_open_and_can_be_continued(name, computed):
    shutil.copy(ROOT / "tests" / "fixtures" / f"format_2_{name}.h5", "old.h5")
    old = hpc_statsol.load("old.h5")
    assert (old.attrs["format_version"], old.attrs["complete"]) == (2, name == "result")
    assert ("covariance_bias" in old) == (name == "result")
    case = tomllib.loads(old.attrs["case"])
    case["sampling"]["samples"] = [40, 9]
    continued = hpc_statsol.run(case, output="old.h5")
    assert len(computed) - EXAMPLES == 49 - old["level_samples"].sum() < 49
    for key, values in hpc_statsol.run(case).items():  # another processor may round otherwise
        assert continued[key] == pytest.approx(values, rel=1e-6, abs=1e-12, nan_ok=True), key


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("90s", 90),
        ("1.5m", 90),
        ("12h", 43200),
        ("1-12:00:00", 129600),
        ("2-1", 176400),
        ("01:30:00", 5400),
        ("10:30", 630),
    ],
)
def test_durations(text, expected):
    assert seconds(text) == expected
