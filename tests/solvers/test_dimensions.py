"""Two and three dimensions, and the order of WENO5."""

import numpy as np
import plain_scheme
import pytest
from exact_solutions import smooth_burgers
from helpers import l1, mc, run, solve
from hypothesis import given
from hypothesis import strategies as st

import hpc_statsol


@pytest.mark.slow
@given(
    shape=st.lists(st.integers(1, 12), min_size=2, max_size=3).filter(lambda s: max(s) > 1)
    | st.sampled_from([[3, 600], [40, 40]]),
    boundary=st.sampled_from(["outflow", "periodic"]),
    integrator=st.sampled_from(["euler", "ssprk2", "ssprk3", "hancock"]),
    seed=st.integers(0, 99),
)
def test_the_unsplit_scheme_matches_the_plain_one(shape, boundary, integrator, seed):
    rng = np.random.default_rng(seed)
    data, lengths = rng.uniform(-1, 1, shape), rng.uniform(0.5, 2, len(shape))
    fluxes, end = rng.choice(["burgers", "linear", "cubic"], len(shape)).tolist(), 1 / max(shape)
    scheme = {"flux": "godunov", "reconstruction": "weno2", "integrator": integrator, "cfl": 0.45}
    u, _ = solve(data, [end], fluxes, boundary, [[0, side] for side in lengths], scheme)
    expected = plain_scheme.solve(data, end, fluxes, boundary, lengths, **scheme)
    assert u[0] == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("boundary", ["outflow", "periodic"])
@pytest.mark.parametrize("shape", [(9, 12), (4, 600), (5, 7, 11)])
@pytest.mark.parametrize(
    ("reconstruction", "integrator", "cfl"),
    [("mc", "hancock", 0.9), ("weno5", "hancock", 0.9), ("weno5", "ssprk3", 0.6)],
)
def test_faces_are_bounded_as_in_the_plain_scheme(reconstruction, integrator, cfl, shape, boundary):
    data, axes = np.random.default_rng(0).uniform(-1, 1, shape), len(shape)
    scheme = {"flux": "godunov", "reconstruction": reconstruction, "integrator": integrator}
    scheme["cfl"] = cfl
    u, _ = solve(data, [2 / max(shape)], boundary=boundary, scheme=scheme)
    problem = ["burgers"] * axes, boundary, [1] * axes
    assert u[0] == pytest.approx(
        plain_scheme.solve(data, 2 / max(shape), *problem, **scheme), abs=1e-11
    )


@pytest.mark.parametrize(
    ("flux", "reconstruction", "integrator", "cfl", "shape"),
    [
        ("burgers", "mc", "hancock", 0.9, (24, 24, 24)),
        pytest.param("burgers", "mc", "hancock", 0.9, (96, 96, 96), marks=pytest.mark.slow),
        ("burgers", "mc", "hancock", 1, (192, 64)),
        ("burgers", "weno2", "ssprk2", 1, (192, 64)),
        pytest.param("burgers", "weno5", "ssprk3", 0.475, (16, 32, 64), marks=pytest.mark.slow),
        ("linear", "weno5", "hancock", 0.9, (1024,)),
        ("linear", "weno2", "hancock", 1, (1024,)),
    ],
)
def test_balls_and_cubes_keep_their_bounds(flux, reconstruction, integrator, cfl, shape):
    x = np.array(np.meshgrid(*[(np.arange(n) + 0.5) / n - 0.4 for n in shape], indexing="ij"))
    scheme = {"reconstruction": reconstruction, "integrator": integrator, "cfl": cfl}
    for norm, inside, outside in [(2, 1, 0), (np.inf, 1, 0), (2, -0.5, 1)]:
        data = np.where(np.linalg.norm(x, norm, axis=0) < 0.25, inside, outside)
        u, _ = solve(data, [0.03, 0.1, 0.2], flux, "periodic", scheme=scheme)
        assert max(u.max() - data.max(), data.min() - u.min()) < 0.005 * np.ptp(data)
        assert np.abs(u[-1] - data).max() > np.ptp(data) / 2  # the front has moved


@pytest.mark.parametrize("boundary", ["outflow", "periodic"])
@pytest.mark.parametrize(("flux", "reconstruction"), [("burgers", "weno2"), ("cubic", "weno5")])
@pytest.mark.parametrize(("dimension", "axis"), [(2, 0), (2, 1), (3, 0), (3, 1), (3, 2)])
def test_data_along_one_axis_gives_the_1d_solution(dimension, axis, flux, reconstruction, boundary):
    line, shape = np.random.default_rng(0).normal(size=40), [3, 2, 5][:dimension]
    shape[axis] = 40
    data = np.moveaxis(np.broadcast_to(line, (*np.delete(shape, axis), 40)), -1, axis)
    scheme = {"reconstruction": reconstruction}
    u, _ = solve(data, [0.1], flux, boundary, scheme=scheme)
    # The other axes shorten the step, by the share that their 1/Δx has of the sum.
    same_steps = scheme | {"cfl": 0.475 * 40 / sum(shape)}
    expected = solve(line, [0.1], flux, boundary, scheme=same_steps)[0][0]
    assert np.abs(np.moveaxis(u[0], axis, -1) - expected).max() < 1e-11
    assert np.ptp(expected) < np.ptp(line)


@pytest.mark.parametrize(
    ("reconstruction", "integrator", "order"),
    [("none", "ssprk2", 1), ("mc", "hancock", 2), ("weno2", "ssprk2", 2)],
)
def test_a_diagonal_wave_converges_at_the_order_of_the_scheme(reconstruction, integrator, order):
    def wave(y, x1, x2):
        return 0.5 + 0.25 * np.sin(2 * np.pi * (x1 + x2))

    errors = []
    for cells in (64, 256):
        result = run(
            domain={"cells": [cells, cells], "boundary": "periodic"},
            initial={"law": wave, "parameters": 0},
            time={"outputs": 0.1},
            scheme={"reconstruction": reconstruction, "integrator": integrator},
            sampling=mc(1),
        )
        # In ξ = x + y it is the 1-D wave at twice the time; a square averages it with a hat.
        fine = smooth_burgers(32 * cells, 0.2).reshape(cells, 32)
        rising = (np.arange(32) + 0.5) / 32
        hats = (fine * rising).mean(axis=1) + np.roll((fine * (1 - rising)).mean(axis=1), -1)
        errors.append(l1(result["mean"][0], hats[np.add.outer(range(cells), range(cells)) % cells]))
    assert np.log(errors[0] / errors[1]) / np.log(4) > order - 0.1


def test_weno5_has_fifth_order_in_space():
    errors = []
    for cells in (64, 128, 256):
        scheme = {"reconstruction": "weno5", "integrator": "ssprk3", "cfl": 0.02}
        u, _ = solve(smooth_burgers(cells, 0), [0.2], boundary="periodic", scheme=scheme)
        errors.append(l1(u[0], smooth_burgers(cells, 0.2)))
    assert (np.log2(np.divide(errors[:-1], errors[1:])) > 4.7).all()


def test_mlmc_in_3d_has_lags_along_any_axis_and_can_be_drawn():
    result = run(
        domain={"cells": [8, 16, 32], "extent": [[0, 1], [0, 3], [0, 2]], "boundary": "periodic"},
        initial={"law": "white-noise"},
        time={"outputs": [0, 0.01]},
        sampling={"coarsest_cells": 4, "samples": [20, 20]},
        observables={"structure_function": {"p": 2, "h": 0.5, "axis": "z", "local": True}},
    )
    assert result.axes("local_structure_function") == ("time", "p", "h", "x", "y", "z")
    value, stderr = (result[f"structure_function{end}"][0, 0, 0] for end in ("", "_stderr"))
    assert abs(value - 2 * 8 * 16 * 32) < 4 * stderr
    assert "fields" in [path.stem for path in hpc_statsol.plot(result, ".")]
