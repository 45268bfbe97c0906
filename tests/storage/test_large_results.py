"""Slim files, and variables that are read on demand."""

import os
import pickle
import shutil
import tomllib
import tracemalloc

import h5py
import numpy as np
import pytest
from helpers import ROOT, bits, cli, make_case, mc, sets

import hpc_statsol
from hpc_statsol.analysis.summary import summary

SMALL = {"domain": {"cells": 32}}
CASES = [
    make_case("shock", **SMALL),
    make_case("shock", sampling=mc(20), output={"ensemble": True}, **SMALL),
    make_case("shock", domain={"cells": 256}) | {"sampling": {"method": "mc", "tolerance": 0.05}},
]


@pytest.mark.parametrize("case", [*CASES[:2], pytest.param(CASES[2], marks=pytest.mark.slow)])
def test_a_slim_file_has_all_but_the_state(case, monkeypatch):
    full = hpc_statsol.run(case, output="full.h5")
    shutil.copy("full.h5", "later.h5")
    hpc_statsol.run(case, output="slim.h5", slim=True)
    monkeypatch.setattr("hpc_statsol.driver.sampler.Sampler.compute", lambda *_: 1 / 0)
    expected = {name: data for name, data in bits("full.h5").items() if "state/" not in name}
    for name in ("later.h5", "slim.h5"):
        for slim in (True, False):
            assert hpc_statsol.run(case, output=name, slim=slim).attrs == full.attrs
            assert bits(name) == expected
        with h5py.File(name) as file:
            assert "state" not in file
        assert os.path.getsize(name) < os.path.getsize("full.h5")


@pytest.mark.parametrize("more", [mc(21), {"method": "mc", "tolerance": 0.01}])
def test_a_slim_file_is_not_extended_and_stays_as_it_is(more):
    hpc_statsol.run(CASES[1], output="a.h5", slim=True)
    before = bits("a.h5")
    with pytest.raises(hpc_statsol.InputError, match=r"is slim.*--overwrite"):
        hpc_statsol.run(CASES[1] | {"sampling": more}, output="a.h5")
    assert bits("a.h5") == before


def test_a_checkpoint_of_a_slim_run_keeps_its_state():
    def law(y, x):
        return x / (y[0] < 0.6)

    case = make_case(
        initial={"law": law, "parameters": 1}, sampling=mc(4, points="midpoint"), **SMALL
    )
    with pytest.raises(hpc_statsol.RunError, match="keeps the 2 finished"):
        hpc_statsol.run(case, output="a.h5", slim=True)
    assert "state/single_32/sums/mean/limbs" in bits("a.h5")


def test_a_file_of_the_first_format_can_be_made_slim():
    shutil.copy(ROOT / "tests" / "fixtures" / "format_1_result.h5", "old.h5")
    old = hpc_statsol.load("old.h5")
    slim = hpc_statsol.run(tomllib.loads(old.attrs["case"]), output="old.h5", slim=True)
    assert slim.attrs == old.attrs and not any("state" in name for name in bits("old.h5"))
    assert all(np.array_equal(slim[name], old[name], equal_nan=True) for name in old)


def test_the_summary_points_to_slim_while_the_state_is_large():
    words = ["run", "brownian-2d", *sets(time__outputs=0.001, sampling__samples=[2] * 5)]
    assert "again with --slim" in cli(*words).stdout
    assert "--slim" not in cli(*words, "--slim").stdout
    fields = 4 + 2  # the mean, the variance and their errors; two examples
    assert os.path.getsize("brownian-2d.h5") < 1.1 * fields * 8 * 256**2


def test_large_variables_are_read_on_demand_even_once_their_file_is_gone(monkeypatch):
    case = make_case("brownian-2d", time={"outputs": 0}, sampling=mc(2))
    expected = hpc_statsol.run(case, output="a.h5", slim=True)
    text = summary(hpc_statsol.load("a.h5"))
    monkeypatch.setattr("hpc_statsol.storage.reader.ON_DEMAND", 1000)
    monkeypatch.setattr("hpc_statsol.display.reading._PIECE", 1000)
    tracemalloc.start()
    result = hpc_statsol.load("a.h5")
    assert summary(result) == text
    assert tracemalloc.get_traced_memory()[1] < expected["mean"].nbytes
    tracemalloc.stop()
    shutil.copy("a.h5", "b.h5")
    copied_over = hpc_statsol.load("b.h5")
    os.utime("b.h5", (0, 0))
    with pytest.raises(hpc_statsol.InputError, match="written over"):
        copied_over["mean"]
    os.remove("a.h5")
    assert np.array_equal(pickle.loads(pickle.dumps(result))["variance"], expected["variance"])
    assert result.to_xarray().identical(expected.to_xarray())
    result["mean"][0, 0, 0] = 7
    assert result["mean"][0, 0, 0] == 7
