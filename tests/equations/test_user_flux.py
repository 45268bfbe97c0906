import math
from pathlib import Path

import numpy as np
import pytest
from error_bounds import contact_error, fan_error, shock_error
from exact_solutions import entropy_solution
from helpers import assert_same_bits, cli, l1, make_solver, mc, run, sets, solve, solve_riemann
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial

import hpc_statsol
from hpc_statsol.core.errors import SampleError
from hpc_statsol.equations.survey import jumps
from hpc_statsol.solvers.reconstruction import RECONSTRUCTIONS


def quartic(u):
    return (u**2 - 1) * (u**2 - 4) / 4


@pytest.mark.parametrize("reconstruction", RECONSTRUCTIONS)
def test_extrema_inside_the_interval_give_a_standing_jump(reconstruction):
    solver = make_solver([1000], quartic, extent=[-1, 1], reconstruction=reconstruction)
    x = np.linspace(-0.999, 0.999, 1000)
    for integrator in ("ssprk2", "ssprk3", "hancock"):
        u = solver(np.where(x < 0, -2.0, 2.0), [0.25], integrator=integrator)[0][0]
        # f′ = 0 at ±√2.5, where f″ = 5. Those cells lie 0.011/(0.25·5) ≈ 0.01 into the fans.
        assert u[[494, 505]] == pytest.approx([-(2.5**0.5), 2.5**0.5], abs=0.03)
        fans = 2 * fan_error(2 - 2.5**0.5, 0.75, 0.002)
        assert 2 * l1(u, entropy_solution(quartic, -2, 2, x / 0.25)) < fans
        # Nothing flows in at the left, where f(−2) = 0, and −9/16 flows out at x = 0.
        assert u[:500].mean() + 2 == pytest.approx(0.25 * 9 / 16, abs=2e-3)


@pytest.mark.slow
@settings(max_examples=6, phases=[Phase.generate])
@given(st.integers(0, 10**6), st.sampled_from(list(RECONSTRUCTIONS)))
def test_random_polynomials_give_the_solution_of_the_envelope(seed, reconstruction):
    rng = np.random.default_rng(seed)
    slope = Polynomial.fromroots(rng.uniform(-1, 1, rng.integers(1, 5))) * rng.choice([-1, 1])
    polynomial = (slope + rng.normal(0, 0.1)).integ()
    _, a, b, c, d, e = np.pad(polynomial.coef, (0, 6 - len(polynomial.coef))).tolist()

    def flux(u):
        return u * (a + u * (b + u * (c + u * (d + u * e))))

    solver = make_solver([1000], flux, extent=[-1, 1], reconstruction=reconstruction)
    x = np.linspace(-0.999, 0.999, 1000)
    # No wave spreads more than a contact at the top speed.
    bound = contact_error(1, 0.8, 0.002, order=1 if reconstruction == "none" else 2) / 2
    for left, right in [(-1, 0.99), (0.99, -1), *rng.uniform(-1, 1, (2, 2))]:
        time = 0.8 / np.abs(polynomial.deriv()(np.linspace(left, right, 99))).max()
        u = solver(np.where(x < 0, left, right), [time], integrator="ssprk3")[0][0]
        assert l1(u, entropy_solution(flux, left, right, x / time)) < bound * abs(right - left)


def half_square(u):
    return u**2 / 2


def test_burgers_through_a_helper_gives_the_built_in_result():
    tables = {"domain": {"cells": 128}, "sampling": {"samples": [200, 50, 20, 10]}}
    own, built_in = (
        run("brownian", equation={"flux": f}, **tables)
        for f in (lambda u: half_square(u), "burgers")
    )
    assert own["variance"].min() > 0
    for name in built_in:
        assert own[name] == pytest.approx(built_in[name], rel=1e-6, abs=1e-9, nan_ok=True), name


def test_rusanov_finds_the_speed_between_the_states():
    data = np.where(np.arange(100) < 30, 1.0, 0.0)
    own, built_in = (
        solve(data, [0.2], flux, scheme={"flux": "rusanov"})[0]
        for flux in (lambda u: u**2 / (u**2 + (1 - u) ** 2), "buckley-leverett")
    )
    assert own == pytest.approx(built_in, abs=1e-6)


def test_a_flux_with_a_kink():
    x, u = solve_riemann(lambda u: abs(u - 0.1), -1, 1, 0.5, cells=1000)
    contacts = contact_error(2, 0.5, 0.002, order=2)
    assert 2 * l1(u, np.select([x < -0.5, x < 0.5], [-1, 0.1], 1)) < contacts


def test_a_flux_that_is_undefined_beyond_the_data_works_and_one_undefined_within_is_named():
    def flux(u):
        if u < 0:
            raise ValueError("negative")
        return u * math.sqrt(u)

    x, u = solve_riemann(flux, 0, 1, 0.5)
    assert 2 * l1(u, np.clip(x / 0.75, 0, 1) ** 2) < shock_error(1, 0.005)
    with pytest.raises(hpc_statsol.RunError, match=r"sample 0 .* not finite at u = -"):
        run("shock", equation={"flux": flux}, initial={"law": "sine"})


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import fractions\ndef flux(u): return fractions.Fraction(u)", r"Fraction.*line 2 of"),
        ("def flux(u): return u * k", "name 'k'"),
        ("def flux(u): return u, u", "one real number"),
        ("def flux(u, v): return u", r"function of \(u\)"),
        ("def flx(u): return u", "Did you mean flx"),
        ("def flux(u) return u", "SyntaxError"),
        ("import sys\nsys.exit(3)", "SystemExit at line 2"),
    ],
)
def test_what_cannot_be_a_flux_is_explained_in_a_few_lines(source, message):
    Path("mine.py").write_text(source)
    with pytest.raises(hpc_statsol.InputError, match=message) as caught:
        run("shock", equation={"flux": "mine.py:flux"})
    assert len(str(caught.value)) < 500


@pytest.mark.slow
def test_an_edited_flux_runs_anew_and_does_not_extend_the_old_result():
    words = ["run", "shock", *sets(equation__flux="mine.py:flux", domain__cells=64)]
    for speed in (1, 0.5):
        Path("mine.py").write_text(f"SPEED = {speed}\ndef flux(u):\n    return SPEED * u\n")
        result = run(
            "shock", f"{speed}.h5", equation={"flux": "mine.py:flux"}, domain={"cells": 64}
        )
        assert result["mean"].mean() == pytest.approx(0.5 + 0.2 * speed, abs=0.02)
    with pytest.raises(hpc_statsol.InputError, match=r"equation\.flux names has changed"):
        run("shock", "1.h5", equation={"flux": "mine.py:flux"}, domain={"cells": 64})
    cli(*words, ranks=2)
    assert_same_bits("shock.h5", "0.5.h5")


def capacity_drop(u):
    return u if u < 0.3 else 0.3 * (1 - u)


def test_a_jump_in_the_flux_is_refused_only_within_the_data():
    tables = {"equation": {"flux": capacity_drop}, "domain": {"cells": 64}}
    message = r"jumps by -0\.09 at u = 0\.3, from 0\.3 to 0\.21, .* Make the flux continuous"
    with pytest.raises(hpc_statsol.InputError, match=message):
        run("shock", initial={"law": "shock", "left": 0.28, "right": 0.35}, **tables)
    x, u = solve_riemann(capacity_drop, 0.28, 0.1, 0.5)
    assert 2 * l1(u, np.where(x < 0.5, 0.28, 0.1)) < contact_error(0.18, 0.5, 0.005, order=2)


@given(
    place=st.floats(-0.9, 0.9) | st.sampled_from([0, 0.5]),
    size=st.sampled_from([1, -0.02, 1e-3]),
    shape=st.sampled_from([np.sin, np.abs, np.zeros_like, lambda u: np.exp(2 * u)]),
)
def test_a_jump_is_found_anywhere(place, size, shape):
    found = jumps(lambda u: shape(u) + size * (u > place), np.linspace(-1, 1, 5121))
    assert np.array(found) == pytest.approx(np.array([[place, place]]), abs=1e-12)


@given(
    place=st.floats(-0.9, 0.9) | st.sampled_from([0, 0.5]),
    shape=st.sampled_from(
        [
            np.abs,
            np.cbrt,
            np.sqrt,
            np.zeros_like,
            lambda u: np.maximum(u, 0) ** 0.1,
            lambda u: np.tanh(1e7 * u),
            lambda u: np.clip(1e9 * u, 0, 1),
            lambda u: u + 1e-7 * (u > 0),
            lambda u: 1e9 + u,
        ]
    ),
)
def test_kinks_roots_steep_rises_and_rounding_are_no_jumps(place, shape):
    with np.errstate(invalid="ignore"):
        assert jumps(lambda u: shape(u - place), np.linspace(-1, 1, 5121)) == []


@pytest.mark.parametrize(
    ("flux", "left", "right", "speed"),
    [
        (capacity_drop, 0.3, 0.5, -0.3),
        (capacity_drop, 0.5, 0.300001, -0.3),
        (lambda u: u if u <= 0.3 else 0.3 * (1 - u), 0.1, 0.3, 1),
    ],
)
def test_a_jump_at_the_edge_of_the_data_neither_slows_nor_spoils_it(flux, left, right, speed):
    x = np.linspace(-0.995, 0.995, 200)
    u, steps = solve(np.where(x < 0, left, right), [0.5], flux, extent=[-1, 1])
    assert steps < 3 * abs(speed) * 50
    contact = contact_error(left - right, speed / 2, 0.01, order=2)
    assert 2 * l1(u[0], np.where(x < speed / 2, left, right)) < contact


# For speeds up to 1, to t = ½ with Δx = 0.01. Where a flux has slight jumps, its speed is doubled
# and then rounded up to a power of √2.
MOST_STEPS = 0.5 / (0.475 * 0.01) * 2 * 2**0.5 + 1


def rounded(u):
    return u if u < 0.3 else 0.4286 * (1 - u)


@pytest.mark.parametrize(("left", "right"), [(0.1, 0.8), (0.28, 0.35), (0.299, 0.301)])
def test_a_rounded_constant_is_no_jump(left, right):
    x = np.linspace(-0.995, 0.995, 200)
    u, steps = solve(np.where(x < 0, left, right), [0.5], rounded, extent=[-1, 1])
    speed = (rounded(right) - rounded(left)) / (right - left)
    assert steps < MOST_STEPS
    assert 2 * l1(u[0], np.where(x < speed / 2, left, right)) < shock_error(right - left, 0.01)


def looked_up(values):
    return lambda u: values[int(u * 1000)]


STATES = np.linspace(0, 1, 1001)


@pytest.mark.parametrize(("left", "right"), [(0.1, 0.8), (1, 0), (0.35, 0.28), (0.301, 0.3055)])
def test_a_lookup_table_is_solved_to_its_spacing_at_the_cost_of_its_curve(left, right):
    x = np.linspace(-0.995, 0.995, 200)
    flux = looked_up(STATES * (1 - STATES))
    u, steps = solve(np.where(x < 0, left, right), [0.5], flux, extent=[-1, 1])
    assert steps < MOST_STEPS
    exact = entropy_solution(lambda u: u * (1 - u), left, right, x / 0.5)
    assert 2 * l1(u[0], exact) < 0.001 + shock_error(left - right, 0.01)  # 0.001 is the spacing


@pytest.mark.parametrize(
    ("flux", "message"),
    [
        (looked_up(np.vectorize(capacity_drop)(STATES)), r"jumps by -0\.089 at u = 0\.3,"),
        (lambda u: 1.0 if u > 0.3 else 0.0, r"jumps by 1 at u = 0\.3,"),
        (lambda u: 10 * u % 1, r"jumps by -1 at u = 0\.3,"),
        (lambda u: u + 1e-3 * np.random.rand(), "two different values .* no random numbers"),
    ],
)
def test_a_refused_flux_is_told_its_own_fault(flux, message):
    data = {"law": "shock", "left": 0.28, "right": 0.35}
    with pytest.raises(hpc_statsol.InputError, match=message):
        run("shock", initial=data, equation={"flux": flux}, domain={"cells": 64})


@pytest.mark.parametrize("right", [0.3, 0.30001])
def test_a_law_may_end_at_a_jump(right):
    data = {"law": "shock", "left": 0.5, "right": right}
    tables = {"equation": {"flux": capacity_drop}, "domain": {"cells": 64}, "sampling": mc(64)}
    mean = run("shock", initial=data, **tables)["mean"][-1]
    assert mean[[0, -1]] == pytest.approx([0.5, right])


def test_a_table_is_never_read_past_its_end():
    table = np.linspace(0, 1, 1001) ** 2 / 2

    def flux(u):
        return table[round(1000 * u)]

    x, u = solve_riemann(flux, 1, 0, 0.5)
    assert 2 * l1(u, x < 0.25) < shock_error(1, 0.005)
    with pytest.raises(SampleError, match=r"raises or is not finite at u = 1\.0"):
        solve_riemann(flux, 1.0625, 0, 0.5)
