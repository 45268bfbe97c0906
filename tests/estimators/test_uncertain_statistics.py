"""Statistics of uncertain inputs against exact ones. V_l decays where the meshes are coupled."""

import math

import numpy as np
import pytest
from helpers import l1, mc, parsed, run, solver_of
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from hpc_statsol.core.inputs import Inputs
from hpc_statsol.equations.forcing import Forcing
from hpc_statsol.laws.philox import uniforms
from hpc_statsol.parallel.parts import whole

slow = pytest.mark.slow


def assert_within_errors(result, name, exact):
    def norm(values):
        return np.sqrt(np.mean(values**2))

    error = norm(result[name][-1] - exact)
    allowed = 3 * norm(result[f"{name}_stderr"][-1]) + 2 * norm(result[f"{name}_bias"][-1])
    print(f"{name}: error {error:.2g}, allowed {allowed:.2g}, size {norm(exact):.2g}")
    assert error < allowed < 0.25 * norm(exact)


def assert_coupled(result, least_rate):
    print("V_l", result["level_variance"])
    assert result["level_variance"][-1] < result["level_variance"][1] * 2.0 ** (
        -least_rate * (len(result["level"]) - 2)
    )


@slow
@pytest.mark.parametrize(
    "sampling",
    [
        {"samples": [20000, 4000, 2000, 1000, 500]},
        {"samples": [4096, 1024, 512, 256, 256], "points": "sobol"},
        {"tolerance": 3e-3},
        mc(2000),
    ],
)
def test_a_random_speed_with_a_random_inflow(sampling):
    """u = g where x < a t, so E uⁿ = E gⁿ P(a > x/t)."""
    result = run(
        parameters={"a": [0.5, 1.5], "g": {"distribution": "beta", "a": 2, "b": 5}},
        equation={"flux": lambda u, a: a * u},
        domain={"cells": 1024 if "tolerance" in sampling else 256, "boundary": {"x_low": "g"}},
        initial={"law": "constant"},
        time={"outputs": [0.5]},
        sampling=sampling,
    )
    reached, g = np.clip(1.5 - result["x"] / 0.5, 0, 1), stats.beta(2, 5)
    assert_within_errors(result, "mean", g.mean() * reached)
    assert_within_errors(result, "variance", g.moment(2) * reached - (g.mean() * reached) ** 2)
    assert result.attrs["converged"] if "tolerance" in sampling else not result.warnings
    if len(result["level"]) > 2:
        assert_coupled(result, 0.4)


@slow
def test_a_tolerance_is_not_fooled_by_data_that_is_the_same_in_all_samples():
    result = run(
        parameters={"s": {"distribution": "expon"}},
        equation={"source": "s"},
        domain={"cells": 64},
        initial={"law": "constant"},
        time={"outputs": [1]},
        sampling={"tolerance": 0.02},
    )
    assert abs(result["mean"].mean() - 1) < 3 * 0.02


@slow
@pytest.mark.parametrize("seed", range(4))
def test_a_tolerance_waits_for_a_rare_event_in_a_side(seed):
    result = run(
        parameters={"p": [0, 1], "c": [0.09, 0.11]},
        equation={"flux": "linear"},
        domain={"cells": 64, "boundary": {"x_low": lambda t, p, c: 100.0 if p < 0.002 else c}},
        initial={"law": "constant"},
        time={"outputs": [2]},
        sampling={"tolerance": 0.02, "seed": seed},
    )
    assert result["mean"].mean() == pytest.approx(0.2998, abs=3 * 0.02)


def matern(r, length, nu):
    z = np.maximum(math.sqrt(2 * nu) * r / length, 1e-12)
    return 2 ** (1 - nu) / math.gamma(nu) * z**nu * special.kv(nu, z)


@pytest.mark.parametrize(
    ("cells", "length", "nu"), [([512], 0.05, 1.5), ([256], 3, 0.9), ([40, 30], 0.2, 3)]
)
def test_the_matern_covariance_is_that_of_the_line_wrapped_round(cells, length, nu):
    sides = [2.0, 1.5][: len(cells)]
    initial = {"law": "matern", "length": length, "smoothness": nu, "scale": 3, "mean": 5}
    case = parsed(
        domain={"cells": cells, "extent": [[0, side] for side in sides]},
        initial=initial | {"projection": "point"},
        sampling=mc(1),
    )
    fields = case.law.values(special.ndtr(np.eye(case.law.parameters(case.mesh))), case.mesh) - 5
    found = np.tensordot(fields.reshape(len(fields), -1)[:, 0], fields, 1)
    lags = np.ix_(*(case.mesh.faces(k)[:-1] for k in range(len(cells))))
    reach, wrapped = 40 if len(cells) == 1 else 2, 0
    for image in np.ndindex(*[2 * reach + 1] * len(cells)):
        shifts = (np.array(image) - reach) * sides
        distance = np.sqrt(sum((x + shift) ** 2 for x, shift in zip(lags, shifts, strict=True)))
        wrapped += matern(distance, length, nu)
    assert found == pytest.approx(9 * wrapped / wrapped.flat[0], abs=2e-3)


@slow
def test_the_matern_covariance_by_mlmc():
    result = run(
        domain={"cells": 256, "boundary": "periodic"},
        initial={"law": "matern", "length": 0.08, "scale": 2},
        time={"outputs": [0]},
        sampling={"samples": [40000, 10000, 2000, 500, 100]},
        observables={"covariance": {"points": [0.5]}},
    )
    z = math.sqrt(3) * np.abs(result["x"] - 0.5) / 0.08
    assert_within_errors(result, "covariance", 4 * (1 + z) * np.exp(-z))
    assert_coupled(result, 1.5)


@pytest.mark.parametrize(
    "law", [{"law": "fbm"}, {"law": "white-noise"}, {"law": "matern", "length": 1}]
)
def test_a_field_takes_its_mean_and_scale_from_ranges_and_parameters(law):
    tables = {"domain": {"cells": 32}, "parameters": {"m": [3, 4]}, "sampling": mc(5)}
    unit, case = (
        parsed(initial=law, **tables),
        parsed(initial=law | {"mean": "m", "scale": [1, 2]}, **tables),
    )
    y, inputs = case.draw(case.sampling.hierarchy[0], range(5), 5, case.mesh)
    expected = inputs["m"][:, None] + (1 + y[:, :1]) * unit.law.values(y[:, 1:], case.mesh)
    assert case.law.given(inputs).values(y, case.mesh) == pytest.approx(expected)


@given(st.sampled_from([[12], [6, 10], [6, 8, 6]]), st.integers(1, 2), st.integers(0, 99))
def test_a_kick_has_equal_shares_in_its_modes_and_is_the_same_on_both_meshes(cells, modes, seed):
    forcing = Forcing(0.25, 0, modes, len(cells))
    count, fine = forcing.normals, tuple(2 * n for n in cells)
    inputs = Inputs(("scale",), np.full((count, 1), 3.0), np.eye(count)[:, None])
    axes = tuple(range(1, 1 + len(cells)))
    power = (
        np.abs(np.fft.fftn(forcing.kick(0, inputs, whole(fine)), fine, axes, "forward")) ** 2
    ).sum(0)
    k = np.ix_(*(np.fft.fftfreq(n, 1 / n).round() for n in fine))
    is_mode = (sum(own**2 for own in k) > 0) & (sum(own**2 for own in k) <= modes**2)
    averaging = math.prod(np.sinc(own / n) ** 2 for own, n in zip(k, fine, strict=True))
    assert power == pytest.approx(9 * 0.25 * is_mode / is_mode.sum() * averaging)

    inputs = Inputs(("scale",), np.ones((1, 1)), uniforms(seed, 0, range(1), count)[None])
    blocks = forcing.kick(0, inputs, whole(fine)).reshape([m for n in cells for m in (n, 2)])
    coarse = forcing.kick(0, inputs, whole(tuple(cells)))[0]
    assert blocks.mean(axis=tuple(2 * axis - 1 for axis in axes)) == pytest.approx(coarse)


@slow
def test_an_output_at_the_time_of_a_kick_follows_it():
    """Advection keeps the variance, and a kick adds scale² · interval. In floats, 3·0.1 > 0.3."""
    result = run(
        equation={"flux": "linear"},
        forcing={"interval": 0.1, "scale": 2, "modes": 1},
        domain={"cells": 128, "boundary": "periodic"},
        initial={"law": "constant", "value": 1},
        time={"outputs": [0, 0.09, 0.1, 0.25, 0.3]},
        sampling=mc(1000),
    )
    allowed = 4 * result["variance_stderr"].mean(axis=1) + 2 * result["variance_bias"]
    assert (
        np.abs(result["variance"].mean(axis=1) - 0.4 * np.array([0, 0, 1, 2, 3])) <= allowed
    ).all()
    assert result["mean"].mean(axis=1) == pytest.approx(1)


def test_both_solvers_get_the_same_kicks():
    tables = {"forcing": {"interval": 0.13}, "time": {"outputs": [0.2, 1]}}
    tables["domain"] = {"cells": 1024, "boundary": "periodic"}
    exact, u = solver_of(**tables, scheme={"solver": "hopf-lax"})()[1], solver_of(**tables)()[1]
    assert l1(u, exact) < np.abs(np.diff(exact)).sum(axis=1).max() / 1024 < 0.01 * np.ptp(exact)


@slow
def test_a_source_knows_the_time_between_kicks():
    u = solver_of(
        equation={"source": lambda u, t, x: 2 * t},
        forcing={"interval": 0.3},
        domain={"cells": 32, "boundary": "periodic"},
        time={"outputs": [0.5, 1]},
    )()[1]
    assert u.mean(axis=1) == pytest.approx([0.25, 1])


@slow
@pytest.mark.parametrize(
    "scheme", [{"solver": "hopf-lax"}, {"integrator": "hancock", "reconstruction": "mc"}]
)
def test_the_third_order_law_of_kicked_turbulence(scheme):
    """It holds on average over the time between two kicks, which is short."""
    lags = np.array([1 / 32, 1 / 16, 1 / 8])
    result = run(
        forcing={"interval": 0.02},
        domain={"cells": 512, "boundary": "periodic"},
        initial={"law": "constant"},
        time={"outputs": [3.01]},
        scheme=scheme,
        sampling={"coarsest_cells": 64, "samples": [12000, 1000, 400, 150]},
        observables={"three_point_moment": {"h": [[h, h] for h in lags]}},
    )
    k = 2 * np.pi * np.array([[1], [2]])
    assert_within_errors(result, "three_point_moment", 6 * (np.sin(k * lags) / k).mean(axis=0))
    print(result["three_point_moment"] / (6 * (np.sin(k * lags) / k).mean(axis=0)))
    assert_coupled(result, 0.6)
