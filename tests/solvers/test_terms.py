"""Prescribed states, coefficients, sources and viscosity, against exact solutions."""

import math

import manufactured
import numpy as np
import pytest
from exact_solutions import entropy_solution
from helpers import l1, mc, parsed, run, solver_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special
from term_problems import SCHEMES, line, slow

from hpc_statsol import RunError


def buckley_leverett(u):
    return u * u / (u * u + (1 - u) ** 2)


def corey(u):
    return u**2.0001 / (u**2.0001 + (1 - u) ** 2.0001)  # undefined outside [0, 1]


@slow
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("flux", ["buckley-leverett", corey])
def test_water_floods_a_core_at_rest(flux, scheme):
    x, u = line(flux, 0, {"x_low": 1}, 0.5, scheme=scheme)
    assert x[u > 0.35][-1] == pytest.approx(1.2071 * 0.5, abs=2 / 400)
    assert l1(u, entropy_solution(buckley_leverett, 1, 0, x / 0.5)) < 2 / 400


@pytest.mark.parametrize("scheme", SCHEMES[:3])
def test_a_queue_does_not_admit_a_prescribed_state(scheme):
    assert np.abs(line("traffic", 0.9, {"x_low": 0.2}, scheme=scheme)[1] - 0.9).max() < 1e-12


@pytest.mark.parametrize("scheme", SCHEMES[:3])
def test_a_dense_inflow_enters_as_a_fan_from_one_half(scheme):
    x, u = line("traffic", 0.1, {"x_low": 0.8}, 0.5, scheme=scheme)
    assert l1(u, np.maximum((1 - x / 0.5) / 2, 0.1)) < 0.5 / 400
    mirrored = line("traffic", 0.9, {"x_high": 0.2}, 0.5, scheme=scheme)[1]
    assert 1 - mirrored[::-1] == pytest.approx(u, abs=1e-4)


@slow
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("until", [2.0, 0.51])
def test_what_starts_late_is_felt(until, scheme):
    def pulse(t, until):
        return 1.0 if 0.5 < t < until else 0.0

    tables = {"parameters": {"until": until}, "time": {"outputs": [1]}, "scheme": scheme}
    lasts = min(until, 1) - 0.5
    u = solver_of(domain={"cells": 400, "boundary": {"x_low": pulse}}, **tables)()[1]
    assert u.mean() == pytest.approx(lasts / 2, abs=1 / 400)  # Rusanov's flux is not f(1) at first
    equation = {"source": lambda u, t, x, until: pulse(t, until)}
    u = solver_of(domain={"cells": 400}, equation=equation, **tables)()[1]
    assert u == pytest.approx(lasts, abs=1 / 1600)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("start", "queue_speed"), [(0.3, -0.15355), (0.5, -0.35355)])
def test_a_lane_drop_has_its_queue(start, queue_speed, scheme):
    """At u = ½ the data has no waves that could set the first step."""
    lanes = {"coefficient": lambda x: 1.0 if x < 0.5 else 0.5}
    x, u = line("traffic", start, "outflow", 1, scheme=scheme, **lanes)
    tail = 0.5 + queue_speed
    assert u[(x > tail + 0.04) & (x < 0.47)] == pytest.approx(0.85355, abs=2e-3)
    assert x[u > (start + 0.85355) / 2][0] == pytest.approx(tail, abs=2 / 400)
    assert u[x < 0.5].sum() / 400 == pytest.approx(
        start / 2 + start * (1 - start) - 1 / 8, abs=2e-3
    )
    assert u.max() < 0.9


@slow
@pytest.mark.parametrize("scheme", SCHEMES[:2])
def test_the_steady_viscous_shock(scheme):
    nu, errors = 0.1, []
    height = optimize.brentq(lambda a: a * math.tanh(a / (4 * nu)) - 1, 0.5, 2)
    for cells in (32, 64):
        x, u = line("burgers", 0, {"x_low": 1, "x_high": -1}, 8, cells, scheme, viscosity=nu)
        errors.append(np.abs(u + height * np.tanh(height * (x - 0.5) / (2 * nu))).max())
    assert errors[1] < min(errors[0] / 3, 5 / 64**2)


@pytest.mark.parametrize("scheme", SCHEMES[:2])
def test_cole_hopf(scheme):
    """u = −2ν (log φ)_x, where φ solves the heat equation from exp(cos(2πx) / 4πν)."""
    nu, time, errors = 0.02, 0.3, []
    for cells in (64, 128):
        k, faces = np.arange(-60, 61)[:, None], np.arange(cells + 1) / cells
        modes = special.ive(k, 1 / (4 * np.pi * nu)) * np.exp(-nu * time * (2 * np.pi * k) ** 2)
        phi = (modes * np.cos(2 * np.pi * k * faces)).sum(axis=0)
        u = line("burgers", {"law": "sine"}, "periodic", time, cells, scheme, viscosity=nu)[1]
        errors.append(l1(u, -2 * nu * np.diff(np.log(phi)) * cells))
    assert errors[1] < min(errors[0] / 3.3, 10 / 128**2)


@slow
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "meshes",
    [([256], [768]), ([64, 80], [128, 160])],
    ids=["1-D", "2-D"],
)
def test_second_order_with_every_term(meshes, scheme):
    """With no viscosity, Δt is of the order Δx, so that the order in time shows too."""
    for nu in (0, 0.01):
        solve, errors = solver_of(**manufactured.tables(meshes[0], nu), scheme=scheme), []
        for cells in meshes:
            *x, u = solve(cells[0])
            errors.append(l1(u[0], manufactured.exact(0.3, *[*x, 0][:2])))
        order = math.log(errors[0] / errors[1]) / math.log(meshes[1][0] / meshes[0][0])
        print(f"ν = {nu}: order {order:.2f}, error {errors[1]:.1e}")
        assert order > 1.75


def demand(t):
    return (1 - math.sqrt(0.6 - 2 * t)) / 2


@slow
@pytest.mark.parametrize("scheme", SCHEMES[:2])
@pytest.mark.parametrize("cells", [[70], [16], [8, 12], [9, 70], [9, 5, 6]])
def test_mass_balances_sources_and_boundary_fluxes(cells, scheme):
    """The source t·x adds t²/4, which both integrators and the midpoints get exactly."""
    d = len(cells)
    k = [lambda x: 1.5 + x * x, lambda x1, x2: 1.5 + x1 * x2, lambda x1, x2, x3: 1.5 + x1 * x3]
    s = [lambda u, t, x: t * x, lambda u, t, x1, x2: t * x1, lambda u, t, x1, x2, x3: t * x1]
    g = [lambda t: demand(t), lambda t, x1, x2: demand(t), lambda t, x1, x2, x3: demand(t)]
    others = dict.fromkeys("yz"[: d - 1], "periodic")
    tables = {
        "equation": {"flux": "linear", "coefficient": k[d - 1], "source": s[d - 1]},
        "time": {"outputs": [0, 0.1]},
        "scheme": scheme,
    }
    domain = {"cells": cells, "boundary": "periodic"}
    viscous = tables | {"equation": tables["equation"] | {"viscosity": 0.01}}
    u = solver_of(**viscous, domain=domain, initial={"law": "matern", "length": 0.2})()[-1]
    assert u[1].mean() - u[0].mean() == pytest.approx(0.1**2 / 4, abs=1e-14)

    # An empty road takes in k f(g) = 1.5 (0.1 + t/2), and a jam lets nothing out.
    tables["equation"] |= {"flux": "traffic"}
    sides = {"x_low": g[d - 1], "x_high": 1, **others}
    u = solver_of(**tables, domain={"cells": cells, "boundary": sides})()[-1]
    assert u[1].mean() == pytest.approx(0.1**2 / 4 + 1.5 * (0.01 + 0.1**2 / 4), abs=1e-14)


def sampled(case, rows):
    level = case.sampling.hierarchy[0]
    y, inputs = case.draw(level, rows, 100, case.mesh)
    start = case.law.given(inputs).values(y, case.mesh)
    return case.solver.solve(start, case.mesh, np.zeros(1, np.int64), inputs), inputs, start


@slow
@pytest.mark.parametrize("scheme", SCHEMES[:2])
@pytest.mark.parametrize("cells", [[16], [4, 6]])
def test_a_sample_does_not_depend_on_its_neighbours_in_the_lanes(cells, scheme):
    tables = manufactured.tables(cells, [0, 0.05], [0.1, 2])
    case = parsed(**tables, scheme=scheme, sampling=mc(100))
    u, steps, _ = sampled(case, range(70))[0]
    assert len(set(steps)) > 3
    for k in (0, 33, 69):
        assert (sampled(case, range(k, k + 1))[0][0] == u[k]).all()


def wavy(u, a, b):
    return a * u * u / 2 + b * math.sin(3 * u)


@pytest.fixture(scope="module")
def riemann_problems():
    return parsed(
        parameters={"a": [-2, 2], "b": [-0.3, 0.3]},
        equation={"flux": wavy},
        domain={"cells": 512, "extent": [-1, 1]},
        initial={"law": "shock", "left": [-1.5, 1.5], "right": [-1.5, 1.5], "position": 0},
        sampling=mc(100),
    )


@slow
@settings(max_examples=10)
@given(first=st.integers(0, 90))
def test_fluxes_of_every_shape_reach_the_entropy_solution(riemann_problems, first):
    """The batch mixes convex samples with others, and none feels that."""
    (u, *_), inputs, start = sampled(riemann_problems, range(first, first + 6))
    x = riemann_problems.mesh.midpoints(0)
    for own, (a, b), values in zip(u, inputs.values, start, strict=True):
        f = np.vectorize(lambda v, a=a, b=b: wavy(v, a, b))
        jump = abs(values[0] - values[-1])
        assert l1(own[0], entropy_solution(f, values[0], values[-1], x / 0.2)) < 3 * jump / 512
    assert (sampled(riemann_problems, range(first + 2, first + 3))[0][0] == u[2]).all()


@pytest.mark.parametrize(
    ("equation", "boundary", "words"),
    [
        ({"viscosity": "p"}, "outflow", r"equation.viscosity is -0\.\d+"),
        ({"coefficient": "p"}, "outflow", r"equation.coefficient falls to -0\.\d+"),
        *(
            pytest.param(*row, marks=slow)
            for row in [
                ({"coefficient": lambda x, p: math.sqrt(p) + 1}, "outflow", "not finite at a face"),
                ({"source": lambda u, t, x, p: math.log(p)}, "outflow", "source raises or is not"),
                ({"source": lambda u, t, x, p: 1e3 * (1 + u * u)}, "outflow", "near t = 0.00157"),
                ({}, lambda t, p: math.sqrt(p), "domain.boundary raises or is not finite"),
                ({"flux": lambda u: u**1.5}, "p", "not finite at u = 0,"),
                ({"flux": lambda u: u if u > -0.01 else 1 + u}, "p", "jumps.* at u = -0.01,"),
            ]
        ),
    ],
)
def test_a_sample_that_fails_is_named_with_its_parameters(equation, boundary, words):
    tables = {"parameters": {"p": [-0.2, 1]}, "initial": {"law": "constant"}, "sampling": mc(64)}
    with pytest.raises(RunError, match=rf"sample \d+ failed: .*{words}.* Its parameters: p = "):
        run(equation=equation, domain={"cells": 64, "boundary": boundary}, **tables)
