"""Prescribed states, coefficients, sources and viscosity, against exact solutions."""

import math

import manufactured
import numpy as np
import pytest
from exact_solutions import entropy_solution, smooth_burgers
from helpers import l1, mc, parsed, run, solver_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special

from hpc_statsol import RunError

HANCOCK = {"integrator": "hancock", "reconstruction": "mc"}
slow = pytest.mark.slow
SCHEMES = [
    pytest.param({}, id="default"),
    pytest.param(HANCOCK, id="hancock", marks=slow),
    pytest.param({"integrator": "ssprk3", "reconstruction": "weno5"}, id="weno5", marks=slow),
    pytest.param({"flux": "rusanov", "reconstruction": "minmod"}, id="rusanov", marks=slow),
]


def line(flux, start, sides, time=0.2, cells=400, scheme=None, **terms):
    initial = start if isinstance(start, dict) else {"law": "constant", "value": start}
    x, u = solver_of(
        equation={"flux": flux, **terms},
        domain={"cells": cells, "boundary": sides},
        initial=initial,
        time={"outputs": time},
        scheme=scheme or {},
    )()
    return x, u[-1]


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
@pytest.mark.parametrize("rate", [2, 40, 5000])
def test_damped_burgers(rate, scheme):
    """u = e^(−λt) v(x, (1 − e^(−λt))/λ), with v the solution without the source."""
    time = min(0.4, 2 / rate)
    solve = solver_of(
        parameters={"rate": rate},
        equation={"source": lambda u, t, x, rate: -rate * u},
        domain={"cells": 128, "boundary": "periodic"},
        initial={"law": "sine", "mean": 0.5, "amplitude": 0.25},
        time={"outputs": [time, 0.4 + time]},
        scheme=scheme,
    )
    decay, errors = math.exp(-rate * time), []
    for cells in (128, 512):
        u = solve(cells)[1]
        errors.append(l1(u[0], decay * smooth_burgers(cells, (1 - decay) / rate)))
        assert 0 <= u[1].min() <= u[1].max() < 0.75 * math.exp(-min(rate * 0.4, 8))
    # A stiff source alone sets the step, and that shrinks only like 1/(1 + √N/2).
    assert errors[0] / errors[1] > (4**1.8 if rate == 2 else 4**0.7)
    assert errors[1] < 5e-3 * decay


@slow
@pytest.mark.parametrize("scheme", SCHEMES[:2])
@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (lambda u, t, x: 1e4 * math.tanh(1 - u), 1),  # its slope at the start tells nothing
        (lambda u, t, x: 1 - 1e6 * u * u, 1e-3),
        (lambda u, t, x: 1e4 * (2 - u) if t > 0.1 else 0.0, 2),
        (lambda u, t, x: 50 * math.cos(50 * t), math.sin(10)),
    ],
)
def test_stiff_and_quick_sources_from_rest(source, expected, scheme):
    u = line("burgers", 0, "periodic", cells=128, source=source, scheme=scheme)[1]
    assert u == pytest.approx(expected, rel=1 / 128)


@slow
def test_a_front_runs_into_a_stiff_sink():
    """With u_x = −λu³ beyond ½, u = (1 + 2λ(x − ½))^(−½)."""
    sink = {"source": lambda u, t, x: -1e4 * u**3 if x > 0.5 else 0.0}
    x, u = line("linear", 0, {"x_low": 1}, 1.5, **sink)
    assert u[x > 0.6] == pytest.approx((1 + 2e4 * (x[x > 0.6] - 0.5)) ** -0.5, rel=0.05)


@slow
@pytest.mark.parametrize("scheme", SCHEMES[:2])
@pytest.mark.parametrize("half", [1e-2, 5e-4, 1e-5])
@pytest.mark.parametrize("mirrored", [False, True])
def test_monod_decay_stays_clear_of_its_pole(half, mirrored, scheme):
    """The steady state solves u + K ln u = 1 − 2x, and its integral is (½ + K)/2."""

    def sink(u, t, x, half):
        return -2 * u / (half + u)

    def filling(u, t, x, half):
        return -sink(1 - u, t, x, half)

    u = solver_of(
        parameters={"half": half},
        equation={"flux": "linear", "source": filling if mirrored else sink},
        domain={"cells": 128, "boundary": {"x_low": int(not mirrored)}},
        initial={"law": "constant", "value": int(mirrored)},
        time={"outputs": [1.5]},
        scheme=scheme,
    )()[1]
    u = 1 - u if mirrored else u
    assert u.mean() == pytest.approx((0.5 + half) / 2, abs=0.5 / (64 * 128**0.5))
    assert u.min() > -1e-3


@slow
@pytest.mark.parametrize(
    ("source", "mass"),
    [
        (lambda u, t, x: -(u**1.5), 0.4),  # u = (1 + x/2)⁻² behind the front
        (lambda u, t, x: 50 * u * (1 - u), None),
        (lambda u, t, x: -4.0 if u > 0 else 0.0, 1 / 8),
        (lambda u, t, x: -4.0, 0.5 - 4 * 0.5 * 0.75),  # this one does take u below 0
    ],
)
def test_ripples_below_zero_do_not_reach_the_source(source, mass):
    u = line("linear", 0, {"x_low": 1}, 0.5, source=source)[1]
    if mass is None:
        assert -1e-3 < u.min() < u.max() < 1 + 1e-3
    else:
        assert u.mean() == pytest.approx(mass, abs=1e-3)


@slow
@pytest.mark.parametrize("scheme", SCHEMES[:3])
@pytest.mark.parametrize("cells", [32, 256])
@pytest.mark.parametrize(
    ("start", "outputs"), [(0, []), (0, [10]), (0, [45]), (0, [60]), (4e4, [40030]), (4e4, [40060])]
)
def test_a_spill_of_a_minute_in_a_day_has_its_mass(start, outputs, cells, scheme):
    solve = solver_of(
        parameters={"start": start},
        equation={"source": lambda u, t, x, start: 1 / 60 if start <= t < start + 60 else 0.0},
        domain={"cells": cells, "extent": [0, 1e6], "boundary": "periodic"},
        initial={"law": "sine"},
        time={"outputs": [*outputs, 86400]},
        scheme=scheme,
    )
    assert solve()[1][-1].mean() == pytest.approx(1, abs=0.5 / cells)


@slow
@pytest.mark.parametrize("scheme", SCHEMES[:2])
@pytest.mark.parametrize("every", [50, 1, 2, 0.5])
def test_outputs_in_phase_with_the_seasons_change_nothing(every, scheme):
    seasons = {"source": lambda u, t, x: 1 + math.cos(2 * math.pi * t), "coefficient": 1e-3}
    u = line("linear", 0, "periodic", {"every": every, "until": 50}, 128, scheme, **seasons)[1]
    assert u == pytest.approx(50, rel=1 / 128)


@slow
@pytest.mark.parametrize("scheme", SCHEMES[:2])
@pytest.mark.parametrize("cells", [32, 128])
def test_a_traffic_light_stops_the_cars_for_just_its_red_time(cells, scheme):
    """While it is red a road at capacity gains ¼ per unit time, and while it is green nothing."""
    light = {"x_low": 0.5, "x_high": lambda t: 1.0 if t % 0.09 < 0.043 else 0.0}
    u = line("traffic", 0.5, light, 0.45, cells, scheme)[1]
    assert u.mean() - 0.5 == pytest.approx(5 * 0.043 / 4, rel=0.5 / cells)


@slow
@pytest.mark.parametrize("scheme", SCHEMES[:2])
@pytest.mark.parametrize("zero", [0, 300])
@pytest.mark.parametrize(
    ("source", "start", "end", "allowed"),
    [
        (lambda u, t, x, c: -200 * (u - c) * (u - c - 0.3) * (u - c - 1), 0.29, 0, 1e-6),
        (lambda u, t, x, c: -10 * math.tanh((u - c) / 0.01), 7, 0, 1e-6),
        (lambda u, t, x, c: 4.0 if u < c else -1.0, -1, 0, 1 / (64 * 128**0.5)),
        (
            lambda u, t, x, c: -100 * (u - c - math.sin(30 * t)),
            0,
            (math.sin(60) - 0.3 * math.cos(60)) / 1.09,
            1 / 128,
        ),
    ],
)
def test_a_reaction_does_not_depend_on_where_zero_is(source, start, end, allowed, zero, scheme):
    u = solver_of(
        parameters={"c": zero},
        equation={"flux": "linear", "source": source},
        domain={"cells": 128, "extent": [0, 100], "boundary": "periodic"},
        initial={"law": "constant", "value": zero + start},
        time={"outputs": [2]},
        scheme=scheme,
    )()[1]
    assert u - zero == pytest.approx(end, abs=allowed)


_rng = np.random.default_rng(1)
DAYS, RAIN = np.arange(366.0), _rng.exponential(5, 366) * (_rng.uniform(size=366) < 0.15)
RAIN[[0, -1]] = 0


@slow
@pytest.mark.parametrize("cells", [64, 256, 1024])
@pytest.mark.parametrize(
    "rain", [lambda u, t, x: RAIN[int(t)], lambda u, t, x: np.interp(t, DAYS, RAIN)]
)
def test_no_wet_day_of_a_year_is_missed(rain, cells):
    """The waves alone would allow steps of many days."""
    u = solver_of(
        equation={"flux": "linear", "source": rain},
        domain={"cells": cells, "extent": [0, 1e4], "boundary": "periodic"},
        time={"outputs": [0, 365]},
    )()[1]
    assert (u[0] == 0).all()
    assert u[1] == pytest.approx(RAIN.sum(), rel=2 / cells)


@slow
def test_the_tail_of_a_gaussian_pulse_takes_few_steps():
    source = {"source": lambda u, t, x: math.exp(-(((t - 0.5) / 0.02) ** 2)), "flux": "linear"}
    tables = {"domain": {"cells": 128}, "initial": {"law": "constant"}, "time": {"outputs": [1]}}
    result = run(equation=source, sampling=mc(1), **tables)
    assert result["mean"] == pytest.approx(0.02 * math.sqrt(math.pi), rel=1 / 128)
    assert result["level_work"] / 128 < 2 * 128 / 0.475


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
    u, steps = sampled(case, range(70))[0]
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
    (u, _), inputs, start = sampled(riemann_problems, range(first, first + 6))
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
