import numpy as np
import pytest
from helpers import l1, mc, parsed, run, shock_mean, solve
from hypothesis import given, settings
from hypothesis import strategies as st

import hpc_statsol

EXACT = {"solver": "hopf-lax"}


def brute_force(u, t, boundary):
    """Minimise over every cell of the data, continued as far as any wave can travel."""
    n = len(u)
    margin = int(t * np.abs(u).max() * n) + 2
    v = np.pad(u, margin, "wrap" if boundary == "periodic" else "edge").astype(np.longdouble)
    edges = (np.arange(len(v) + 1, dtype=np.longdouble) - margin) / n
    potential = np.concatenate([[0], np.cumsum(v)]) / n
    x = edges[margin : margin + n + 1, None]
    y = np.clip(x - t * v, edges[:-1], edges[1:])
    values = potential[:-1] + v * (y - edges[:-1]) + (x - y) ** 2 / (2 * t)
    return (np.diff(values.min(axis=1)) * n).astype(float)


@settings(max_examples=300)
@given(
    cells=st.integers(1, 60),
    seed=st.integers(0, 999),
    mean=st.sampled_from([0, 0.5, -3]),
    whole=st.booleans(),
    t=st.sampled_from([1e-4, 0.013, 0.125, 0.2, 1.0, 7.3]),
    boundary=st.sampled_from(["periodic", "outflow"]),
)
def test_agrees_with_brute_force_to_rounding(cells, seed, mean, whole, t, boundary):
    u = np.random.default_rng(seed).normal(mean, 1, cells)
    u = u.round() if whole else u  # ties, and characteristics that land on faces
    found, steps = solve(u, [0, t], boundary=boundary, scheme=EXACT)
    assert (found[0] == u).all()
    assert found[1] == pytest.approx(brute_force(u, t, boundary), abs=1e-11)
    assert steps == 2


@pytest.mark.parametrize("boundary", ["periodic", "outflow"])
@pytest.mark.parametrize("kind", ["brownian", "white", "steps", "ramp", "smooth"])
def test_no_minimiser_is_ruled_out_on_a_long_mesh(kind, boundary):
    noise, x = np.random.default_rng(1).normal(size=333), np.linspace(0, 1, 333)
    u = {
        "brownian": 0.4 + noise.cumsum() / 18,
        "white": noise,
        "steps": (noise.cumsum() / 4).round() / 4,
        "ramp": -5 * x,  # at t = 0.2, all of it meets in one point
        "smooth": np.sin(6 * x),
    }[kind]
    times = [1e-4, 0.01, 0.2, 0.9]
    for t, found in zip(times, solve(u, times, boundary=boundary, scheme=EXACT)[0], strict=True):
        assert found == pytest.approx(brute_force(u, t, boundary), abs=1e-10)


def test_periodic_data_ends_as_its_mean_and_starts_as_itself():
    u = np.random.default_rng(0).normal(size=500)
    early, late = solve(u, [1e-30, 1e15], boundary="periodic", scheme=EXACT)[0]
    assert early == pytest.approx(u, abs=1e-12)
    assert late == pytest.approx(np.full(500, u.mean()), abs=1e-12)


@pytest.mark.parametrize("hurst", [0.5, 0.01])
def test_finite_volumes_converge_to_it_sample_by_sample(hurst):
    errors = []
    for cells in (128, 2048):
        ensembles = [
            run(
                output=f"{solver}-{cells}.h5",
                domain={"cells": cells, "boundary": "periodic"},
                initial={"law": "fbm", "hurst": hurst},
                scheme={"solver": solver},
                sampling=mc(6),
                output_table={"ensemble": True},
            )["ensemble"]
            for solver in ("finite-volume", "hopf-lax")
        ]
        errors.append(np.abs(np.subtract(*ensembles)).mean(axis=(1, 2)))
    assert (errors[1] < errors[0]).all()
    assert errors[1].mean() < errors[0].mean() / 16**0.5


def test_shock_statistics_by_mlmc():
    result = run("shock", scheme=EXACT, sampling={"samples": [8000, 2000, 1000, 500, 200, 100, 50]})
    assert l1(result["mean"][0], shock_mean(result["x"])) < 1.5 * result["mean_stderr"].mean()
    assert result["level_work"][-1] == 50 * (1024 + 512)


@pytest.mark.parametrize(
    "tables", [{"equation": {"flux": "cubic"}}, {"domain": {"cells": [16, 16]}}]
)
def test_any_other_equation_is_refused(tables):
    with pytest.raises(hpc_statsol.InputError, match="solves only equation"):
        parsed(**{"domain": {"cells": 16}, "initial": {"law": "sine"}, "scheme": EXACT} | tables)


@settings(max_examples=200)
@given(
    cells=st.integers(200, 3000),
    states=st.lists(st.floats(-1, 1), min_size=3, max_size=3),
    offset=st.sampled_from([0, 0.7, -2]),
    boundary=st.sampled_from(["periodic", "outflow"]),
)
def test_bounds_and_constant_states_are_exact(cells, states, offset, boundary):
    x, states, t = (np.arange(cells) + 0.5) / cells, np.add(states, offset), 0.03
    u = solve(states[(3 * x).astype(int)], [t], boundary=boundary, scheme=EXACT)[0][0]
    assert states.min() <= u.min() <= u.max() <= states.max()
    for k, state in enumerate(states):  # no wave is faster than 1 in the frame of the offset
        untouched = np.abs((x - offset * t) % 1 - (k + 0.5) / 3) < 1 / 6 - t - 2 / cells
        untouched &= (boundary == "periodic") | (np.abs(x - offset * t - 0.5) < 0.5)
        assert (u[untouched] == state).all()


def test_an_edge_value_flows_in_exactly():
    data = np.r_[1.1, np.random.default_rng(0).uniform(-2, 2, 998), -1.3]
    u = solve(data, [0.2], scheme=EXACT)[0][0]
    assert set(u[:50]) == {1.1}
    assert set(u[-50:]) == {-1.3}
