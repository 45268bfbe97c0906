"""Flows that break Euler solvers, against the exact Riemann solver."""

import exact_riemann
import numpy as np
import pytest
from gas import conserved, midpoints, primitive, solve, solve_tube
from helpers import l1
from hypothesis import given
from hypothesis import strategies as st

from hpc_statsol.solvers.integrators import INTEGRATORS
from hpc_statsol.solvers.reconstruction import RECONSTRUCTIONS

slow = pytest.mark.slow
FLUXES = ["hllc", pytest.param("hll", marks=slow), pytest.param("rusanov", marks=slow)]
SOD = (1, 0, 1), (0.125, 0, 0.1)
TUBES = {  # left, right, the jump's place, the time
    "sonic fan": ((1, 0.75, 1), (0.125, 0, 0.1), 0.3, 0.2),
    "near vacuum": ((1, -2, 0.4), (1, 2, 0.4), 0.5, 0.15),
    "blast": ((1, 0, 1000), (1, 0, 0.01), 0.5, 0.012),
    "two shocks": ((6, 19.6, 461), (6, -6.2, 46.1), 0.4, 0.035),
}


def errors(left, right, position, time, cells, **scheme):
    """Of each primitive field in L¹, over its range."""
    x, w = solve_tube(left, right, time, cells, position, **scheme)
    exact = exact_riemann.euler(left, right, (x - position) / time)
    assert w[[0, 2]].min() > 0
    return np.abs(w - exact).mean(axis=1) / np.ptp(exact, axis=1)


@pytest.mark.parametrize("flux", FLUXES)
@pytest.mark.parametrize("name", TUBES)
def test_tubes_converge_to_the_exact_solution(name, flux):
    coarse, fine = (errors(*TUBES[name], cells, flux=flux) for cells in (200, 1600))
    assert (fine < coarse / 8**0.5).all()  # a contact allows 2/3, and a near vacuum less at first
    assert fine.max() < 4e-3


@slow
@pytest.mark.parametrize("integrator", INTEGRATORS)
@pytest.mark.parametrize("reconstruction", RECONSTRUCTIONS)
def test_every_scheme_solves_them(reconstruction, integrator):
    if not RECONSTRUCTIONS[reconstruction].pairing(integrator).stable_cfl:
        return pytest.skip("the user is warned that it is unstable")
    for tube in TUBES.values():
        found = errors(*tube, 800, reconstruction=reconstruction, integrator=integrator)
        assert found.max() < (0.02 if reconstruction == "none" or integrator == "euler" else 0.008)


@pytest.mark.parametrize("flux", FLUXES)
def test_a_sonic_fan_has_no_expansion_shock(flux):
    left, right, position, time = TUBES["sonic fan"]
    x, w = solve_tube(left, right, time, 400, position, flux=flux)
    exact, near = exact_riemann.euler(left, right, (x - position) / time), abs(x - position) < 0.03
    assert np.abs(np.diff(w[0, near])).max() < 1.2 * np.abs(np.diff(exact[0, near])).max()


def test_the_pressures_between_the_waves():
    x, w = solve_tube(*TUBES["blast"][:2], 0.012, 1000)
    assert w[2, (x > 0.45) & (x < 0.7)] == pytest.approx(460.9, rel=2e-3)
    x, w = solve_tube(*TUBES["near vacuum"][:2], 0.15, 4000)
    assert np.median(w[2, abs(x - 0.5) < 0.04]) == pytest.approx(0.0019, rel=0.05)


def test_a_vacuum_falls_back_to_first_order_and_stays_conservative():
    x = midpoints(200)
    start = conserved([1, np.where(x < 0.5, -30, 30), 0.4])
    u, solved = solve(start, 0.01, "periodic")
    assert solved.fallbacks[0] > 0
    assert primitive(u)[[0, 2]].min() > 0
    assert u.mean(axis=1) == pytest.approx(start.mean(axis=1), rel=1e-13, abs=1e-13)


def test_a_contact_and_a_shear_layer_at_rest_stay():
    inside = (midpoints(12) < 0.5)[:, None] * np.ones(5)
    start = conserved([1 + 0.4 * inside, 0, 0 * inside, 1])
    assert (solve(start, 2)[0] == start).all()
    start = conserved([1 + 0.4 * inside, 0, 2 * inside - 1, 1])
    assert solve(start, 2)[0] == pytest.approx(start, abs=1e-14)


def test_a_cold_gas_hits_a_wall():
    start = conserved([np.ones(400), 1, 1e-6])
    u, _ = solve(start, 0.9, {"x_high": "wall"})  # the shock runs back at the speed 0.2
    x = midpoints(400)
    assert u[0, (x > 0.84) & (x < 0.97)] == pytest.approx(6, rel=0.02)
    assert x[np.argmax(u[0] > 3.5)] == pytest.approx(0.82, abs=0.005)
    u, _ = solve(start, 0.9, "wall")
    assert u[[0, 2]].mean(axis=1) == pytest.approx(start[[0, 2]].mean(axis=1), rel=1e-13)


@pytest.mark.parametrize("turned", [False, True])
def test_a_plane_mach_6_shock_stays_plane(turned):
    behind = 1.4 * 2.4 * 36 / (0.4 * 36 + 2), 2 / 2.4 * (6 - 1 / 6), (2.8 * 36 - 0.4) / 2.4
    noise = 1 + 1e-6 * np.random.default_rng(0).normal(size=(4, 800, 20))
    is_behind = (np.arange(800) < 20)[:, None]
    start = noise * conserved(
        [
            np.where(is_behind, a, b)
            for a, b in zip([*behind[:2], 0, behind[2]], [1.4, 0, 0, 1], strict=True)
        ]
    )
    boundary, extent = {"x": "outflow", "y": "periodic"}, [[0, 800], [0, 20]]
    if turned:
        start = start[[0, 2, 1, 3]].transpose(0, 2, 1)
        boundary, extent = {"x": "periodic"}, extent[::-1]
    u, _ = solve(start, 120, boundary, extent)
    assert np.ptp(u[0], axis=0 if turned else 1).max() < 1e-3


def blast(cells, rng):
    bump = np.exp(-30 * sum((x - 0.4) ** 2 for x in np.ix_(*map(midpoints, cells))))
    velocities = 0.3 * rng.normal(size=(len(cells), *cells))
    return conserved([1 + rng.uniform(size=cells), *velocities, 0.1 + 9 * (bump > 0.5)])


@pytest.mark.parametrize("cells", [(12, 270), pytest.param((6, 9, 14), marks=slow)])
@pytest.mark.parametrize("boundary", ["periodic", "outflow", "wall"])
def test_axes_may_change_places(cells, boundary):
    start, order = blast(cells, np.random.default_rng(1)), np.roll(range(len(cells)), 1)
    extent = np.array([[0, 1], [0, 7], [-1, 1]])[: len(cells)]

    def turn(u):
        return u[[0, *(1 + order), -1]].transpose(0, *(1 + order))

    u, _ = solve(start, 0.1, boundary, extent.tolist())
    assert solve(turn(start), 0.1, boundary, extent[order].tolist())[0] == pytest.approx(
        turn(u), abs=1e-10
    )
    kept = {"periodic": slice(None), "wall": [0, -1], "outflow": []}[boundary]
    totals = [v.reshape(len(v), -1).mean(axis=1)[kept] for v in (start, u)]
    assert totals[1] == pytest.approx(totals[0], abs=1e-14)


def test_cells_that_are_not_square_give_the_tube():
    x = midpoints(200)
    start = conserved(
        [
            np.where(x < 0.5, a, b)[:, None] * np.ones(3)
            for a, b in [(1, 0.125), (0, 0), (0, 0), (1, 0.1)]
        ]
    )
    u, _ = solve(start, 0.2, extent=[[0, 1], [0, 1e6]])
    assert primitive(u)[[0, 1, 3], :, 1] == pytest.approx(solve_tube(*SOD, 0.2, 200)[1], abs=1e-6)


def test_a_wall_is_a_mirror():
    half = blast((10, 14), np.random.default_rng(2))
    whole = np.concatenate([half[:, ::-1] * np.reshape([1, -1, 1, 1], (4, 1, 1)), half], axis=1)
    expected, _ = solve(whole, 0.2, {"y": "periodic"}, [[-1, 1], [0, 1]])
    found, _ = solve(half, 0.2, {"x_low": "wall", "y": "periodic"})
    assert found == pytest.approx(expected[:, 10:], abs=1e-11)


@pytest.mark.parametrize(
    "reconstruction", ["mc", pytest.param("weno5", marks=slow), pytest.param("weno2", marks=slow)]
)
@given(st.integers(-12, 12), st.integers(-6, 6))
def test_units_do_not_matter(reconstruction, mass, speed):
    scale = np.array([10.0**mass, 10.0**speed, 10.0 ** (mass + 2 * speed)])
    _, plain = solve_tube(*SOD, 0.2, 64, reconstruction=reconstruction)
    _, scaled = solve_tube(*(scale * SOD), 0.2 / scale[1], 64, reconstruction=reconstruction)
    assert l1(scaled / scale[:, None], plain) < 1e-9


def vortex(cells, time):
    """Isentropic, on [−8, 8]², carried by the wind (1, ½)."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    line = (16 * (midpoints(cells)[:, None] + nodes / (2 * cells)) - 8).ravel()
    x, y = np.ix_(line - time, line - time / 2)
    swirl = 5 / (2 * np.pi) * np.exp((1 - x * x - y * y) / 2)
    heat = 1 - swirl**2 / 7
    u = conserved([heat**2.5, 1 - y * swirl, 0.5 + x * swirl, heat**3.5])
    return np.einsum("fiajb,a,b->fij", u.reshape(4, cells, 3, cells, 3), weights, weights) / 4


@pytest.mark.parametrize(
    "scheme",
    [
        {},
        pytest.param(
            {"reconstruction": "weno5", "integrator": "ssprk3", "flux": "hll"}, marks=slow
        ),
        pytest.param({"integrator": "ssprk2", "flux": "rusanov"}, marks=slow),
    ],
)
def test_second_order_on_a_vortex(scheme):
    box = [[-8, 8]] * 2
    found = [
        l1(solve(vortex(n, 0), 1, "periodic", box, **scheme)[0], vortex(n, 1)) for n in (128, 256)
    ]
    assert np.log2(found[0] / found[1]) > 1.85
