"""The error of the mesh, against exact values. benchmarks/calibration has the long form."""

import json
import logging
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_same_bits, cli, mc, run, sets, shock_mean
from hypothesis import given
from hypothesis import strategies as st

import hpc_statsol
from benchmarks import calibration
from hpc_statsol.analysis.plots import figures
from hpc_statsol.estimators.companions import with_companions

SHORT = {"structure_function": {"p": 2, "h": [0, 1 / 256, 1 / 128, 1 / 16]}}
EVERYTHING = {
    "structure_function": {"h": [0.125, 0.25], "local": True},
    "three_point_moment": {"h": [0.125, 0.25], "local": True},
    "one_point_distribution": {"bins": [-3, -0.2, 0.2, 3]},
    "joint_distribution": {"points": [0.3, 0.6], "bins": [-3, 0, 3]},
    "increment_distribution": {"h": 0.25, "bins": [-3, 0, 3]},
    "covariance": {"points": [0.5]},
    "energy_spectrum": {"bins": [1, 2, 4]},
    "custom": {"energy": lambda u, x: np.mean(u**2), "size": lambda u, x: np.abs(u)},
}


@pytest.mark.parametrize(
    "sampling",
    [mc(64), mc(64, points="sobol"), {}, {"coarsest_cells": 32}, {"coarsest_cells": 64}],
    ids=["mc", "sobol", "mlmc", "two levels", "one level"],
)
def test_every_statistic_has_a_bias_without_its_axes_of_space(sampling):
    tables = {"domain": {"cells": 64}, "time": {"outputs": [0.1, 0.2]}}
    result = run("brownian", sampling=sampling, observables=EVERYTHING, **tables)
    names = [name for name in result if f"{name}_stderr" in result]
    assert len(names) == 17
    for name in names:
        assert result.axes(f"{name}_bias") == tuple(a for a in result.axes(name) if a != "x")
        assert np.isfinite(result[f"{name}_bias"]).all(), name
    assert result.attrs["bias"] == result["mean_bias"].max() > 0


@pytest.mark.parametrize("sampling", [mc(64), {}], ids=["mc", "mlmc"])
def test_the_shock_on_256_cells_marks_a_lag_of_one_cell_and_knows_the_others(sampling):
    sampling = sampling | {"target": "structure_function"}
    result = run("shock", domain={"cells": 256}, observables=SHORT, sampling=sampling)
    error, bias = result["h"] - result["structure_function"], result["structure_function_bias"]
    assert bias[0, 0, 0] == 0
    assert np.isnan(bias[0, 0, 1])
    assert "bias" not in result.attrs
    assert "unresolved" in result.attrs["notes"]
    assert (np.abs(np.log(bias[0, 0, 2:] / error[0, 0, 2:])) < np.log(2)).all()


def test_a_lag_is_as_short_as_its_way_round_a_periodic_domain():
    observables = {"increment_distribution": {"h": [0.5, 0.99], "bins": [-9, 0, 9]}}
    tables = {"domain": {"cells": 64, "boundary": "periodic"}, "observables": observables}
    unknown = np.isnan(run("brownian", **tables)["increment_histogram_bias"])
    assert unknown[0].tolist() == [[False, False], [True, True]]


def test_the_bias_of_a_field_is_its_error_in_l2():
    result = run("shock", domain={"cells": 64}, sampling=mc(4096, points="sobol"), observables={})
    exact = shock_mean((np.arange(4096) + 0.5) / 4096)
    for name, field in {"mean": exact, "variance": exact * (1 - exact)}.items():
        error = np.sqrt(np.mean((np.repeat(result[name][0], 64) - field) ** 2))
        assert error / 2 < result[f"{name}_bias"].item() < 3 * error


def test_one_sample_of_a_law_without_randomness_has_a_bias():
    tables = {"equation": {"flux": "linear"}, "domain": {"cells": 64, "boundary": "periodic"}}
    custom = {"custom": {"energy": lambda u, x: np.mean(u**2)}}
    result = run(initial={"law": "sine"}, sampling=mc(1), observables=custom, **tables)
    assert 0.5 < result["energy_bias"] / (0.5 - result["energy"]) < 3


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        ({"domain": {"cells": 33}, "sampling": mc(20)}, "cannot be halved"),
        ({"domain": {"cells": 32}, "sampling": mc(1)}, "too few samples"),
    ],
)
def test_an_unknown_bias_comes_with_its_reason(tables, reason):
    assert np.isnan(run("shock", "a.h5", observables={}, **tables)["mean_bias"])
    assert reason in cli("info", "a.h5").stdout


def test_an_observable_that_works_on_one_mesh_alone_still_runs():
    weights = np.linspace(0, 1, 32)
    custom = {"fixed": lambda u, x: weights @ u, "free": lambda u, x: u.mean()}
    result = run("shock", domain={"cells": 32}, sampling=mc(20), observables={"custom": custom})
    assert result["fixed"] == pytest.approx(result["mean"] @ weights)
    assert np.isnan(result["fixed_bias"])
    assert np.isfinite([result["free_bias"], result["mean_bias"]]).all()
    assert "fixed has an unknown bias, since a function of yours fails" in result.attrs["notes"]


def test_an_observable_keeps_the_name_of_a_bias():
    custom = {"custom": {"mean_bias": lambda u, x: 7 + u.mean()}}
    result = run("shock", "a.h5", domain={"cells": 32}, observables=custom)
    assert result["mean_bias"] == pytest.approx(7.6, abs=0.1)
    assert json.loads(cli("info", "a.h5", "--json").stdout)["biases"]["mean"] == [None]


def test_the_work_for_biases_is_counted_apart():
    tables = {"equation": {"flux": "linear"}, "observables": {}}
    result = run("shock", domain={"cells": 256}, sampling=mc(64), **tables)
    work = {cells: cells * np.ceil(0.2 * cells / 0.475) for cells in (64, 128, 256)}
    assert result["level_work"] == [64 * work[256]]
    assert result.attrs["check_work"] == 6 * (work[64] + work[128])


@given(st.integers(1, 3000), st.integers(1, 500), st.booleans())
def test_companions_do_not_depend_on_the_batches(total, size, ordered):
    whole, numbers = with_companions(range(total), total, ordered=ordered)
    parts = [range(total)[first:][:size] for first in range(0, total, size)]
    found = [(part, *with_companions(part, total, ordered=ordered)) for part in parts]
    assert [part[row] for part, rows, _ in found for row in rows] == whole
    assert [number for *_, some in found for number in some] == list(numbers)
    assert min(2, total) <= len(whole) <= max(total / 7, 5)


@pytest.mark.parametrize("sampling", [mc(64), {}], ids=["mc", "mlmc"])
def test_a_wave_that_the_mesh_has_damped_away_shows_in_the_bias(sampling):
    result = run(
        equation={"flux": "linear"},
        domain={"cells": 64, "boundary": "periodic"},
        initial={"law": lambda y, x: np.sin(2 * np.pi * (4 * x + y[0])), "parameters": 1},
        time={"outputs": 30},
        sampling=sampling,
    )
    assert result["variance"].max() < 1e-3
    assert 0.5 / 2 < result["variance_bias"].item() < 3 * 0.5


def legend(result):
    figure = dict(figures(result))["structure_function"]
    return " ".join(text.get_text() for text in figure.axes[0].get_legend().texts)


def test_slopes_are_fitted_to_lags_of_eight_cells_or_more():
    fitted = re.findall(r"for h from ([\d.]+)", legend(run("brownian", domain={"cells": 512})))
    assert [float(h) for h in fitted] == pytest.approx([8 / 512] * 3, rel=0.03)


def test_what_a_tolerance_leaves_unresolved_is_marked_and_not_fitted():
    printed = cli("run", "brownian", *sets(sampling__tolerance=0.01), ranks=2).stdout
    result = hpc_statsol.load("brownian.h5")
    short = result["h"] * len(result["x"]) < 2
    assert short[0]
    assert (np.isnan(result["structure_function_bias"]) == short).all()
    assert re.search(r"0\.00390625( +unresolved){3}\n", printed)
    assert re.search(r"0\.125 +0\.2\d+ ± 0\.00\d+ \[0\.0\d+\]", printed)
    assert "unresolved" in legend(result)
    assert "for h from" not in legend(result)
    run("brownian", "alone.h5", sampling={"tolerance": 0.01})
    assert_same_bits("brownian.h5", "alone.h5")


@pytest.mark.parametrize("name", ["shock", "brownian", "cubic"])
def test_bundled_cases_run_without_a_warning(name, caplog):
    assert hpc_statsol.run(name).warnings == []
    assert caplog.records == []


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"observables": {"structure_function": {"h": [1, 2, 4]}}}, "Lags are lengths"),
        ({"observables": {"three_point_moment": {"h": [0.1, 3]}}}, "Lags are lengths"),
        ({"observables": {"increment_distribution": {"h": 2, "bins": [-2, 2]}}}, "are lengths"),
        ({"initial": {"law": "shock", "position": 5}}, "outside the domain in 100%"),
        ({"initial": {"law": "shock", "position": [0.5, 1.5]}}, "outside the domain in 50%"),
    ],
)
def test_a_length_beyond_the_domain_gets_one_warning_through_the_logger(tables, message, caplog):
    (warning,) = run("shock", domain={"cells": 32}, **tables).warnings
    assert message in warning
    assert caplog.record_tuples == [("hpc_statsol", logging.WARNING, warning)]


@pytest.mark.slow
@pytest.mark.parametrize("index", [0, 2, 6, 11, 13, 18, 20, 26, 29, 32])
def test_real_errors_lie_within_the_reported_ones(index):
    problem = calibration.problems(Path.cwd())[index]
    values = calibration.with_counts(problem, problem.answer(problem), seeds=10)
    assert values.covered() >= 0.95
    assert values.factors().size
    assert (np.abs(np.log(np.median(values.factors(), axis=0))) < np.log(3)).all()


NARROW = {"law": "shock", "position": [0.499, 0.501]}


def error_of_narrow_shock(result):
    """Its variance is P (1 − P), with P the chance that the shock has passed x."""
    passed = np.clip((0.601 - (np.arange(2**15) + 0.5) / 2**15) / 0.002, 0, 1)
    variance = np.repeat(result["variance"][0], 2**15 // len(result["x"]))
    return np.sqrt(np.mean((variance - passed * (1 - passed)) ** 2))


@pytest.mark.parametrize("sampling", [mc(200), {}], ids=["mc", "mlmc"])
def test_a_variance_that_hides_within_a_cell_shows_in_the_bias(sampling):
    result = run(domain={"cells": 64}, initial=NARROW, sampling=sampling)
    assert 1 / 2 < result["variance_bias"].item() / error_of_narrow_shock(result) < 3


@pytest.mark.slow
def test_a_tolerance_resolves_a_variance_that_hides_within_a_cell():
    sampling = {"tolerance": 0.005, "target": "variance"}
    result = run(domain={"cells": 16384}, initial=NARROW, sampling=sampling)
    assert result.attrs["converged"] == 1
    assert error_of_narrow_shock(result) < 0.005


@pytest.mark.parametrize("hurst", [0.05, 0.1, 0.25])
def test_rough_data_converges_as_slowly_as_it_is_rough(hurst):
    result = run(
        domain={"cells": 256},
        initial={"law": "fbm", "hurst": hurst, "generator": "exact"},
        time={"outputs": 0},
        sampling=mc(2000),
        observables={"structure_function": {"h": 1 / 64, "p": 2, "window": [0, 0.5]}},
    )
    error = 64 ** (-2 * hurst) / 2 - result["structure_function"].item()
    assert 1 / 2 < result["structure_function_bias"].item() / error < 3


@pytest.mark.parametrize("seed", range(3))
def test_a_probability_whose_corrections_have_few_hits_keeps_a_bias(seed):
    result = run(
        equation={"flux": "linear"},
        domain={"cells": 64, "boundary": "periodic"},
        initial={"law": "sine", "amplitude": [0, 1]},
        time={"outputs": 2},
        sampling=mc(1000, seed=seed),
        observables={"custom": {"p": lambda u, x: u.max() > 0.9}},
    )
    assert 0.03 < abs(result["p"] - 0.1) < 3 * result["p_stderr"] + 2 * result["p_bias"]


def test_the_bias_of_a_quantile_allows_for_wide_bins():
    observables = {"one_point_distribution": {"bins": np.linspace(-2, 2, 11)}}
    initial, tables = {"law": "sine", "amplitude": [0.9, 1.1]}, {"time": {"outputs": 0}}
    result = run(
        domain={"cells": 256}, initial=initial, observables=observables, sampling=mc(999), **tables
    )
    sine = np.sin(2 * np.pi * result["x"])
    exact = sine + 0.2 * np.abs(sine) * (result["probability"][:, None] - 0.5)
    error = np.sqrt(np.mean((result["one_point_quantile"][0] - exact) ** 2, axis=1))
    assert (np.abs(np.log(result["one_point_quantile_bias"][0] / error)) < np.log(2)).all()


def test_a_result_says_how_its_file_was_read(caplog):
    np.save("rows.npy", np.random.default_rng(0).normal(size=(5, 32)))
    with caplog.at_level(logging.INFO, "hpc_statsol"):
        tables = {"domain": {"cells": 32}, "initial": {"law": "file", "path": "rows.npy"}}
        line = run(None, "a.h5", sampling={"method": "mc"}, **tables).attrs["data"]
    assert "5 samples of 32 cells" in line
    assert caplog.messages.count(line) == cli("info", "a.h5").stdout.count(line) == 1
