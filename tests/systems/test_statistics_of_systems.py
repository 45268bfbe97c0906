"""Whole runs of systems: their statistics against quadrature, and their files."""

import json

import exact_riemann
import numpy as np
import pytest
import xarray
from gas import EULER, PRIMITIVE, WATER, conserved, midpoints, state, tube
from helpers import assert_same_bits, cli, mc, run, sets

import hpc_statsol

NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
SMALL = {"domain": {"cells": 64}, "sampling": {"coarsest_cells": 16, "samples": [64, 16, 8]}}


def moments(exact, cells):
    """Of cell averages, over two uniform numbers. `exact(a, x)` has its jump at 0, and that is
    spread evenly over [0.45, 0.55]: a moving average."""
    fine = 40 * cells
    width = fine // 10
    x = (np.arange(-width // 2, fine + width // 2) + 0.5) / fine - 0.5
    first = second = 0
    for node, weight in zip(NODES, WEIGHTS / 2, strict=True):
        sums = np.cumsum(exact(node, x), axis=1)
        shifts = np.arange(0, fine, 40)[:, None] + np.arange(width)
        averages = (sums[:, shifts + 40 - 1] - np.pad(sums, ((0, 0), (1, 0)))[:, shifts]) / 40
        first, second = first + weight * averages.mean(-1), second + weight * (averages**2).mean(-1)
    return {"mean": first, "variance": second - first**2}


def assert_within_errors(result, expected):
    for name, exact in expected.items():
        error, stderr = (
            np.sqrt((values**2).mean(axis=-1))
            for values in (result[name][0] - exact, result[f"{name}_stderr"][0])
        )
        assert (error < 2 * stderr + 1.5 * result[f"{name}_bias"][0]).all()
        assert (error < 0.06 * np.abs(exact).max(axis=1)).all()


SAMPLINGS = [
    {"coarsest_cells": 64, "samples": [4096, 512, 256]},
    pytest.param(mc(1024, points="sobol"), marks=pytest.mark.slow),
]


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_an_uncertain_shock_tube(sampling):
    def exact(node, x):
        return conserved(exact_riemann.euler((1, 0, 1 + 0.1 * node), (0.125, 0, 0.1), x / 0.2))

    law = tube((1, 0, [0.9, 1.1]), (0.125, 0, 0.1), [0.45, 0.55])
    result = run(equation=EULER, domain={"cells": 256}, initial=law, sampling=sampling)
    assert result.axes("mean") == ("time", "field", "x")
    assert result["field"].tolist() == ["density", "momentum_x", "energy"]
    assert_within_errors(result, moments(exact, 256))


@pytest.mark.slow
@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_an_uncertain_dam_break(sampling):
    law = {"law": "shock", "left": {"h": [1.5, 2.5], "hu": 0}, "right": {"h": 1, "hu": 0}}
    tables = {"initial": law | {"position": [0.45, 0.55]}, "time": {"outputs": [0.07]}}
    result = run(equation=WATER, domain={"cells": 256}, sampling=sampling, **tables)
    exact = moments(lambda node, x: exact_riemann.dam_break(2 + node / 2, 1, x / 0.07), 256)
    assert_within_errors(result, exact)


def test_each_sample_has_its_own_gamma():
    result = run(
        output="gas.h5",
        parameters={"g": [1.2, 1.7]},
        equation=EULER | {"gamma": "g"},
        domain={"cells": 800},
        initial=tube((1, 0, 1), (0.125, 0, 0.1)),
        sampling=mc(3),
        observables={"fields": PRIMITIVE},
        output_table={"ensemble": True},
    )
    assert result.axes("ensemble") == ("sample", "time", "field", "x")
    for gamma, sample in zip(result["ensemble_g"], result["ensemble"], strict=True):
        exact = exact_riemann.euler((1, 0, 1), (0.125, 0, 0.1), (midpoints(800) - 0.5) / 0.2, gamma)
        assert np.abs(sample[0] - exact).mean() < 1.5e-3


def test_every_observable_sees_each_field_as_a_scalar_law_would():
    """At t = 0, with the same draws."""
    bins, points = {"low": 0, "high": 3, "count": 5}, [0.3, 0.5]
    observables = {
        "structure_function": {"h": [0.125], "local": True},
        "three_point_moment": {"h": [[0.125, 0.25]]},
        "one_point_distribution": {"bins": bins},
        "joint_distribution": {"bins": bins, "points": [points]},
        "increment_distribution": {"bins": [-2, -0.1, 0.1, 2], "h": [0.125]},
        "covariance": {"points": points},
        "energy_spectrum": {"bins": [0, 2, 4]},
    }
    law = {"law": "shock", "left": [1, 2], "right": 0.5}
    tables = SMALL | {"time": {"outputs": [0, 0.01]}}
    scalar = run(initial=law, observables=observables, **tables)
    system = run(
        equation=EULER,
        initial={"law": "fields", "density": law, "pressure": 1},
        observables=observables | {"fields": ["pressure", "density"]},
        **tables,
    )
    for name in (name for name in scalar if scalar.axes(name)[0] == "time" != name):
        assert system.axes(name) == ("time", "field", *scalar.axes(name)[1:])
        if "quantile" not in name and "bias" not in name:
            assert system[name][0, 1] == pytest.approx(scalar[name][0], abs=1e-7, nan_ok=True), name
    assert system["mean"][0, 0] == pytest.approx(1)


def test_a_users_observable_gets_all_fields():
    custom = {"kinetic": lambda u, x: np.mean(u["momentum_x"] * u["velocity_x"]) / 2}
    custom["heat"] = lambda u, x: u["pressure"] / u["density"]
    law = {"law": "constant", "value": state(2, 3, 5)}
    result = run(equation=EULER, initial=law, observables={"custom": custom}, **SMALL)
    assert result["kinetic"] == pytest.approx([9])
    assert result["heat"] == pytest.approx(np.full((1, 64), 2.5))


def test_a_tolerance_holds_for_every_field():
    result = run(
        equation=EULER,
        domain={"cells": 2048},
        initial=tube((1, 0, 1), (0.125, 0, 0.1), [0.45, 0.55]),
        sampling={"tolerance": 0.01},
    )
    exact = moments(
        lambda _, x: conserved(exact_riemann.euler((1, 0, 1), (0.125, 0, 0.1), x / 0.2)),
        len(result["x"]),
    )
    assert result.attrs["converged"]
    assert np.sqrt(((result["mean"][0] - exact["mean"]) ** 2).mean(axis=1)).max() < 0.015


def test_a_file_extends_opens_in_xarray_and_serves_as_a_law():
    tables = {"domain": {"cells": 32}, "output_table": {"ensemble": True}, "observables": {}}
    tables["initial"] = tube((1, [-30, -20], 0.4), (1, 20, 0.4))
    for name, counts in {"twice.h5": [3, 8], "once.h5": [8]}.items():
        for count in counts:
            result = run("sod", name, sampling=mc(count), time={"outputs": [0, 0.01]}, **tables)
    assert result["level_fallbacks"][0] > 0
    assert_same_bits("twice.h5", "once.h5")
    with xarray.open_dataset("once.h5") as data:
        assert (data["mean"].sel(field="energy") == result["mean"][:, 2]).all()
    assert hpc_statsol.distance("once.h5", "twice.h5")["one_point_wasserstein"].shape == (2, 3)

    tables["initial"] = {"law": "file", "path": "once.h5", "dataset": "ensemble", "frame": 0}
    again = run("sod", "again.h5", sampling=mc("all"), time={"outputs": [0, 0.01]}, **tables)
    assert (again["ensemble"] == result["ensemble"]).all()


@pytest.mark.slow
def test_the_command_line_shows_and_draws_each_field():
    words = sets(domain__cells=32, sampling__samples="[16,8]")
    assert "mean of pressure" in cli("run", "sod", *words, ranks=2).stdout
    assert json.loads(cli("info", "sod.h5", "--json").stdout)["level_fallbacks"] == [0, 0]
    assert "velocity_x" in cli("plot", "sod.h5").stdout


@pytest.mark.slow
def test_mlmc_says_that_it_gains_nothing_in_a_shear_layer():
    sampling = {"method": "mlmc", "samples": "paper"}
    result = run("kelvin-helmholtz", sampling=sampling, observables={"fields": ["density"]})
    assert any("MLMC gains little or nothing" in text for text in result.warnings)
    assert result.attrs["gain"] < 1


def test_a_warning_names_its_field():
    observables = {
        "fields": ["density", "pressure"],
        "one_point_distribution": {"bins": [0, 1.5, 2]},
    }
    law = {"law": "constant", "value": state([1, 2], 0, 1e5)}
    result = run(equation=EULER, initial=law, observables=observables, time={"outputs": 0}, **SMALL)
    assert [text[:24] for text in result.warnings] == ["for pressure, up to 100%"]
