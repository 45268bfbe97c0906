"""`output.examples`, and an ensemble that has no file."""

import numpy as np
import pytest
from helpers import cli, l1, make_case, mc, run, sets

import hpc_statsol

SMALL = {"domain": {"cells": 64}, "observables": {}}
STORED = {"ensemble": True}


def test_examples_are_the_first_rows_of_the_ensemble():
    result = run("brownian", "a.h5", STORED, sampling=mc(9), **SMALL)
    assert result.axes("example") == ("draw", "time", "x")
    assert result["draw"].tolist() == [0, 1, 2]
    assert (result["example"] == result["ensemble"][:3]).all()


def test_examples_of_mlmc_are_exact_shocks_of_the_finest_mesh():
    """A shock from 1 to 0 moves by t/2, and its mass says where it started."""
    result = run("shock", None, {"examples": 5}, time={"outputs": [0, 0.4]}, **SMALL)
    starts = result["example"][:, 0].mean(axis=1)
    assert len(set(starts)) == 5 and (abs(starts - 0.5) <= 0.1).all()
    for start, (_, final) in zip(starts, result["example"], strict=True):
        assert l1(final, np.clip(64 * (start + 0.2) - np.arange(64), 0, 1)) < 0.6 / 64


def test_examples_of_the_midpoint_rule_are_spread_over_the_law():
    sampling = mc(30, points="midpoint")
    result = run("shock", sampling=sampling, time={"outputs": [0]}, **SMALL)
    assert result["draw"].tolist() == [5, 15, 25]
    starts = 0.4 + 0.2 * (result["draw"] + 0.5) / 30
    assert result["example"][:, 0].mean(axis=1) == pytest.approx(starts)


def test_examples_of_a_system_have_its_observed_fields():
    fields = {"fields": ["pressure", "density"]}
    tables = {"domain": {"cells": 32}, "time": {"outputs": [0]}, "observables": fields}
    result = run("sod", sampling=mc(2), **tables)
    assert result.axes("example") == ("draw", "time", "field", "x")
    assert result["example"][:, 0, :, -1] == pytest.approx(np.tile([0.1, 0.125], (2, 1)))


def test_their_number_changes_no_statistic_and_may_change_later():
    none = run("brownian", "a.h5", {"examples": 0}, **SMALL)
    assert "example" not in none and "draw" not in none
    later = run("brownian", "a.h5", {"examples": 4}, **SMALL)
    direct = run("brownian", None, {"examples": 4}, **SMALL)
    assert (later["example"] == direct["example"]).all()
    for name in ("mean", "variance_stderr", "level_samples", "level_work"):
        assert (none[name] == later[name]).all() and (none[name] == direct[name]).all()


def test_an_extended_run_has_the_examples_of_a_direct_one():
    run("brownian", "a.h5", sampling=mc(2), **SMALL)
    extended = run("brownian", "a.h5", sampling=mc(7), **SMALL)
    assert (extended["example"] == run("brownian", sampling=mc(7), **SMALL)["example"]).all()


def test_split_samples_give_the_same_examples():
    keys = sets(domain__cells="[32,32]", sampling__method="mc", sampling__samples=4)
    cli("run", "brownian-2d", *keys, "-o", "a.h5")
    cli("run", "brownian-2d", *keys, "-o", "b.h5", "--ranks-per-sample", 2, ranks=2)
    whole, split = (hpc_statsol.load(name)["example"] for name in ("a.h5", "b.h5"))
    assert whole.std() > 0 and (whole == split).all()


def test_an_observable_called_example_keeps_its_name():
    tables = SMALL | {"observables": {"custom": {"example": lambda u, x: 1.0 + 0 * u.sum()}}}
    result = run("shock", **tables)
    assert result["example"].tolist() == [1.0]
    assert hpc_statsol.plot(result, ".")
    with pytest.raises(hpc_statsol.InputError, match="Rename your observable"):
        run("shock", None, {"examples": 2}, **tables)


def test_an_ensemble_needs_no_file(tmp_path):
    case = make_case(
        parameters={"height": [1, 2]},
        initial={"law": "constant", "value": "height"},
        sampling=mc(300),
        output=STORED,
        **SMALL,
    )
    result = hpc_statsol.run(case)
    assert not list(tmp_path.iterdir())
    assert (result["ensemble"] == result["ensemble_height"][:, None, None]).all()
    assert result["ensemble"].mean(axis=0) == pytest.approx(result["mean"])
    assert (result["ensemble"] == hpc_statsol.run(case, output="a.h5")["ensemble"]).all()
    assert hpc_statsol.distance(result, "a.h5")["wasserstein"].item() == 0
