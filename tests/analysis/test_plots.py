from pathlib import Path

import numpy as np
import pytest
from helpers import cli, mc, run
from matplotlib.image import imread

import hpc_statsol
from hpc_statsol.analysis import moment_plots
from postprocess import fits, studies


def test_the_command_draws_all_that_the_shock_holds():
    run("shock", "shock.h5", domain={"cells": 64})
    printed = cli("plot", "shock.h5", "-o", "new/folder").stdout.split()
    assert {Path(path).stem for path in printed} == {
        *("mean_variance", "structure_function", "local_structure_function"),
        *("three_point_moment", "levels", "diagnostics"),
    }
    assert all(imread(path)[..., :3].std() > 0.05 for path in printed)


def test_curves_and_exponents_are_those_of_the_result():
    result = run("shock", domain={"cells": 256}, sampling=mc(20))
    ((_, figure),) = moment_plots.mean_and_variance(result)
    assert (figure.axes[1].lines[0].get_ydata() == result["variance"][0]).all()
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)
    _, figure = next(moment_plots.structure_functions(result))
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
    from hpc_statsol.case.case import parse

    runs = [run for study in studies.STUDIES for run in study(sizes)]
    assert len(dict(runs)) == len(runs)
    assert all(parse(case, Path()).times for _, case in runs)
