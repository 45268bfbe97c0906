"""Riemann problems with known solutions, for every reconstruction and integrator."""

from functools import partial

import numpy as np
import pytest
from error_bounds import contact_width, distance_to_shifts, fan_error, fan_shift, shock_error
from helpers import l1, parsed, solve, solve_riemann

from hpc_statsol.solvers.integrators import INTEGRATORS
from hpc_statsol.solvers.numerical_flux import NUMERICAL_FLUXES
from hpc_statsol.solvers.reconstruction import RECONSTRUCTIONS

SCHEMES = [
    {"flux": "godunov", "reconstruction": reconstruction, "integrator": integrator}
    for reconstruction in RECONSTRUCTIONS
    for integrator in INTEGRATORS
] + [
    {"flux": flux, "reconstruction": "weno2", "integrator": "ssprk2"}
    for flux in NUMERICAL_FLUXES
    if flux != "godunov"
]


@pytest.fixture(params=SCHEMES, ids=lambda scheme: "-".join(scheme.values()))
def scheme(request):
    return request.param


@pytest.fixture
def stable_scheme(scheme):
    """Euler's method with a sharp reconstruction breaks fans into steps, and says so."""
    if scheme["integrator"] == "euler" and scheme["reconstruction"] not in ("none", "minmod"):
        assert "unstable at any cfl" in parsed("shock", scheme=scheme).warnings()[0]
        return scheme | {"cfl": 0.04}  # the steps shrink with the cfl, though not with the mesh
    return scheme


def order_of(scheme):
    return 1 if scheme["reconstruction"] == "none" or scheme["integrator"] == "euler" else 2


def shock_position(x, u, left, right):
    """Where the profile first crosses halfway between two states."""
    return x[np.argmax((u - (left + right) / 2) * np.sign(right - left) > 0)]


def test_transonic_rarefaction_opens_into_a_fan(stable_scheme):
    x, u = solve_riemann("burgers", -1, 1, 0.5, cells=1600, scheme=stable_scheme)
    dx = x[1] - x[0]
    assert 2 * l1(u, np.clip(x / 0.5, -1, 1)) < fan_error(2, 1, dx)
    # No part of the jump stands still at the sonic point.
    assert np.abs(u - x / 0.5)[np.abs(x) < 0.01].max() < 2 * fan_shift(1, dx) / 0.5


def test_concave_flux_gives_a_shock_that_moves_left(scheme):
    x, u = solve_riemann("traffic", 0.2, 0.9, 2.0, scheme=scheme)
    assert 2 * l1(u, np.where(x < -0.2, 0.2, 0.9)) < shock_error(0.7, x[1] - x[0])


def test_cubic_flux_gives_one_shock_of_speed_four(stable_scheme):
    x, u = solve_riemann("cubic", 4, -2, 0.125, cells=1600, scheme=stable_scheme)
    assert shock_position(x, u, 4, -2) == pytest.approx(0.5, abs=3 * (x[1] - x[0]))
    assert u[(x > 0.1) & (x < 0.48)] == pytest.approx(4, abs=1e-3)
    assert u[x > 0.55] == pytest.approx(-2, abs=0.01)


def test_cubic_flux_gives_a_shock_to_minus_half_and_then_a_fan(stable_scheme):
    x, u = solve_riemann("cubic", 1, -1, 0.8, cells=3200, scheme=stable_scheme)
    shift = contact_width(0.2, x[1] - x[0], order_of(stable_scheme))
    assert shock_position(x, u, 1, -0.5) == pytest.approx(0.2, abs=shift)
    fan = (x > 0.2 + 2 * shift) & (x < 0.75)
    assert not distance_to_shifts(u[fan], lambda x: -np.sqrt(x / 0.8), x[fan], shift).any()


def test_buckley_leverett_gives_a_fan_and_then_a_shock(stable_scheme):
    x, u = solve_riemann("buckley-leverett", 1, 0, 0.5, cells=3200, scheme=stable_scheme)
    front = 0.5 * (1 + np.sqrt(2)) / 2
    shift = contact_width(front, x[1] - x[0], order_of(stable_scheme))
    assert shock_position(x, u, 2**-0.5, 0) == pytest.approx(front, abs=shift)
    states = np.linspace(1, 2**-0.5, 1000)
    speeds = 2 * states * (1 - states) / (states**2 + (1 - states) ** 2) ** 2
    fan = (x > 0.05) & (x < front - 3 * shift)
    exact = partial(np.interp, xp=0.5 * speeds, fp=states)
    assert not distance_to_shifts(u[fan], exact, x[fan], shift).any()


@pytest.mark.parametrize("value", [0.0, 0.3, -1e9])
def test_constant_data_is_unchanged_at_once(scheme, value):
    u, steps = solve(np.full(50, value), [1e12], scheme=scheme)
    assert (u == value).all()
    assert steps == 0


def test_mass_grows_by_the_inflow_up_to_each_exact_output_time(scheme):
    times = [0, 1e-9, 0.1234567, 0.5, 0.7]
    u, _ = solve(np.arange(400) < 200, times, scheme=scheme)
    assert u.mean(axis=1) - 0.5 == pytest.approx(np.array(times) / 2, abs=2e-14)


@pytest.mark.parametrize("scale", [1e-6, 1e-40, 1e30])
def test_solution_scales_with_its_data(scheme, scale):
    data = np.where(np.arange(100) < 40, 1.0, -0.2)
    u, _ = solve(data, [0.3], scheme=scheme)
    scaled, _ = solve(data * scale, [0.3 / scale], scheme=scheme)
    assert scaled / scale == pytest.approx(u, abs=1e-9)
    assert u.mean() - data.mean() == pytest.approx(0.3 * (1 - 0.2**2) / 2)  # the net inflow
