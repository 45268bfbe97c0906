"""Stored ensembles, and their Wasserstein distance."""

import json
import os
from itertools import permutations

import numpy as np
import pytest
from helpers import assert_same_bits, cli, mc, run, sets

import hpc_statsol
from postprocess import exact


def stored(name, cells, samples, base="shock", points="random", seed=0, **tables):
    tables["domain"] = {"cells": cells} | tables.get("domain", {})
    sampling = mc(samples, points=points, seed=seed)
    return run(
        base, name, sampling=sampling, observables={}, output_table={"ensemble": True}, **tables
    )


def test_the_statistics_are_those_of_the_stored_samples():
    result = stored("a.h5", 50, 23, "cubic")
    assert result.axes("ensemble") == ("sample", "time", "x")
    assert result["mean"] == pytest.approx(result["ensemble"].mean(axis=0))
    assert result["variance"] == pytest.approx(result["ensemble"].var(axis=0, ddof=1))
    assert os.listdir() == ["a.h5"]


def test_ranks_store_the_same_ensemble_and_the_command_measures_it():
    words = sets(domain__cells=64, sampling__method="mc", output__ensemble="true")
    cli("run", "cubic", *words, "-o", "a.h5")
    cli("run", "cubic", *words, "-o", "b.h5", ranks=3)
    assert_same_bits("a.h5", "b.h5")
    found = json.loads(cli("distance", "a.h5", "b.h5", "--json").stdout)
    assert found == {"time": [0.2, 2.0], "wasserstein": [0, 0], "one_point_wasserstein": [0, 0]}


def test_distance_is_the_best_of_all_matchings():
    a = stored("a.h5", 8, 6, "brownian", domain={"extent": [0, 3]}, time={"outputs": [0, 0.1]})
    b = stored(
        "b.h5", 32, 3, "brownian", seed=1, domain={"extent": [0, 3]}, time={"outputs": [0.1, 1]}
    )
    first, second = np.repeat(a["ensemble"][:, 1], 4, axis=1), np.tile(b["ensemble"][:, 0], (2, 1))
    best = min(3 * np.abs(first[list(order)] - second).mean() for order in permutations(range(6)))
    for found in (hpc_statsol.distance(a, b), hpc_statsol.distance("b.h5", "a.h5")):
        assert found["time"] == [0.1]
        assert found["wasserstein"] == pytest.approx([best], rel=1e-12)


def test_distance_to_the_exact_law_of_the_shock():
    law = stored("law.h5", 4096, 1024, points="midpoint", scheme={"solver": "hopf-lax"})
    for cells in (32, 128):
        result = stored(f"{cells}.h5", cells, cells, points="midpoint")
        found = hpc_statsol.distance(result, law)["wasserstein"][0]
        assert found == pytest.approx(0.5 / cells, rel=0.1)
        assert found == pytest.approx(exact.wasserstein(result["ensemble"][:, 0]), rel=0.02)


def test_monte_carlo_distance_falls_as_the_root_of_the_samples():
    for cells in (32, 256):
        ensembles = [stored(f"{cells}-{k}.h5", cells, cells, seed=k)["ensemble"] for k in range(10)]
        found = [exact.wasserstein(ensemble[:, 0], atoms=512) for ensemble in ensembles]
        # The mesh alone gives 0.5/N, and M uniform jumps alone 0.2 ∫ √(2y(1 − y)/πM) dy.
        parts, slack = [0.5 / cells, 0.2 * np.sqrt(np.pi / 32 / cells)], 3 * np.std(found) / 10**0.5
        assert max(parts) - slack < np.mean(found) < sum(parts) + slack


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: run("shock", "b.h5", domain={"cells": 32}), "signed measure"),
        (lambda: run("shock", "b.h5", domain={"cells": 32}, sampling=mc(2)), "holds no samples"),
        (lambda: stored("b.h5", 24, 2), "must be nested"),
        (lambda: stored("b.h5", 16, 2, domain={"extent": [0, 2]}), "domains"),
        (lambda: stored("b.h5", 16, 2, time={"outputs": 0.1}), "common time"),
    ],
)
def test_what_has_no_distance_is_refused(make, message):
    stored("a.h5", 16, 2)
    make()
    with pytest.raises(hpc_statsol.InputError, match=message):
        hpc_statsol.distance("a.h5", "b.h5")
