"""The exact Riemann solvers of the tests, against the conservation laws and published values."""

import numpy as np
import pytest
from exact_riemann import dam_break, euler, star_state

G = 9.81
HARD = [
    ((1, 0, 1e6), (1, 0, 1), 1.4),
    ((1e-3, 0, 1e-6), (1, 0, 1), 5 / 3),
    ((1, 50, 1e-3), (1, -50, 1e-3), 1.4),
    ((1, -3.7, 0.4), (1, 3.7, 0.4), 1.4),  # a vacuum opens at 3.742
    ((1, -5, 0.4), (2, 4, 0.3), 1.4),
]


def random_gas(seed):
    rng = np.random.default_rng(seed)
    left, right = ((10 ** rng.uniform(-1, 1), rng.normal(), 10 ** rng.uniform(-2, 2)) for _ in "lr")
    return left, right, rng.uniform(1.1, 2)


GASES = [*HARD, *map(random_gas, range(20))]


def gas(state, gamma):
    """The conserved fields, and their fluxes."""
    rho, u, p = state
    energy = p / (gamma - 1) + rho * u**2 / 2
    return np.array([rho, rho * u, energy]), np.array([rho * u, rho * u**2 + p, (energy + p) * u])


def water(state):
    h, hu = state
    return np.array([h, hu]), np.array([hu, hu**2 / h + G * h**2 / 2])


def reach(left, right, gamma):
    """A speed that no wave attains."""
    return 3 * max(abs(u) + np.sqrt(gamma * p / rho) for rho, u, p in (left, right))


def check_integrals(solution, limit):
    """∫ q dxi from a to b is [xi q − f] from a to b, for every b, in a weak solution q(x/t)."""
    xi, step = np.linspace(-limit, limit, 200_001, retstep=True)
    q, f = solution(xi)
    integrals = np.cumsum(q[:, 1:] + q[:, :-1], axis=1) * step / 2
    ends = xi * q - f
    errors = np.abs(integrals - (ends[:, 1:] - ends[:, :1])).max(axis=1)
    variation = np.abs(np.diff(q)).sum(axis=1)  # which bounds the error of the trapezoidal rule
    assert (errors <= step * variation).all()


def check_shock(solution, outside, inside):
    """Rankine–Hugoniot, s [q] = [f], at the first change on the way from `outside` to `inside`."""
    ahead, flux = solution(outside)
    for _ in range(100):
        middle = (outside + inside) / 2
        if np.array_equal(solution(middle)[0], ahead):
            outside = middle
        else:
            inside = middle
    q, f = solution(inside)
    assert q[0] > ahead[0]  # a shock compresses
    np.testing.assert_allclose(inside * (q - ahead), f - flux, atol=1e-9 * np.abs(f).max())


@pytest.mark.parametrize(
    ("left", "right", "pressure", "digits"),
    [((1, 0, 1000), (1, 0, 0.01), 460.9, 1), ((1, -2, 0.4), (1, 2, 0.4), 0.0019, 4)],
)
def test_published_pressures(left, right, pressure, digits):
    assert round(star_state(left, right)[0], digits) == pressure


@pytest.mark.parametrize(("left", "right", "gamma"), GASES)
def test_the_gas_is_conserved(left, right, gamma):
    limit = reach(left, right, gamma)
    np.testing.assert_allclose(euler(left, right, [-limit, limit], gamma).T, [left, right])
    check_integrals(lambda xi: gas(euler(left, right, xi, gamma), gamma), limit)


@pytest.mark.parametrize(("left", "right", "gamma"), GASES)
def test_shocks_obey_rankine_hugoniot_and_fans_keep_the_entropy(left, right, gamma):
    (p, u), limit = star_state(left, right, gamma), reach(left, right, gamma)
    for state, outside in ((left, -limit), (right, limit)):
        if p > state[2]:
            check_shock(lambda xi: gas(euler(left, right, xi, gamma), gamma), outside, u)
        else:
            rho, _, pressure = euler(left, right, np.linspace(outside, u, 999)[:-1], gamma)
            np.testing.assert_allclose(pressure, state[2] * (rho / state[0]) ** gamma)
    if p > 0:
        assert euler(left, right, u, gamma)[1:] == pytest.approx([u, p], rel=1e-9)


def test_a_vacuum_opens_only_beyond_the_escape_speed():
    escape = 5 * np.sqrt(1.4 * 0.4)  # 2c/(γ − 1)
    for fraction in (0.99, 1 - 1e-6, 1.01):
        p, u = star_state((1, -fraction * escape, 0.4), (1, fraction * escape, 0.4))
        assert (p, u) == pytest.approx((0.4 * max(1 - fraction, 0) ** 7, 0), rel=1e-7, abs=0)


@pytest.mark.parametrize("seed", range(10))
def test_a_dam_break_is_conserved_and_its_bore_obeys_rankine_hugoniot(seed):
    rng = np.random.default_rng(seed)
    high = 10 ** rng.uniform(-1, 1)
    low, limit = high * 10 ** rng.uniform(-4, -0.01), 3 * np.sqrt(G * high)
    ends = dam_break(high, low, [-limit, limit]).T
    np.testing.assert_allclose(ends, [(high, 0), (low, 0)])
    check_integrals(lambda xi: water(dam_break(high, low, xi)), limit)
    check_shock(lambda xi: water(dam_break(high, low, xi)), limit, 0)


def test_xi_may_have_any_shape():
    xi = np.zeros((4, 5))
    assert euler((1, 0, 1), (0.125, 0, 0.1), xi).shape == (3, 4, 5)
    assert dam_break(2, 1, xi).shape == (2, 4, 5)
