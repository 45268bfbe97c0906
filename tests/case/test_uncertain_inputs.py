"""`[parameters]`, sides, `[forcing]` and even times as keys: spellings, messages and restarts."""

import random
import tomllib
from functools import partial

import numpy as np
import pytest
from helpers import assert_same_bits, make_case, mc, parsed, run
from hypothesis import given
from hypothesis import strategies as st
from jsonschema import Draft202012Validator
from scipy import stats

import hpc_statsol
from hpc_statsol import InputError
from hpc_statsol.case.schema import json_schema
from hpc_statsol.native import cache

START = {"domain": {"cells": 16}, "initial": {"law": "constant"}}
PERIODIC = {"cells": 16, "boundary": "periodic"}
BETA = {"distribution": "beta", "a": 2, "b": 5}


def sides(boundary):
    return {"domain": {"cells": 16, "boundary": boundary}}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        *(({"parameters": {name: 1}}, "means something else") for name in ("u", "x1", "Outflow")),
        ({"parameters": {"v max": 1}}, "needs a name of letters"),
        ({"parameters": {"a": [2, 1]}}, "parameters.a = .* low below high"),
        ({"parameters": {"a": "b"}}, r"A parameter is a number, \[low, high\]"),
        ({"parameters": {"a": {"distribution": "normal"}}}, 'Did you mean "norm"'),
        ({"parameters": {"a": {"distribution": "poisson", "mu": 1}}}, "For a discrete law"),
        ({"parameters": {"a": stats.poisson(2)}}, "is discrete"),
        ({"parameters": {"a": {"distribution": "norm", "std": 1}}}, "a.std .* Use loc, scale"),
        ({"parameters": {"a": {"distribution": "beta", "a": 1}}}, "parameters.a.b is missing"),
        ({"parameters": {"a": BETA | {"a": -1}}}, "has no values for a = -1"),
        ({"parameters": {"a": stats.norm([0, 1])}}, "loc = .* needs a number"),
        ({"initial": {"law": "shock", "left": "height"}}, r"Add height under \[parameters\]"),
        ({"parameters": {"nu": 1}, "equation": {"viscosity": "Nu"}}, 'Did you mean "nu"'),
        ({"equation": {"viscosity": -1}}, "at least 0"),
        ({"equation": {"coefficient": 0}}, "above 0"),
        ({"equation": {"coefficient": [1, 2]}}, r"name it under \[parameters\]"),
        ({"equation": {"flux": lambda u, v: u}}, r"Its argument v is not under \[parameters\]"),
        ({"parameters": {"a": 1}, "equation": {"source": lambda u, a: u}}, r"of \(u, t, x\)"),
        ({"equation": {"source": lambda u, t, x: random.random()}}, "two different values"),
        ({"equation": {"source": lambda u, t, x: (u, x)}}, "must return one real number"),
        (sides({"x_low": "periodic"}), "x_low .* needs a whole axis"),
        (sides({"left": 1}), "boundary.left .* Did you mean x_low"),
        (sides({"y": 1}), "an axis that the domain lacks"),
        (sides({"x": 1, "x_high": 2}), "is given by x too"),
        (sides({"x_low": "outflw"}), 'Did you mean "outflow"'),
        ({"forcing": {"interval": 0.1}}, "needs a periodic domain"),
        ({"forcing": {}, "domain": PERIODIC}, "forcing.interval is missing"),
        ({"forcing": {"interval": 0.1, "modes": 8}, "domain": PERIODIC}, "at most 7"),
        ({"forcing": {"interval": 1e-9}, "domain": PERIODIC}, "Raise it"),
        ({"initial": {"law": "matern"}}, "initial.length is missing"),
        ({"time": {"outputs": {"every": 0.1}}}, "time.outputs.until is missing"),
        ({"time": {"outputs": {"every": 1e-9, "until": 1}}}, "every .* Raise it"),
        (
            {"parameters": {"a": [0, 1], "b": [0, 1]}, "sampling": {"points": "midpoint"}},
            "this one has 2",
        ),
        *(
            ({"scheme": {"solver": "hopf-lax"}} | more, f"cannot take {key}")
            for key, more in [
                ("equation.source", {"equation": {"source": 1}}),
                ("equation.viscosity", {"equation": {"viscosity": 1}}),
                ("equation.coefficient", {"equation": {"coefficient": 2}}),
                ("domain.boundary.x_low", sides({"x_low": 1})),
            ]
        ),
    ],
)
def test_messages(tables, words):
    with pytest.raises(InputError, match=words):
        parsed(**START | tables)


def test_a_misspelt_argument_with_a_default_does_not_pass_in_silence():
    initial = {"law": lambda y, x, vmax=1: vmax}
    (warning,) = parsed(**START | {"initial": initial}, parameters={"v_max": [1, 2]}).warnings()
    assert warning.startswith("parameters.v_max is used nowhere")


@given(st.integers(1, 300), st.sampled_from([0.01, 0.07, 0.1, 1 / 3, 25.0]))
def test_even_times_are_the_decimals_that_were_meant(count, every):
    times = parsed(**START, time={"outputs": {"every": every, "until": count * every}}).times
    assert times == pytest.approx(every * np.arange(count + 1), rel=1e-14)
    assert every == 1 / 3 or times[:-1] == tuple(round(time, 2) for time in times[:-1])


def test_even_times_end_with_the_last_one_asked_for():
    assert parsed(**START, time={"outputs": {"every": 0.4, "until": 1}}).times == (0, 0.4, 0.8, 1)


def test_plain_sides_are_one_case_however_they_are_spelt():
    for table, word in [
        ({"x": "outflow"}, "outflow"),
        ({"x_low": "Periodic", "x_high": "periodic"}, "periodic"),
    ]:
        assert parsed(**START | sides(table)).settings == parsed(**START | sides(word)).settings


def test_one_axis_wraps_and_the_other_does_not():
    lags = {"h": [0.5], "p": [1]}
    for axis, expected in (("x", 0.375), ("y", 0.5)):
        result = run(
            domain={"cells": [32, 32], "boundary": {"y": "periodic"}},
            initial={"law": lambda y, x1, x2: x1 + x2},
            time={"outputs": [0]},
            sampling=mc(1),
            observables={"structure_function": lags | {"axis": axis}},
        )
        assert result["structure_function"].item() == pytest.approx(expected, abs=1 / 64)


def ensemble(sampling, path="a.h5", **tables):
    tables = START | {"time": {"outputs": [0]}} | tables
    return run(output=path, output_table={"ensemble": True}, sampling=sampling, **tables)


@pytest.mark.parametrize("points", ["random", "sobol"])
def test_every_function_gets_its_samples_parameters_and_the_ensemble_has_them(points):
    def law(y, x, b, *, c, d=0):
        return b + c * y[0] + d + 0 * x

    result = ensemble(
        mc(512, points=points),
        parameters={"a": [2, 3], "c": 7, "b": stats.beta(2, b=5), "d": 100},
        initial={"law": partial(law, d=1), "parameters": 1},
        observables={"custom": {"rest": lambda u, x, b, a: u[0] - b + a}},
    )
    a, b, y = result["ensemble_a"], result["ensemble_b"], result["ensemble_y"][:, 0]
    assert result.axes("ensemble_y") == ("sample", "coordinate")
    assert (result["ensemble_c"] == 7).all()
    assert result["ensemble"][:, 0, 3] == pytest.approx(b + 7 * y + 1)
    assert result["rest"][0] == pytest.approx((7 * y + 1 + a).mean())
    uniform = np.array([a - 2, stats.beta(2, 5).cdf(b), y])
    plain = ensemble(
        mc(512, points=points), "b.h5", initial={"law": lambda y, x: x, "parameters": 3}
    )
    assert pytest.approx(plain["ensemble_y"]) == uniform.T  # the first coordinates, in order
    assert np.abs(np.corrcoef(uniform) - np.eye(3)).max() < 4 / 512**0.5


@pytest.mark.parametrize("points", ["random", "sobol"])
def test_the_stored_parameters_are_those_of_a_field_with_many_coordinates(points):
    result = ensemble(
        mc(32, points=points),
        parameters={"level": [0, 1]},
        domain={"cells": 600},
        initial={"law": "fbm", "generator": "spectral", "mean": "level"},
    )
    assert result["ensemble"][:, 0].mean(axis=1) == pytest.approx(result["ensemble_level"])


def test_parameters_are_independent_of_the_row_of_a_file():
    np.save("rows.npy", np.arange(400.0)[:, None] * np.ones(16))
    initial = {"law": "file", "path": "rows.npy"}
    result = ensemble({"method": "mc"}, parameters={"a": [0, 1]}, initial=initial)
    assert (result["ensemble"][:, 0, 0] == np.arange(400)).all()
    assert abs(np.corrcoef(result["ensemble_a"], np.arange(400))[0, 1]) < 4 / 400**0.5


@pytest.mark.slow
def test_a_range_for_a_whole_axis_is_one_draw():
    tables = {"equation": {"flux": "traffic", "viscosity": 1}, "time": {"outputs": [3]}}
    both = ensemble(mc(8), **tables, **sides({"x": [0, 1]}))["ensemble"][:, 0]
    apart = ensemble(mc(8), "b.h5", **tables, **sides({"x_low": [0, 1], "x_high": [0, 1]}))
    assert np.ptp(both, axis=1).max() < 1e-9 < 0.1 < np.ptp(both)
    assert np.ptp(apart["ensemble"][:, 0], axis=1).min() > 1e-3


ROAD = {
    "parameters": {"demand": BETA, "speed": [0.8, 1.2], "nu": 0.01},
    "equation": {"flux": "traffic", "coefficient": "speed", "viscosity": "nu"},
    "domain": {"cells": 16, "boundary": {"x_low": "demand"}},
    "initial": {"law": "constant", "value": [0, 0.2]},
}


def test_a_run_extends_from_its_stored_case_and_with_a_frozen_distribution():
    stored = tomllib.loads(ensemble(mc(20), **ROAD).attrs["case"])
    Draft202012Validator(json_schema()).validate(stored)
    hpc_statsol.run(stored | {"sampling": mc(40)}, output="a.h5")
    frozen = {"parameters": ROAD["parameters"] | {"demand": stats.beta(2, 5)}}
    ensemble(mc(70), **ROAD | frozen)
    ensemble(mc(70), "b.h5", **ROAD)
    assert_same_bits("a.h5", "b.h5")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"parameters": dict(reversed(ROAD["parameters"].items()))}, "the order of the random"),
        ({"parameters": ROAD["parameters"] | {"demand": BETA | {"b": 6}}}, "demand.b is 5.0"),
        (sides({"x_high": "demand"}), "domain.boundary.x_high is not set there"),
    ],
)
def test_other_inputs_are_another_case(change, words):
    ensemble(mc(4), **ROAD)
    with pytest.raises(InputError, match=words):
        ensemble(mc(8), **ROAD | change)


def test_a_distribution_of_ones_own_counts_by_its_quantiles():
    def tables(counts):
        law = stats.rv_histogram((counts, [0, 1, 2]), density=True)
        return {"parameters": {"a": law}, "initial": {"law": "constant", "value": "a"}}

    ensemble(mc(500), **tables([1, 3]))
    result = ensemble(mc(1000), **tables([1, 3]))
    assert abs(result["mean"][0, 0] - 1.25) < 4 * result["mean_stderr"][0, 0]
    with pytest.raises(InputError, match=r"parameters\.a\.distribution"):
        ensemble(mc(2000), **tables([1, 4]))


@pytest.mark.slow
def test_a_changed_source_is_noticed_and_a_changed_value_compiles_nothing():
    def case(rate, power):
        equation = {"flux": lambda u, r: r * u, "source": lambda u, t, x, r: r * x**power}
        return make_case(**START, parameters={"r": rate}, equation=equation, sampling=mc(2))

    hpc_statsol.run(case(1, 1), output="a.h5")
    compiled = set(cache.objects)
    for rate in (2, [1, 3]):
        hpc_statsol.run(case(rate, 1))
    assert set(cache.objects) == compiled
    with pytest.raises(InputError, match=r"equation\.source names has changed"):
        hpc_statsol.run(case(1, 2), output="a.h5")
