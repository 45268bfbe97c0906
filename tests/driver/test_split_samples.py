"""A sample on a group of ranks has the very bits that it has on one."""

import manufactured
import numpy as np
import pytest
from helpers import mc, parsed, run
from hypothesis import given, settings
from hypothesis import strategies as st
from split_checks import assert_split_changes_nothing

from hpc_statsol import InputError
from hpc_statsol.laws.catalogue import LAWS
from hpc_statsol.observables.catalogue import OBSERVABLES
from hpc_statsol.solvers.integrators import INTEGRATORS
from hpc_statsol.solvers.reconstruction import RECONSTRUCTIONS

meshes = st.one_of(
    st.tuples(st.integers(1, 140)),
    st.tuples(st.integers(1, 9), st.sampled_from([1, 2, 5, 8, 64, 70])),
    st.tuples(*[st.integers(1, 8)] * 3),
)
boundaries = st.sampled_from(["periodic", "outflow"])


@given(meshes, st.integers(2, 9), boundaries)
def test_any_mesh_on_any_number_of_ranks(cells, ranks, boundary):
    assert_split_changes_nothing(cells, ranks, boundary)


@pytest.mark.slow
@pytest.mark.parametrize("flux", ["burgers", "cubic"])
@pytest.mark.parametrize("integrator", INTEGRATORS)
@pytest.mark.parametrize("reconstruction", RECONSTRUCTIONS)
def test_every_scheme_with_parts_narrower_than_its_stencil(flux, reconstruction, integrator):
    scheme = {"reconstruction": reconstruction, "integrator": integrator}
    tables = {"scheme": scheme, "equation": {"flux": flux}}
    assert_split_changes_nothing((71,), 3, "outflow", **tables)
    assert_split_changes_nothing((7, 5), 6, "outflow", **tables)
    assert_split_changes_nothing((5, 6, 7), 6, **tables)


def test_hancock_gets_the_corners_of_its_halo():
    scheme = {"integrator": "hancock", "reconstruction": "mc"}
    assert_split_changes_nothing((4, 66), 8, "outflow", scheme=scheme)


def test_a_users_flux_sees_the_range_of_the_whole_sample():
    initial = {"law": "shock", "left": 3, "right": -1}
    assert_split_changes_nothing((80,), 4, equation={"flux": lambda u: u**3}, initial=initial)


@pytest.mark.parametrize("points", ["random", "sobol"])
@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(
    "initial",
    [
        {"law": "matern", "length": 0.3, "mean": "p0"},
        {"law": "white-noise", "scale": [1, 2]},
        {"law": "shock", "left": "p0"},
        {"law": lambda y, x1, x2, p0: p0 * x1 + y[1] * x2, "parameters": 2},
        {"law": lambda y, x1, x2, p0: p0 * x1 + y[0] * x2, "parameters": 1, "pointwise": True},
    ],
)
def test_a_laws_coordinates_come_after_the_parameters(initial, count, points):
    assert_split_changes_nothing(
        (6, 8),
        3,
        parameters={f"p{k}": [0, 1] for k in range(count)},
        initial=initial,
        sampling=mc(16, points=points),
        time={"outputs": [0]},
        observables={"custom": {"scaled": lambda u, x1, x2, p0: p0 * u}},
    )


@pytest.mark.parametrize(("cells", "solver"), [((50,), "hopf-lax"), ((5, 7, 6), "finite-volume")])
def test_kicks(cells, solver):
    tables = {"forcing": {"interval": 0.025, "scale": [1, 2]}, "scheme": {"solver": solver}}
    assert_split_changes_nothing(cells, 4, **tables)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", [{}, {"integrator": "hancock", "reconstruction": "mc"}])
@pytest.mark.parametrize(("cells", "ranks"), [([7], 5), ([77], 3), ([5, 7], 6), ([4, 67], 8)])
def test_every_term_with_prescribed_sides(cells, ranks, scheme):
    tables = manufactured.tables(cells, [0, 0.002], [0.5, 1]) | {"time": {"outputs": [0.03]}}
    assert_split_changes_nothing(cells, ranks, **tables, scheme=scheme)


@pytest.mark.slow
def test_all_parts_start_again_when_one_has_met_a_pulse():
    def pulses(u, t, x):
        return 1.0 if x > 0.9 and t % 0.01 < 0.002 else 0.0

    initial = {"law": "sine", "amplitude": 0.1}
    assert_split_changes_nothing((70,), 3, equation={"source": pulses}, initial=initial)


@pytest.mark.slow
def test_every_term_in_3d_with_a_flux_that_needs_more_room():
    equation = {
        "flux": lambda u, a: u**3 / a - u / a,
        "coefficient": [lambda x1, x2, x3: 1 + x1 * x3, "a", 2],
        "source": lambda u, t, x1, x2, x3: x2 - u * t,
        "viscosity": 0.01,
    }
    sides = {"x_low": lambda t, x1, x2, x3: t + x2 * x3, "y": "periodic", "z_high": [-1, 1]}
    scheme = {"integrator": "hancock", "reconstruction": "mc"}
    tables = {"parameters": {"a": [1, 2]}, "equation": equation, "scheme": scheme}
    assert_split_changes_nothing((4, 5, 11), 12, sides, **tables)


def test_hopf_lax():
    assert_split_changes_nothing((50,), 3, scheme={"solver": "hopf-lax"})


@pytest.mark.parametrize("points", ["random", "sobol"])
@pytest.mark.parametrize("cells", [(36,), (4, 4), (20, 28), (12, 8, 4)])
@pytest.mark.parametrize("law", LAWS)
def test_every_law_on_a_pair_of_meshes(law, cells, points):
    sampling = {"coarsest_cells": cells[0] // 2, "samples": [16, 16], "points": points}
    initial = {"law": law} | ({"length": 0.2} if law == "matern" else {})
    tables = {"initial": initial, "sampling": sampling, "time": {"outputs": [0]}}
    assert_split_changes_nothing(cells, 6, **tables)


@settings(max_examples=25)
@given(meshes, st.integers(2, 9), st.sampled_from([1.0, 0.3]))
def test_a_spectral_field_draws_the_same_modes(cells, ranks, length):
    domain = {"extent": [[0, length * (1 + axis / 7)] for axis in range(len(cells))]}
    initial = {"law": "fbm", "generator": "spectral"}
    assert_split_changes_nothing(cells, ranks, domain=domain, initial=initial)


@pytest.mark.parametrize(
    "law",
    [
        lambda y, x1, x2: np.sin(7 * x1 + y[0]) * x2,
        lambda y, x1, x2: np.sin(7 * x1 + y[0]) - np.sin(7 * x1 + y[0]).mean(),
        lambda y, x1, x2: np.cumsum(x2, axis=0) * y[0] / 50,
        lambda y, x1, x2: np.sin(x1 * min(len(x1), 20) + y[0]),
        lambda y, x1, x2: (u := np.maximum(0, 0.2 - abs(x1 - 0.25))) / max(u.max(), 1e-12),
    ],
    ids=["pointwise", "less its mean", "summed along x", "by the count", "a bump of height 1"],
)
def test_a_users_law_may_look_at_all_points(law):
    assert_split_changes_nothing((12, 8), 4, initial={"law": law, "parameters": 1})


@pytest.mark.parametrize("cells", [(70000,), (130, 140), (18, 34, 6)])
def test_a_pointwise_law_gets_the_same_tiles_on_any_split(cells):
    def law(y, *x):  # BLAS rounds the last rows of a product otherwise
        return np.sin(np.multiply.outer(sum(x), np.arange(1, 4))) @ y

    initial = {"law": law, "parameters": 3, "pointwise": True}
    assert_split_changes_nothing(cells, 6, initial=initial, time={"outputs": [0]})
    tiled, plain = (
        parsed(domain={"cells": list(cells)}, initial=initial | {"pointwise": p}, sampling=mc(1))
        for p in (True, False)
    )
    y = np.array([[0.1, 0.5, 0.9], [0.7, 0.2, 0.3]])
    assert np.allclose(tiled.law.values(y, tiled.mesh), plain.law.values(y, plain.mesh), 0, 1e-14)


def test_a_law_that_is_not_pointwise_as_declared_is_refused():
    initial = {"law": lambda y, a, b: a - a.mean(), "parameters": 1, "pointwise": True}
    with pytest.raises(InputError, match=r"Remove initial\.pointwise"):
        run(domain={"cells": [200, 4]}, initial=initial, sampling=mc(2))


def test_a_file_as_the_law():
    np.save("states.npy", np.random.default_rng(0).normal(size=(5, 24, 16)))
    assert_split_changes_nothing((12, 8), 5, initial={"law": "file", "path": "states.npy"})


def all_observables(dimension, axis):
    along, bins = {"axis": "xyz"[axis], "window": [0.1, 0.8]}, [-1, -0.1, 0, 0.3, 2]
    a, b = ([x] * dimension if dimension > 1 else x for x in (0.1, 0.95))
    return {
        "structure_function": {"p": [1, 2.5], "h": [0.03, 0.7], "local": True} | along,
        "three_point_moment": {"h": [[0.1, 0.6]], "local": True} | along,
        "increment_distribution": {"h": [0.03, 0.7], "bins": bins} | along,
        "one_point_distribution": {"bins": bins},
        "joint_distribution": {"points": [[a, b]], "bins": bins},
        "covariance": {"points": [a, b]},
        "energy_spectrum": {"bins": [0, 1, 2, 5]},
        "custom": {"peak": lambda u, *x: u.max(), "excess": lambda u, *x: u - u.mean()},
    }


@settings(max_examples=25)
@given(meshes, st.integers(2, 9), boundaries, st.integers(0, 2))
def test_every_observable_with_lags_longer_than_a_part(cells, ranks, boundary, axis):
    observables = all_observables(len(cells), axis % len(cells))
    assert observables.keys() >= OBSERVABLES.keys()
    assert_split_changes_nothing(cells, ranks, boundary, observables=observables)
