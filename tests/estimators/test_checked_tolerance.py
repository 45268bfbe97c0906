"""`converged = 1` on problems where coarse meshes, or few samples, all miss the answer."""

import numpy as np
import pytest
from helpers import cli, mc, run, shock_mean

import hpc_statsol
from hpc_statsol.estimators import checks

PERIODIC = {"cells": 4096, "boundary": "periodic"}
H = 1 / 256


@pytest.mark.parametrize(
    ("target", "keys", "exact", "tolerance"),
    [
        ("structure_function", {"p": 2, "h": H}, H, 1e-4),
        pytest.param("three_point_moment", {"h": [H, H]}, H, 1e-4, marks=pytest.mark.slow),
        pytest.param(
            "increment_distribution", {"h": H, "bins": [-0.9, 0.5]}, H, 1e-4, marks=pytest.mark.slow
        ),
    ],
)
def test_a_lag_below_the_coarse_cells_is_resolved_or_not_called_converged(
    target, keys, exact, tolerance
):
    """The shock's error is most of a cell, so that 4096 cells are too few for this tolerance."""
    tables = {"domain": {"cells": 4096}, "observables": {target: keys}}
    result = run("shock", sampling={"target": target, "tolerance": tolerance}, **tables)
    error = abs(result[target].ravel()[0] - exact)
    assert (len(result["x"]), result.attrs["converged"]) == (4096, 0)
    assert error / 2 < result[f"{target}_bias"].ravel()[0] < 3 * error
    looser = run("shock", sampling={"target": target, "tolerance": 1e-3}, **tables)
    assert looser.attrs["converged"] == 1
    assert looser[target].ravel()[0] == pytest.approx(exact, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mlmc", "mc"])
def test_a_wave_that_coarse_meshes_damp_away(method):
    result = run(
        equation={"flux": "linear"},
        domain=PERIODIC,
        initial={"law": lambda y, x: np.sin(2 * np.pi * (4 * x + y[0])), "parameters": 1},
        time={"outputs": 30},
        scheme={"integrator": "hancock", "reconstruction": "mc"} if method == "mc" else {},
        sampling={"method": method, "target": "variance", "tolerance": 0.1},
    )
    assert result.attrs["converged"] == 1
    assert result.attrs["checked_cells"] > len(result["x"])
    assert np.sqrt(np.mean((result["variance"] - 0.5) ** 2)) < 0.2


@pytest.mark.slow
def test_a_small_wave_on_a_large_one():
    def initial(y, x):
        return np.sin(2 * np.pi * x) + 0.1 * np.sin(2 * np.pi * (40 * x + y[0]))

    result = run(
        domain=PERIODIC,
        initial={"law": initial, "parameters": 1},
        time={"outputs": 0.05},
        sampling={"target": "variance", "tolerance": 1e-3},
    )
    assert result.attrs["converged"] == 1
    # By Hopf–Lax: u = (x − z)/t, where z minimises ∫₀ᶻ u₀ + (x − z)²/(2t).
    x, speeds, exact = np.linspace(0, 1, 257)[1:, None], np.linspace(-1.1, 1.1, 2001), []
    z = x - 0.05 * speeds
    for phase in np.arange(16) / 16:
        primitive = (
            -(np.cos(2 * np.pi * z) + np.cos(2 * np.pi * (40 * z + phase)) / 400) / np.pi / 2
        )
        exact.append(speeds[np.argmin(primitive + 0.05 * speeds**2 / 2, axis=1)])
    assert result["variance"].mean() == pytest.approx(np.var(exact, axis=0).mean(), abs=1e-3)


def test_a_small_wave_beside_a_random_shock():
    def initial(y, x):
        return (x < 0.1 + y[0] / 5) + 0.05 * np.sin(2 * np.pi * 384 * x) * (x > 0.5)

    tables = {"domain": {"cells": 8192}, "time": {"outputs": 0}, "sampling": {"tolerance": 0.015}}
    result = run(initial={"law": initial, "parameters": 1}, **tables)
    x = (np.arange(2**15) + 0.5) / 2**15
    exact = shock_mean(x + 0.4) + initial([-9], x)
    assert result.attrs["converged"] == 1
    assert np.std(np.repeat(result["mean"][0], 2**15 // len(result["x"])) - exact) < 0.015


def test_a_check_past_the_finest_mesh_allowed_denies_convergence():
    initial = {"law": lambda y, x: (1 + y[0]) * np.sin(2 * np.pi * 256 * x), "parameters": 1}
    tables = {"domain": {"cells": 64}, "time": {"outputs": 0}, "sampling": {"tolerance": 0.1}}
    result = run(initial=initial | {"projection": "point"}, **tables)
    assert result.attrs["converged"] == 0
    assert result.attrs["checked_cells"] > 1024
    assert 1.5 / np.sqrt(2) / 2 < result["mean_bias"].item() < 3 * 1.5 / np.sqrt(2)


def test_data_that_has_no_finer_mesh_is_called_unchecked():
    np.save("rows.npy", np.random.default_rng(0).normal(size=(30, 1)) + np.linspace(0, 0.1, 64))
    tables = {"domain": {"cells": 64}, "initial": {"law": "file", "path": "rows.npy"}}
    result = run(None, "a.h5", sampling={"tolerance": 0.05}, **tables)
    assert result.attrs["checked_cells"] == 64
    assert "That is unchecked" in cli("info", "a.h5").stdout


def test_a_check_that_does_not_fit_in_memory_is_left_out(monkeypatch):
    monkeypatch.setattr("hpc_statsol.driver.resources.Resources.fits", lambda *_: False)
    result = run("shock", sampling={"tolerance": 0.05})
    assert result.attrs["checked_cells"] == len(result["x"])


@pytest.mark.parametrize(
    "seed", [pytest.param(0, marks=pytest.mark.slow), pytest.param(1, marks=pytest.mark.slow), 2]
)
@pytest.mark.usefixtures("short_checks")
def test_an_event_that_the_first_samples_miss(seed):
    result = run(
        "shock",
        initial={"law": "shock", "left": [0, 1]},
        observables={"custom": {"high": lambda u, x: u[0] > 0.998}},
        sampling={"target": "high", "tolerance": 2e-4, "seed": seed},
    )
    assert result.attrs["converged"] == 1
    assert 0 < result["high_stderr"] < 2e-4
    assert abs(result["high"] - 0.002) < 3 * result["high_stderr"]


@pytest.mark.parametrize(("tolerance", "converged"), [(1e-2, 1), (1e-9, 0)])
@pytest.mark.usefixtures("short_checks")
def test_a_target_that_never_moves_is_not_called_exact(tolerance, converged, monkeypatch):
    monkeypatch.setattr("hpc_statsol.estimators.rare_events.SPARE_WORK", 1e7)
    observables = {"custom": {"high": lambda u, x: u[0] > 2}}
    sampling = {"target": "high", "tolerance": tolerance}
    result = run("shock", domain={"cells": 64}, observables=observables, sampling=sampling)
    assert result["level_samples"][0] >= 300
    assert result.attrs["converged"] == converged
    assert result["high_stderr"] == 1 / result["level_samples"][0]
    assert any("high never moved" in warning for warning in result.warnings)


def test_a_chance_of_zero_has_an_error_without_a_tolerance_too():
    observables = {"joint_distribution": {"points": [0.1, 0.9], "bins": [-1, 0.5, 2]}}
    result = run("shock", domain={"cells": 32}, observables=observables, sampling=mc(50))
    assert (result["joint_histogram_stderr"] == 1 / 50).all()


@pytest.mark.usefixtures("short_checks")
def test_a_stop_during_the_checks_resumes_to_the_same_result(monkeypatch):
    direct = run("shock", sampling={"tolerance": 0.03})
    with monkeypatch.context() as patched:
        patched.setattr(
            "hpc_statsol.driver.rounds.Rounds._due",
            lambda self: (
                hpc_statsol.driver.clock.INTERRUPTED._replace(reason="test")
                if any(level.role == "check" for level in self._state.plan)
                else None
            ),
        )
        with pytest.raises(hpc_statsol.UnfinishedError):
            run("shock", "a.h5", sampling={"tolerance": 0.03})
    resumed = run("shock", "a.h5", sampling={"tolerance": 0.03})
    assert all(resumed[name].tobytes() == direct[name].tobytes() for name in direct)
    assert resumed.attrs == direct.attrs


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.usefixtures("short_checks")
def test_a_rare_large_loss_beside_a_small_spread(seed):
    result = run(
        "shock",
        initial={"law": "shock", "left": [0, 1], "position": 0.5},
        observables={"custom": {"loss": lambda u, x: u.mean() + 100 * (u[0] > 0.995)}},
        sampling={"target": "loss", "tolerance": 0.1, "seed": seed},
    )
    assert abs(result["loss"] - (1 / 4 + 0.1 / 3 + 0.5)) < 3 * result["loss_stderr"] < 0.3


def test_units_change_neither_the_samples_nor_the_checks(monkeypatch):
    monkeypatch.setattr(checks, "SPARE_WORK", 1e7)
    small, large = (
        run(
            domain={"cells": 1024},
            initial={"law": "shock", "left": unit},
            time={"outputs": 0.2 / unit},
            sampling={"tolerance": 0.02 * unit},
        )
        for unit in (2.0**-20, 2.0**12)
    )
    assert list(small["level_samples"]) == list(large["level_samples"])
    assert small.attrs["check_work"] == large.attrs["check_work"] > 1e6
