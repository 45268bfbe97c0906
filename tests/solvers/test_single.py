"""`scheme.precision = "single"` changes a solution by its rounding alone, or says otherwise."""

import gas
import numpy as np
import pytest
from helpers import make_solver, mc, run
from split_checks import assert_split_changes_nothing

import hpc_statsol
from hpc_statsol.case.source import bundled_names
from hpc_statsol.estimators.rounding import rounding_error
from hpc_statsol.solvers.numerical_flux import NUMERICAL_FLUXES
from hpc_statsol.solvers.reconstruction import RECONSTRUCTIONS

SINGLE = {"precision": "single"}
slow = pytest.mark.slow


def both(base=None, scheme=None, **tables):
    return [run(base, scheme=(scheme or {}) | own, **tables) for own in ({}, SINGLE)]


def assert_differ_by_rounding(double, single, rounding=2e-5):
    assert 0 < np.abs(single - double).mean() < rounding * np.abs(double).max()


def wavy(u):
    return u**3 - u


SCHEMES = [
    *[
        ("burgers", {"reconstruction": name, "integrator": "ssprk3"}, [80])
        for name in RECONSTRUCTIONS
    ],
    *[("burgers", {"flux": name}, [80]) for name in NUMERICAL_FLUXES],
    ("burgers", {"reconstruction": "mc", "integrator": "hancock"}, [24, 20]),
    ("buckley-leverett", {}, [16]),
    ("cubic", {"reconstruction": "none", "integrator": "euler"}, [6, 5, 12]),
    (wavy, {}, [80]),
    (lambda u: u * (1 - u), {}, [80]),
]


@slow
@pytest.mark.parametrize(("flux", "scheme", "cells"), SCHEMES)
def test_every_scalar_scheme_conserves_and_agrees_with_double(flux, scheme, cells):
    x = sum(np.ix_(*map(gas.midpoints, cells)))
    start = 0.5 + 0.3 * np.sin(2 * np.pi * x) + 0.1 * (x % 1 < 0.3)
    solver = make_solver(cells, flux, "periodic", **scheme)
    double, single = solver(start, [0.2])[0], solver(start, [0.2], **SINGLE)[0]
    assert_differ_by_rounding(double, single)
    assert single.mean() == pytest.approx(start.mean(), abs=1e-6)


@slow
@pytest.mark.parametrize("name", ["weno2", "weno5"])
@pytest.mark.parametrize("size", [1e-11, 1e-4, 1e5, 1e11])
def test_weno_neither_overflows_nor_underflows(name, size):
    """A shock from `size` to 0, which moves by a quarter in the time 1/(2·size)."""
    x = gas.midpoints(128)
    solver = make_solver([128], reconstruction=name, integrator="ssprk3")
    double, single = (solver(size * (x < 0.5), [0.5 / size], **own)[0] for own in ({}, SINGLE))
    assert np.abs(single / size - (x < 0.75)).mean() < 0.02
    assert np.abs(single - double).mean() < 1e-4 * size


@slow
def test_the_clock_counts_steps_that_single_precision_would_lose():
    """After t = 2²⁰, a step of 1/100 is under the rounding of t in single precision."""

    def inflow(t):
        return 1.0 if t > 2.0**20 else 0.0

    tables = {
        "domain": {"cells": 64, "boundary": {"x_low": inflow}},
        "initial": {"law": "constant"},
        "time": {"outputs": [2.0**20, 2.0**20 + 1]},
    }
    front = run(scheme=SINGLE, sampling=mc(1), **tables)["mean"][1].mean()
    assert front == pytest.approx(0.5, abs=0.01)


@slow
def test_terms_kicks_and_lanes():
    double, single = both(
        parameters={"nu": [0.001, 0.002]},
        equation={
            "viscosity": "nu",
            "coefficient": lambda x: 1 + x * (1 - x),
            "source": lambda u, t, x: x * t - u,
        },
        domain={"cells": 32, "boundary": "periodic"},
        initial={"law": "fbm"},
        forcing={"interval": 0.05},
        sampling={"coarsest_cells": 16, "samples": [70, 40]},
    )
    assert_differ_by_rounding(double["mean"], single["mean"])


@slow
@pytest.mark.parametrize(
    "scheme",
    [{}, {"flux": "hll"}, {"flux": "rusanov", "reconstruction": "weno5", "integrator": "ssprk3"}],
)
def test_euler_between_walls(scheme):
    x, y = np.ix_(gas.midpoints(24), gas.midpoints(20))
    inside = np.hypot(x - 0.4, y - 0.5) < 0.2
    start = gas.conserved([np.where(inside, 1, 0.125), 0, 0, np.where(inside, 1, 0.1)])
    double, single = (gas.solve(start, 0.3, "wall", **scheme, **own)[0] for own in ({}, SINGLE))
    assert_differ_by_rounding(double, single)
    assert single[[0, 3]].mean(axis=(1, 2)) == pytest.approx(start[[0, 3]].mean(axis=(1, 2)), 2e-6)


@slow
@pytest.mark.parametrize(
    ("left", "right"), [((1, -20, 0.4), (1, 20, 0.4)), ((1, 0, 1e3), (1, 0, 0.01))]
)
def test_a_vacuum_and_a_strong_shock_stay_positive(left, right):
    double, single = (gas.solve_tube(left, right, 0.012, **own)[1] for own in ({}, SINGLE))
    assert single[[0, 2]].min() > 0
    assert np.abs(single[0] - double[0]).mean() < 1e-3


@slow
def test_a_users_system():
    start = np.array([np.where(gas.midpoints(100) < 0.5, 2.0, 1.0), np.zeros(100)])
    pair = (gas.solve(start, 0.05, equation=gas.WATER, **own)[0] for own in ({}, SINGLE))
    assert_differ_by_rounding(*pair)


@slow
@pytest.mark.parametrize("cells", [(70,), (9, 12)])
@pytest.mark.parametrize(
    "tables",
    [
        {"initial": {"law": "fbm"}},
        {"equation": gas.EULER, "initial": gas.tube((1, 0, 1), (0.2, 0, 0.1))},
    ],
)
def test_a_split_sample_has_the_same_bits(cells, tables):
    assert_split_changes_nothing(cells, 3, "periodic", scheme=SINGLE, **tables)


def test_statistics_agree_to_a_hundredth_of_their_error():
    double, single = both("brownian", domain={"cells": 256}, sampling=mc(1000))
    for name in ("mean", "variance", "structure_function"):
        change = np.abs(single[name] - double[name])
        assert change.any()
        assert (change < double[f"{name}_stderr"] / 100).all()
    assert "precision" not in single.attrs["warnings"]


@pytest.mark.parametrize("cells", [64, 1024])
def test_the_estimate_of_the_rounding_has_the_right_order(cells):
    start = 1 + 1e-3 * np.sin(2 * np.pi * gas.midpoints(cells)) ** 3
    solver = make_solver([cells], boundary="periodic")
    (double, steps), (single, _) = solver(start, [1]), solver(start, [1], **SINGLE)
    assert 0.02 < np.sqrt(np.mean((single - double) ** 2)) / rounding_error(1, steps) < 2


@pytest.mark.parametrize(
    "initial",
    [{"law": "fbm", "mean": 1, "scale": 1e-5}, {"law": "constant", "value": [1, 1 + 1e-9]}],
)
def test_data_that_varies_too_little_gets_a_warning(initial):
    double, single = both(domain={"cells": 64}, initial=initial, sampling=mc(16))
    assert "single precision is too coarse for this data" in single.attrs["warnings"]
    assert "precision" not in double.attrs["warnings"]


def periodic(cells):
    return {"cells": cells, "boundary": "periodic"}


SOUND = {
    "density": 1.2,
    "pressure": 101325,
    "velocity_x": {"law": "sine", "amplitude": [3e-5, 6e-5]},
}
TOO_COARSE = {
    "a frozen wave": {
        "equation": {"flux": "linear"},
        "domain": periodic(4096),
        "initial": {"law": "sine", "mean": [280, 320], "amplitude": 0.01},
    },
    "a spread that dies away": {
        "equation": {"flux": "linear", "source": lambda u, t, x: 300 - u},
        "domain": periodic(64),
        "initial": {"law": "constant", "value": [300, 400]},
        "time": {"outputs": [0, 10]},
    },
    "a flux that cancels": {
        "equation": {"flux": lambda u: (300 + u) ** 2 / 2},
        "domain": periodic(256),
        "initial": {"law": "sine", "amplitude": [1e-4, 2e-4]},
        "time": {"outputs": 1e-3},
    },
    "an inflow that underflows": {
        "domain": {"cells": 128, "boundary": {"x_low": 1e-19}},
        "initial": {"law": "constant"},
        "time": {"outputs": 1e19},
    },
    "weak sound": {
        "equation": {"system": "euler"},
        "domain": periodic(256),
        "initial": {"law": "fields", **SOUND},
        "time": {"outputs": 7e-4},
        "observables": {"fields": "velocity_x"},
    },
}


@slow
@pytest.mark.parametrize("name", TOO_COARSE)
def test_what_only_a_trial_shows_gets_a_warning(name):
    result = run(scheme=SINGLE, sampling=mc(8), **TOO_COARSE[name])
    assert "single precision is too coarse for this data" in result.attrs["warnings"]


@slow
@pytest.mark.parametrize("name", bundled_names())
def test_no_bundled_case_is_too_fine_for_single_precision(name):
    assert "precision" not in run(name, scheme=SINGLE, sampling=mc(4)).attrs["warnings"]


def test_a_constant_state_on_the_edge_of_a_bin_stays_in_that_bin():
    result = run(
        domain={"cells": 128},
        initial={"law": "shock", "left": 0.8, "right": 0.1},
        scheme=SINGLE,
        sampling=mc(8),
        observables={"one_point_distribution": {"bins": {"low": 0, "high": 1, "count": 10}}},
    )
    assert result["one_point_histogram"][0, [7, 0], [0, -1]].tolist() == [1, 1]


def test_a_tolerance_near_the_rounding_gets_a_warning():
    tables = {"domain": {"cells": 64}, "initial": {"law": "constant", "value": 0.1}}
    for tolerance, warns in ((1e-3, False), (1e-8, True)):
        result = run(scheme=SINGLE, sampling={"tolerance": tolerance}, **tables)
        assert ("too coarse for a tolerance" in result.attrs["warnings"]) == warns
        assert "for this data" not in result.attrs["warnings"]


@pytest.mark.parametrize("size", [1e-30, 1e30])
def test_data_beyond_its_range_is_refused(size):
    with pytest.raises(hpc_statsol.RunError, match="Change the units"):
        run(
            domain={"cells": 64},
            initial={"law": "sine", "amplitude": size},
            time={"outputs": [0.1 / size]},
            scheme=SINGLE,
            sampling=mc(2),
        )


def test_the_precision_is_part_of_the_case_and_double_is_the_default():
    tables = {"domain": {"cells": 64}, "output": "a.h5"}
    run("shock", sampling=mc(4), **tables)
    run("shock", sampling=mc(6), scheme={"precision": "double"}, **tables)
    with pytest.raises(hpc_statsol.InputError, match="precision"):
        run("shock", sampling=mc(8), scheme=SINGLE, **tables)
