"""Standard errors where rounding, or the regularity of Sobol points, could make them 0."""

import shutil
import tomllib

import numpy as np
import pytest
from helpers import ROOT, mc, run, shock_mean

import hpc_statsol

STORED = {"output_table": {"ensemble": True}}


@pytest.mark.parametrize(
    "observable",
    [
        lambda u, x: np.mean(u**6),
        lambda u, x: u**6,
        lambda u, x: np.exp(25 * x) * (9 + np.tanh(u)),
    ],
    ids=["number", "field", "field of many magnitudes"],
)
def test_errors_are_numpys_however_the_size_changes_with_time_and_place(observable):
    result = run(
        None,
        "a.h5",
        domain={"cells": 4096, "boundary": "periodic"},
        initial={"law": "white-noise"},
        time={"outputs": [0, 0.1]},
        scheme={"solver": "hopf-lax"},
        sampling=mc(32),
        observables={"custom": {"g": observable}},
        **STORED,
    )
    values = np.array([[observable(u, result["x"]) for u in row] for row in result["ensemble"]])
    assert result["g"] == pytest.approx(values.mean(axis=0), rel=1e-9)
    assert result["g_stderr"] == pytest.approx(values.std(axis=0, ddof=1) / 32**0.5, rel=1e-6)


def test_a_small_spread_beside_a_huge_state_keeps_its_variance():
    initial = {"law": "shock", "left": 1e6, "right": [0, 1e-3], "position": 0.3}
    tables = {"domain": {"cells": 256}, "time": {"outputs": 0}, "observables": {}}
    result = run("shock", "a.h5", initial=initial, sampling=mc(50), **tables, **STORED)
    expected = result["ensemble"][..., 128:].var(axis=0, ddof=1)
    assert result["variance"][:, 128:] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("scheme", "left"), [({"solver": "hopf-lax"}, 1.0), ({"integrator": "ssprk3"}, 0.3)]
)
def test_a_state_on_the_edge_of_a_bin_counts_as_below_it(scheme, left):
    edges = [-1, 0, left, 2]
    observables = {
        "one_point_distribution": {"bins": np.linspace(-0.7, 1.3, 21)},
        "joint_distribution": {"points": [0.2, 0.9], "bins": edges},
        "increment_distribution": {"h": 0.1, "bins": edges, "window": [0, 0.2]},
    }
    tables = {"domain": {"cells": 200}, "initial": {"law": "shock", "left": left}}
    result = run("shock", scheme=scheme, sampling=mc(50), observables=observables, **tables)
    at_left = np.abs(result["value"] - left).argmin()
    assert (result["one_point_distribution"][0, at_left, :60] == 1).all()
    assert result["joint_histogram"][0, 0, 1, 0] == 1
    assert result["increment_distribution"][0, 0, 1] == pytest.approx(1)


def test_sobol_errors_of_a_distribution_are_never_zero_by_chance():
    observables = {"one_point_distribution": {"bins": [-0.5, 0.5, 1.5]}}
    tables = {"domain": {"cells": 512}, "scheme": {"solver": "hopf-lax"}}
    covered = []
    for seed in range(12):
        sampling = mc(256, points="sobol", seed=seed)
        result = run("shock", sampling=sampling, observables=observables, **tables)
        exact = 1 - shock_mean(result["x"])
        inside = (exact > 0.02) & (exact < 0.98)
        value, stderr = (result[f"one_point_distribution{end}"][0, 1] for end in ("", "_stderr"))
        assert (stderr[inside] > 0).all()
        covered.append(np.mean((np.abs(value - exact) <= 1.96 * stderr)[inside]))
    assert abs(np.mean(covered) - 0.95) < 3 * np.std(covered) / np.sqrt(12)


@pytest.mark.parametrize(("sampling", "warned"), [({}, True), (mc(64), False)])
def test_a_histogram_with_negative_bins_says_what_to_change(sampling, warned):
    bins = {"one_point_distribution": {"bins": {"low": -4, "high": 4, "count": 40}}}
    result = run("brownian", domain={"cells": 256}, sampling=sampling, observables=bins)
    assert (result["one_point_histogram"].min() < -0.05) == warned
    assert any("Raise their sampling.samples" in text for text in result.warnings) == warned


def _continue(name, **sampling):
    """The fixtures' functions are in tests/fixtures/format_1_corrected."""
    folder = ROOT / "tests" / "fixtures" / "format_1_corrected"
    shutil.copy(folder / f"{name}.h5", "old.h5")
    case = tomllib.loads(hpc_statsol.load("old.h5").attrs["case"])
    if "custom" in case["observables"]:
        case["observables"]["custom"]["g"] = f"{folder}/mine.py:g"
    case["sampling"] |= sampling
    return hpc_statsol.run(case, output="old.h5")


@pytest.mark.parametrize(
    ("name", "reason"),
    [("edge", "let rounding decide"), ("centre", "far larger value"), ("entropy", "entropy")],
)
def test_corrected_samples_of_format_1_open_and_are_not_extended(name, reason):
    with pytest.raises(hpc_statsol.InputError, match=f"{reason}.* must not mix"):
        _continue(name, samples=20)
    assert hpc_statsol.load("old.h5")["level_samples"] == [8]


def test_a_distribution_of_format_1_without_an_atom_on_an_edge_is_extended():
    assert _continue("no_edge", samples=40)["level_samples"] == [40]


def test_a_tolerance_of_format_1_is_checked_when_it_is_run_again():
    result = _continue("tolerance")
    assert result.attrs["converged"] == 1
    assert result["structure_function"].item() == pytest.approx(1 / 256, abs=1e-3)
