"""A system's sample on a group of ranks has the very bits that it has on one."""

import numpy as np
import pytest
from gas import EULER, WATER
from hypothesis import given
from hypothesis import strategies as st
from split_checks import assert_split_changes_nothing

pytestmark = pytest.mark.slow
meshes = st.one_of(
    st.tuples(st.sampled_from([1, 2, 7, 40, 520])),
    st.tuples(st.integers(1, 9), st.sampled_from([1, 2, 5, 8, 260])),
    st.tuples(*[st.integers(1, 7)] * 3),
)
STREAM = {"density": [1, 2], "velocity_x": 3, "pressure": 1}
boundaries = st.sampled_from(
    ["periodic", "outflow", "wall", STREAM, {"x_low": STREAM, "x_high": "wall"}]
)


def violent(dimension):
    """It opens vacua, so that cells fall back to first order and steps are taken again."""
    wind = {"law": "fbm", "generator": "spectral", "hurst": 0.1, "scale": 40}
    density = {"law": "shock", "left": [1, 2], "right": 0.01}
    return {"law": "fields", "density": density, "pressure": 0.1} | {
        f"velocity_{axis}": wind for axis in "xyz"[:dimension]
    }


@given(meshes, st.integers(2, 9), boundaries)
def test_any_mesh_on_any_number_of_ranks(cells, ranks, boundary):
    tables = {
        "equation": EULER,
        "initial": violent(len(cells)),
        "time": {"outputs": [0, 0.5 / sum(cells)]},
    }
    assert_split_changes_nothing(cells, ranks, boundary, **tables)


@pytest.mark.parametrize("boundary", ["wall", "periodic"])
@pytest.mark.parametrize("scheme", [{}, {"reconstruction": "weno5", "integrator": "ssprk3"}])
def test_with_a_source_and_observables(scheme, boundary):
    def source(u, t, x1, x2):
        return 0.0, -9 * x1 * u[1], t * u[0], 0.0

    observables = {
        "fields": ["pressure", "density"],
        "structure_function": {"h": [0.2], "axis": "box"},
        "custom": {"peak": lambda u, x1, x2: u["pressure"].max()},
    }
    tables = {"initial": violent(2), "scheme": scheme, "observables": observables}
    for ranks in (4, 7):
        assert_split_changes_nothing(
            (12, 14), ranks, boundary, equation=EULER | {"source": source}, **tables
        )


def users_law(y, x1, x2):
    return {"density": 2 + np.sin(9 * x1 * y[0]), "pressure": 1 + x2}


@pytest.mark.parametrize(
    "law",
    [
        {"law": "kelvin-helmholtz", "epsilon": [0, 0.1]},
        {"law": "richtmyer-meshkov"},
        {"law": "shock", "left": STREAM, "right": {"density": 1, "pressure": 3}},
        {"law": users_law, "parameters": 1},
        {"law": users_law, "parameters": 1, "pointwise": True},
    ],
)
def test_every_law(law):
    assert_split_changes_nothing((16, 12), 6, equation=EULER, initial=law)


def test_a_users_system():
    law = {"law": "fields", "h": {"law": "shock", "right": 1e-6}, "hu": 0}
    assert_split_changes_nothing((64,), 5, equation=WATER, initial=law)
