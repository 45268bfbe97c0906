"""Steps that must follow a stiff source, or a function of time, against exact solutions."""

import math

import numpy as np
import pytest
from exact_solutions import smooth_burgers
from helpers import l1, mc, run, solver_of
from term_problems import SCHEMES, line, slow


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
