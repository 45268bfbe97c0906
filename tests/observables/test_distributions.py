import re

import numpy as np
import pytest
from helpers import mc, parsed, run, shock_mean

import hpc_statsol
from hpc_statsol.observables.quantiles import read_quantiles

EDGES = [-0.5, -0.1, 0.1, 0.9, 1.1]
ALL = {
    "one_point_distribution": {"bins": EDGES},
    "joint_distribution": {"points": [[0.55, 0.65]], "bins": EDGES},
    "increment_distribution": {
        "h": [0.125],
        "bins": [-1.1, -0.9, -0.1, 0.1],
        "window": [0.25, 0.75],
    },
    "covariance": {"points": [0.55, 0.6]},
    "energy_spectrum": {"bins": {"low": 0.5, "high": 4.5, "count": 4}},
}


@pytest.mark.parametrize(
    "sampling",
    [mc(2000), {"coarsest_cells": 64, "samples": [4096, 1024, 1024], "points": "sobol"}],
    ids=["mc", "mlmc"],
)
def test_the_shock_has_two_atoms(sampling):
    result = run("shock", domain={"cells": 256}, sampling=sampling, observables=ALL)
    x, m = result["x"], shock_mean(result["x"])
    smear = 2 / 256 / 0.2  # the chance that a point lies in the two cells of the numerical shock

    def check(name, exact, bias):
        assert (np.abs(result[name][0] - exact) < 4.5 * result[f"{name}_stderr"][0] + bias).all()

    check("one_point_histogram", [0 * m, 1 - m, 0 * m, m], smear)
    check("one_point_distribution", [0 * m, 0 * m, 1 - m, 1 - m, 1 + 0 * m], smear)
    joint = np.zeros((4, 4))
    joint[1, 1], joint[3, 1], joint[3, 3] = 0.25, 0.5, 0.25
    check("joint_histogram", joint, smear)
    check("joint_distribution", np.pad(joint.cumsum(0).cumsum(1), (1, 0)), smear)
    check("increment_histogram", [0.25, 0, 0.75], 2 * 4 / 256)
    points = np.array([[0.55], [0.6]])
    check("covariance", shock_mean(np.maximum(points, x)) - shock_mean(points) * m, smear / 2)
    k, jumps = np.arange(1, 5)[:, None], np.linspace(0.5, 0.7, 2001)
    spectrum = (np.sin(np.pi * k * jumps) ** 2).mean(axis=1) / (np.pi * k[:, 0]) ** 2
    check("energy_spectrum", spectrum, 1e-4)
    median = result["one_point_quantile"][0, 2]
    assert median[x < 0.58] == pytest.approx(1, abs=0.1)
    assert median[x > 0.62] == pytest.approx(0, abs=0.1)


def test_in_2d_each_is_the_plain_statistic_of_the_samples():
    edges = np.array([-0.3, 0, 0.1, 0.4])
    result = run(
        "brownian-2d",
        "a.h5",
        domain={"cells": [8, 12], "extent": [[0, 1], [1, 3]]},
        sampling=mc(40),
        output_table={"ensemble": True},
        observables={
            "one_point_distribution": {"bins": edges},
            "joint_distribution": {"points": [[0.25, 1], [1, 2.1]], "bins": edges},
            "increment_distribution": {"h": 0.25, "bins": edges, "axis": "y"},
            "covariance": {"points": [0.25, 1]},
            "energy_spectrum": {"bins": [0, 1, 2.5, 99]},
        },
    )
    u = result["ensemble"][:, 0]
    a, b = u[:, 2, 0], u[:, 7, 6]
    increments = np.stack([np.roll(u, -k, axis=2) - u for k in (1, 2)])  # 0.25 is 1½ cells
    k = np.hypot(*np.ix_(np.fft.fftfreq(8, 1 / 8), np.fft.fftfreq(12, 2 / 12)))
    energy = (np.abs(np.fft.fft2(u, norm="forward")) ** 2 / 2).mean(axis=0)
    for name, expected in {
        "one_point_distribution": (u[:, None] <= edges[:, None, None]).mean(axis=0),
        "joint_histogram": np.histogram2d(a, b, edges)[0] / 40,
        "increment_distribution": (increments.ravel() <= edges[:, None]).mean(axis=1),
        "covariance": np.cov(a, u.reshape(40, -1), rowvar=False)[0, 1:],
        "energy_spectrum": np.histogram(k, [0, 1, 2.5, 99], weights=energy)[0],
    }.items():
        assert result[name].ravel() == pytest.approx(expected.ravel(), abs=1e-12), name
    assert result["covariance_stderr"][0, 0, 2, 0] == pytest.approx(
        result["variance_stderr"][0, 2, 0]
    )
    assert set(ALL) <= {path.stem for path in hpc_statsol.plot("a.h5", ".")}


def test_quantiles_of_a_normal_law_and_their_errors():
    result = run(
        domain={"cells": 400},
        initial={"law": "white-noise", "scale": 0.05},
        time={"outputs": 0},
        sampling=mc(500),
        observables={
            "one_point_distribution": {
                "bins": np.linspace(-1, 3, 33),
                "quantiles": [0.01, 0.5, 0.9],
            }
        },
    )
    values, errors = result["one_point_quantile"][0], result["one_point_quantile_stderr"][0]
    assert np.isnan(values[0]).all()
    assert values[1:].mean(axis=1) == pytest.approx([0, 1.2816], abs=0.02)
    assert errors[1:].mean(axis=1) == pytest.approx(values[1:].std(axis=1), rel=0.15)


def test_quantiles_of_a_function_that_is_not_monotone():
    wavy = np.array([[-0.1, 0.6, 0.4, 1.1]])
    found = read_quantiles(wavy, np.arange(4.0), np.array([0.15, 0.5, 0.85]))
    assert found[0] == pytest.approx([0.5, 1.5, 2.5])


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        ("one_point_distribution", {}, "bins is missing"),
        ("one_point_distribution", {"bins": 20}, "at least two edges"),
        ("one_point_distribution", {"bins": {"low": 1, "high": 0, "count": 2}}, "must be above 1"),
        (
            "joint_distribution",
            {"bins": [0, 1], "points": [[0.5], [0.1, 0.2]]},
            "like [[0.5, 0.5]]",
        ),
        ("covariance", {"points": [2]}, "leaves the domain"),
        ("covariance", {"points": [[0.1, 0.2]]}, "like [0.5]"),
        ("energy_spectrum", {"bins": [-1, 1]}, "at least 0"),
    ],
)
def test_bad_bins_and_points(table, keys, message):
    with pytest.raises(hpc_statsol.InputError, match=re.escape(message)):
        parsed("shock", observables={table: keys})


@pytest.mark.parametrize(("low", "warned"), [(0, True), (-0.1, False)])
def test_probability_outside_the_bins_gets_a_warning(low, warned):
    bins = {"one_point_distribution": {"bins": [low, 0.5, 1.1]}}
    result = run("shock", domain={"cells": 64}, sampling=mc(8), observables=bins)
    assert any("100% of the probability" in warning for warning in result.warnings) == warned
