"""The initial values of systems are the cell averages of U, and bad ones are named."""

import numpy as np
import pytest
from gas import EULER, WATER, conserved, midpoints, state, tube, water_flux, water_speed
from helpers import mc, parsed, run

from hpc_statsol import InputError, RunError

SOD = tube((1, 0, 1), (0.125, 0, 0.1))


def draw(law, cells, **domain):
    case = parsed(equation=EULER, domain={"cells": cells} | domain, initial=law, sampling=mc(2))
    y, inputs = case.draw(case.sampling.hierarchy[0], range(2), 2, case.mesh)
    return y, case.law.given(inputs).checked_members(y, case.mesh, [0])[0]


def averaged(u, by):
    for axis in range(1, u.ndim):
        u = u.reshape(*u.shape[:axis], -1, by, *u.shape[axis + 1 :]).mean(axis + 1)
    return u


def bend(y, xi):
    a, b = y[::2], y[1::2]
    return sum(a[n] * np.cos(2 * np.pi * (n + 1) * (xi + b[n])) for n in range(10)) / a.sum()


def test_a_jump_within_a_cell_mixes_the_conserved_fields():
    _, u = draw(tube((2, 3, 1), (1, -1, 5), 0.3), 2)
    assert u[0, :, 0] == pytest.approx(0.6 * conserved((2, 3, 1)) + 0.4 * conserved((1, -1, 5)))


def test_so_do_laws_of_single_fields_and_a_users_law():
    def function(y, x):
        return {
            "density": 2 + np.sin(2 * np.pi * x),
            "velocity_x": np.sin(2 * np.pi * x),
            "pressure": 1,
        }

    x = midpoints(160_000)
    jump = {"law": "shock", "left": 3, "right": 1, "position": 0.33}
    _, u = draw(
        {"law": "fields", "density": jump, "velocity_x": {"law": "sine"}, "pressure": 1}, 16
    )
    expected = conserved([np.where(x < 0.33, 3, 1), np.sin(2 * np.pi * x), 1])
    assert u[0] == pytest.approx(averaged(expected, 10_000), abs=1e-6)
    expected = conserved(function(None, x).values())
    assert draw({"law": function}, 16)[1][0] == pytest.approx(averaged(expected, 10_000), abs=1e-6)


def test_fields_are_drawn_independently():
    noise = {"law": "white-noise"}
    law = {"law": "fields", "density": 1, "velocity_x": noise, "velocity_y": noise, "pressure": 1}
    _, u = draw(law, [64, 64])
    assert abs(np.corrcoef(u[:, 1].ravel(), u[:, 2].ravel())[0, 1]) < 4 / np.sqrt(2 * 64 * 64)


def test_kelvin_helmholtz():
    (y, u), (x1, x2) = draw({"law": "kelvin-helmholtz"}, [16, 16]), np.ix_(*[midpoints(1600)] * 2)
    inside = (x2 > 0.25 + 0.05 * bend(y[1, :20], x1)) & (x2 < 0.75 + 0.05 * bend(y[1, 20:], x1))
    assert u[1] == pytest.approx(
        averaged(conserved([1 + inside, 0.5 - inside, 0, 2.5]), 100), abs=3e-3
    )


def test_richtmyer_meshkov():
    y, u = draw({"law": "richtmyer-meshkov"}, [32, 32])
    x1, x2 = np.ix_(*[midpoints(1600) - 0.5] * 2)
    r, edge = np.hypot(x1, x2), 0.25 + 0.06 * bend(y[1], np.arctan2(x2, x1) / (2 * np.pi))
    expected = averaged(conserved([1 + (r < edge), 0, 0, 1 + 19 * (r < 0.1)]), 50)
    assert u[1] == pytest.approx(expected, rel=0.02)
    assert u[1].mean((1, 2)) == pytest.approx(expected.mean((1, 2)), rel=5e-4)


@pytest.mark.parametrize("field", ["density", "pressure"])
def test_a_bad_sample_is_named_with_its_field_and_place(field):
    def law(y, x):
        return {"density": 1, "pressure": 1} | {field: np.where((x > 0.75) & (y[0] > 0.8), -2, 1)}

    with pytest.raises(
        RunError, match=rf"sample \d+ failed: its initial {field} is -2 at x = 0.8125"
    ):
        run(
            equation=EULER,
            domain={"cells": 8},
            initial={"law": law, "parameters": 1},
            sampling=mc(40),
        )


@pytest.mark.slow
def test_a_state_that_cannot_exist_stops_the_run():
    tables = {"domain": {"cells": 8}, "sampling": mc(2)}
    dry = {"law": "shock", "left": {"h": 1, "hu": 0}, "right": {"h": 0, "hu": 0}, "position": 0.5}
    with pytest.raises(RunError, match=r"lacks a finite flux and finite speeds at x = 0\.5625"):
        run(equation=WATER, initial=dry, **tables)
    with pytest.raises(RunError, match=r"cannot keep positive.* t = 0\.02499.*equation\.source"):
        run(
            equation=EULER | {"source": lambda u, t, x: (0, 0, -100)},
            initial={"law": "constant", "value": state(1, 0, 1)},
            **tables,
        )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"initial": SOD | {"left": 1}}, "initial.left = 1 must be a table"),
        ({"initial": SOD | {"left": {"density": 1}}}, "initial.left.pressure is missing"),
        ({"initial": SOD | {"left": state(-1, 0, 1)}}, "density = -1 must be above 0"),
        ({"initial": SOD | {"left": {"density": 1, "energy": 1}}}, "is a conserved field"),
        (
            {"initial": SOD | {"left": state(1, 0, 1) | {"velocity_y": 1}}},
            "no field on this domain",
        ),
        ({"initial": {"law": "fbm"}}, 'Write law = "fields"'),
        ({"initial": {"law": "kelvin-helmholtz"}}, "needs two or three axes"),
        ({"equation": EULER | {"gamma": 1}}, "gamma = 1 must be above 1"),
        ({"equation": EULER | {"viscosity": 1}}, "viscosity = 1 is for scalar laws"),
        ({"equation": EULER | {"source": 1}}, "a value for each of density, momentum_x, energy"),
        ({"equation": EULER | {"source": lambda u, t, x: (0, 0)}}, "returns 2 values"),
        ({"equation": {"flux": "euler"}, "initial": {"law": "sine"}}, 'Write system = "euler"'),
        ({"equation": {"fields": ["h", "hu"], "flux": water_flux}}, "equation.speed must be"),
        ({"equation": {"speed": water_speed}, "initial": {"law": "sine"}}, "is for a system"),
        ({"forcing": {"interval": 0.1}}, "is for scalar laws"),
        ({"scheme": {"flux": "godunov"}}, "does not go with Euler"),
        ({"scheme": {"solver": "hopf-lax"}}, "not for a system"),
        ({"domain": {"cells": 8, "boundary": 1}}, "a state like"),
        ({"domain": {"cells": 8, "boundary": {"x_low": "wal"}}}, 'Did you mean "wall"'),
        ({"observables": {"fields": ["presure"]}}, 'Did you mean "pressure"'),
    ],
)
def test_bad_input_is_refused_by_name(tables, message):
    with pytest.raises(InputError) as caught:
        parsed(
            **{"equation": EULER, "domain": {"cells": 8}, "initial": SOD, "sampling": mc(1)}
            | tables
        )
    assert message in str(caught.value)
