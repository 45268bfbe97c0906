"""Sources and prescribed states of systems, against solutions that are known."""

import math

import exact_riemann
import numpy as np
import pytest
from gas import EULER, WATER, conserved, midpoints, primitive, solve, solve_tube, state
from helpers import l1

from hpc_statsol import InputError

pytestmark = pytest.mark.slow
SCHEMES = [{}, {"integrator": "ssprk2"}, {"integrator": "ssprk3", "reconstruction": "weno5"}]


def order(error):
    return np.log2(error(128) / error(256))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_wave_enters_with_second_order(scheme):
    def density(t):
        return 1 + 0.2 * math.sin(-5 * t)

    def error(cells):
        x = midpoints(cells)
        start, sides = (
            conserved([1 + 0.2 * np.sin(5 * x), 1, 0.1]),
            {"x_low": state(density, 1, 0.1)},
        )
        found = solve(start, 0.6, sides, **scheme)[0][0]
        return l1(found[x < 0.9], 1 + 0.2 * np.sin(5 * (x - 0.6))[x < 0.9])

    assert order(error) > 1.75


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_gas_falls_with_second_order(scheme):
    """Under the acceleration cos t, a wave of density moves by 1 − cos t."""

    def gravity(u, t, x):
        return 0, u[0] * math.cos(t), u[1] * math.cos(t)

    def error(cells):
        x, equation = 2 * np.pi * midpoints(cells), EULER | {"source": gravity}
        u, _ = solve(conserved([2 + np.sin(x), 0, 1]), 1, "periodic", None, equation, **scheme)
        return l1(u, conserved([2 + np.sin(x - 2 * np.pi * (1 - np.cos(1))), np.sin(1), 1]))

    assert order(error) > 1.8


def test_an_atmosphere_between_walls_stays_at_rest_and_keeps_its_mass():
    def gravity(u, t, x1, x2):
        return 0.0, 0.0, -u[0], -u[2]

    def error(cells):
        density = np.exp(-midpoints(cells)) * np.ones((2, 1))
        start = conserved([density, 0, 0, density])
        u, _ = solve(start, 2, "wall", None, EULER | {"source": gravity})
        assert u[0].mean() == pytest.approx(density.mean(), rel=1e-13)
        return l1(u, start)

    assert order(error) > 1.7


@pytest.mark.parametrize("rate", [3, 3e3])
def test_a_stiff_drag_converges_with_the_mesh(rate):
    def drag(u, t, x):
        return 0.0, -rate * u[1], 0.0

    def error(cells):
        start = conserved([np.ones(cells), 1, 1])
        u, _ = solve(start, 2 / rate, "periodic", [0, 1e3], EULER | {"source": drag})
        return abs(u[1, 0] - np.exp(-2))

    assert error(1024) < min(error(64) / 8, 3e-4)
    u, _ = solve(conserved([np.ones(16), 1, 1]), 1, "periodic", None, EULER | {"source": drag})
    assert u[1] == pytest.approx(np.exp(-rate), abs=5e-3)


def test_a_fast_inflow_sets_the_step_and_an_outflow_ignores_its_state():
    left, right = (1, 20, 1), (1, 0, 1)
    x, w = solve_tube(right, right, 0.03, boundary={"x_low": state(*left)})
    assert l1(w[0], exact_riemann.euler(left, right, x / 0.03)[0]) < 0.03
    u, _ = solve(conserved([np.ones(50), 9, 1]), 1, {"x_high": state(0.5, 9, 0.5)})
    assert pytest.approx(np.tile([1, 9, 1], (50, 1)), rel=1e-12) == primitive(u).T


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_side_may_vary_along_itself(axis):
    def density(t, x1, x2, x3):
        return 1 + x1 + 2 * x2 + 4 * x3

    cells, side = (4, 5, 6), {"density": density, "pressure": 1, f"velocity_{'xyz'[axis]}": -9}
    start = conserved([np.ones(cells), *(-9 * np.eye(3)[axis]), 1])
    u, _ = solve(start, 3, {f"{'xyz'[axis]}_high": side})
    x = list(np.ix_(*map(midpoints, cells)))
    x[axis] = 1 + 0 * x[axis]
    assert u[0] == pytest.approx(density(0, *x), rel=1e-9)


@pytest.mark.parametrize("flux", ["hll", "rusanov"])
def test_a_dam_breaks_onto_a_bed_that_is_almost_dry(flux):
    x = midpoints(1000)
    start = np.array([np.where(x < 0.5, 1, 1e-6), 0 * x])
    u, _ = solve(start, 0.06, equation=WATER, flux=flux)
    assert u[0].min() > 0
    assert u[0].mean() == pytest.approx(start[0].mean(), rel=1e-13)
    assert l1(u, exact_riemann.dam_break(1, 1e-6, (x - 0.5) / 0.06)) < 1.5e-3


def test_water_turns_under_a_fast_rotation():
    def along(u):
        return u[1], u[1] ** 2 / u[0] + u[0] ** 2 / 2, u[1] * u[2] / u[0]

    def speed(u):
        return u[1] / u[0] - math.sqrt(u[0]), u[1] / u[0] + math.sqrt(u[0])

    def coriolis(u, t, x):
        return 0, 50 * u[2], -50 * u[1]

    equation = {"fields": ["h", "hu", "hv"], "flux": along, "speed": speed, "source": coriolis}
    u, _ = solve(np.array([[1.0], [1], [0]]) * np.ones(1024), 0.1, "periodic", [0, 1e6], equation)
    assert u[1:, 0] == pytest.approx([np.cos(5), -np.sin(5)], abs=5e-3)


@pytest.mark.parametrize("inside", [(1, 0, 1), (1, 0.5, 1)])
@pytest.mark.parametrize(
    "outside", [(3, 0, 3), (0.5, 0, 0.5), (1, 0, 10), (9, 0, 30), (0.01, 0, 0.01), (1, -30, 1)]
)
def test_a_subsonic_side_gives_half_of_the_riemann_problem(outside, inside):
    x, w = solve_tube(inside, inside, 0.1, 4000, boundary={"x_low": state(*outside)})
    exact = exact_riemann.euler(outside, inside, x / 0.1)
    assert l1(w[1:], exact[1:]) < 6e-4 * np.abs(exact[1:]).max()
    turned = [state(a, -b, c) for a, b, c in (inside, outside)]
    _, mirrored = solve_tube(
        *[list(turned[0].values())] * 2, 0.1, 4000, boundary={"x_high": turned[1]}
    )
    assert mirrored[[0, 2], ::-1] == pytest.approx(w[[0, 2]], abs=1e-7)


def water_flood(u):
    return (u[0] ** 2 / (u[0] ** 2 + (1 - u[0]) ** 2),)


def test_speeds_that_do_not_bound_the_waves_are_refused():
    def eigenvalue(u):
        slope = 2 * u[0] * (1 - u[0]) / (u[0] ** 2 + (1 - u[0]) ** 2) ** 2
        return slope, slope

    def without_gravity(u):
        return u[1] / u[0] - math.sqrt(u[0]), u[1] / u[0] + math.sqrt(u[0])

    with pytest.raises(InputError, match=r"waves of equation\.flux run from"):
        solve(np.array([[2, 1], [0, 0.0]]), 0.1, equation=WATER | {"speed": without_gravity})
    flood, sides = {"fields": ["s"], "flux": water_flood}, {"x_low": {"s": 1}}
    with pytest.raises(InputError, match="not convex"):
        solve(np.zeros((1, 8)), 0.1, sides, equation=flood | {"speed": eigenvalue})
    flood["speed"] = lambda u: (0, 2)
    u, _ = solve(np.zeros((1, 2000)), 0.5, sides, equation=flood, reconstruction="minmod")
    assert (u > 0.35).mean() == pytest.approx((1 + math.sqrt(2)) / 4, abs=0.01)
