from pathlib import Path

import numpy as np
import pytest
from helpers import cli, mc, run
from matplotlib.image import imread

import hpc_statsol
from hpc_statsol.analysis.plots import figures
from postprocess import fits, studies


def test_the_command_draws_all_that_the_shock_holds():
    run("shock", "shock.h5", domain={"cells": 64})
    printed = cli("plot", "shock.h5", "-o", "new/folder").stdout.split()
    assert {Path(path).stem for path in printed} == {
        *("samples", "mean_variance", "structure_function", "local_structure_function"),
        *("three_point_moment", "levels", "diagnostics"),
    }
    for name, figure in figures(hpc_statsol.load("shock.h5")):
        assert imread(f"new/folder/{name}.png").shape[1] == round(120 * figure.get_figwidth())


EVERYTHING = {
    "structure_function": {"p": 2, "h": [0.125, 0.25], "local": True},
    "three_point_moment": {"h": [0.125, 0.25], "local": True},
    "one_point_distribution": {"bins": [-3, -0.2, 0.2, 3]},
    "joint_distribution": {"points": [0.3, 0.6], "bins": [-3, 0.1, 3]},
    "increment_distribution": {"h": 0.25, "bins": [-3, 0, 2]},
    "covariance": {"points": [0.5]},
    "energy_spectrum": {"bins": [1, 2, 4]},
    "custom": {"energy": lambda u, x: np.mean(u**2), "size": lambda u, x: np.abs(u)},
}


def assert_shows(figure, panel, x, y):
    """Some curve of the panel goes through exactly these points."""
    curves = [line.get_xydata() for line in figure.axes[panel].lines]
    points = np.column_stack([x, np.ravel(y)])
    assert any(c.shape == points.shape and np.allclose(c, points, 1e-12, 0, True) for c in curves)


def test_each_figure_shows_the_values_of_its_statistic():
    r = run("brownian", domain={"cells": 64}, observables=EVERYTHING)
    drawn, x = dict(figures(r)), r["x"]
    for name, panel, where, values in [
        ("mean_variance", 0, x, r["mean"]),
        ("mean_variance", 1, x, r["variance"]),
        ("structure_function", 0, [0.125, 0.25], r["structure_function"]),
        ("local_structure_function", 0, x, r["local_structure_function"][0, 0, 1]),
        ("three_point_moment", 0, [0], r["three_point_moment"]),
        ("three_point_moment", 1, x, r["local_three_point_moment"]),
        ("increment_distribution", 0, [-1.5, 1], r["increment_histogram"] / [3, 2]),
        ("covariance", 0, x, r["covariance"]),
        ("energy_spectrum", 0, [1.5, 3], r["energy_spectrum"] / [1, 2]),
        ("custom_energy", 0, [0.2], r["energy"]),
        ("custom_size", 0, x, r["size"]),
        ("diagnostics", 1, [32, 64], r["level_variance"][1:]),
    ]:
        assert_shows(drawn[name], panel, where, values)
    median = drawn["one_point_distribution"].axes[1].lines[0].get_ydata()
    assert (median == r["one_point_quantile"][0, 2])[32:].all()  # where the spread fills the bins
    for name, histogram in [
        ("one_point_distribution", r["one_point_histogram"][0]),
        ("joint_distribution", r["joint_histogram"][0, 0].T),
    ]:
        assert (drawn[name].axes[0].collections[0].get_array().ravel() == histogram.ravel()).all()
    band = drawn["mean_variance"].axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == (r["mean"] + 2 * r["mean_stderr"]).max()


def test_a_map_has_x_to_the_right_and_y_upward():
    result = run(
        "shock",
        domain={"cells": [16, 8], "extent": [[0, 1], [0, 2]]},
        sampling=mc(9),
        observables={},
    )
    image = dict(figures(result))["fields"].axes[2].images[0]
    assert (image.get_array() == result["mean"][0].T).all()
    assert (image.origin, list(image.get_extent())) == ("lower", [0, 1, 0, 2])


def test_curves_and_exponents_are_those_of_the_result():
    result = run("shock", domain={"cells": 256}, sampling=mc(20))
    figure = dict(figures(result))["mean_variance"]
    assert (figure.axes[1].lines[0].get_ydata() == result["variance"][0]).all()
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)
    figure = dict(figures(result))["structure_function"]
    assert (
        "p = 1: exponent 1.00, for h from 0.031" in figure.axes[0].get_legend().texts[0].get_text()
    )


def test_one_constant_sample_can_be_drawn():
    lags = {"structure_function": {"h": [0, 0.1]}}
    initial = {"law": "sine", "amplitude": 0}
    result = run("shock", domain={"cells": 1}, initial=initial, sampling=mc(1), observables=lags)
    assert len(hpc_statsol.plot(result, ".")) == 3


def test_the_error_of_a_slope_matches_its_spread():
    rng, x = np.random.default_rng(0), 2.0 ** np.arange(6)
    slopes = [fits.slope_of_repeats(x, x**-0.5 * rng.normal(size=(10, 6))) for _ in range(200)]
    values, errors = np.transpose(slopes)
    assert abs(values.mean() + 0.5) < 4 * values.std() / np.sqrt(200)
    assert fits.rms(errors) == pytest.approx(values.std(), rel=0.25)


@pytest.mark.parametrize("sizes", [studies.QUICK, studies.FULL], ids=["quick", "full"])
def test_every_run_of_the_studies_is_a_valid_case_with_a_name_of_its_own(sizes):
    from hpc_statsol.case.parse import parse

    runs = [run for study in studies.STUDIES for run in study(sizes)]
    assert len(dict(runs)) == len(runs)
    assert all(parse(case, Path()).times for _, case in runs)
