"""Sampling to a tolerance, and the diagnostics. benchmarks/calibration has the long form."""

import json
import re
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from helpers import MPIRUN, assert_same_bits, cli, make_case, mc, run, sets

import hpc_statsol
from benchmarks import accuracy
from hpc_statsol.driver.clock import OUT_OF_TIME
from hpc_statsol.estimators import checks

S2 = {"structure_function": {"p": 2, "h": 1 / 16}}
TARGET = {"target": "structure_function"}


@pytest.mark.slow
@pytest.mark.parametrize("points", ["random", "sobol"])
@pytest.mark.parametrize(("problem", "tolerance"), [("shock", 1e-2), ("brownian", 1e-2)])
def test_the_error_over_seeds_is_within_the_tolerance(problem, tolerance, points):
    errors = accuracy.errors(problem, tolerance, points, seeds=8)
    assert tolerance / 8 < np.sqrt(np.mean(errors**2)) < tolerance


@pytest.mark.usefixtures("short_checks")
def test_samples_follow_the_root_of_variance_over_cost():
    result = run("shock", sampling={"tolerance": 4e-3}, observables={})
    assert result.attrs["converged"] == 1
    assert len(result["x"]) == result["level_cells"][-1] < 1024
    best = np.sqrt(result["level_variance"] / result["level_cost"])
    assert np.ptp(np.log(result["level_samples"] / best)[:-1]) < 0.3
    assert result.attrs["sampling_error"] == pytest.approx(
        np.sqrt(np.mean(result["mean_stderr"] ** 2))
    )
    rates = [result.attrs[f"{name}_rate"] for name in ("bias", "variance", "cost")]
    # A shock is smeared over O(Δx), which takes O(1/Δx) steps on 1/Δx cells.
    assert rates == pytest.approx([1, 1, 2], abs=0.25)


@pytest.mark.parametrize("target", ["variance", "local_structure_function", "three_point_moment"])
@pytest.mark.usefixtures("short_checks")
def test_any_statistic_can_be_the_target_and_its_worst_component_counts(target):
    result = run(
        "shock", time={"outputs": [0, 0.2]}, sampling={"tolerance": 0.02, "target": target}
    )
    assert result.attrs["converged"] == 1
    squares = result[f"{target}_stderr"] ** 2
    worst = np.sqrt((squares.mean(axis=-1) if "x" in result.axes(target) else squares).max())
    assert worst == pytest.approx(result.attrs["sampling_error"])
    assert np.hypot(worst, result.attrs["bias"]) < 0.02


def test_the_bias_of_the_shock_is_estimated():
    result = run(
        "shock", domain={"cells": 256}, observables=S2, sampling={"samples": [999] * 5} | TARGET
    )
    # The fitted rate is still below its limit of 1, which errs on the safe side.
    assert 1 <= result.attrs["bias"] / (1 / 16 - result["structure_function"].item()) < 1.5


def test_the_gain_is_that_over_a_real_monte_carlo_run():
    tables = {"domain": {"cells": 128}, "observables": S2}
    multi = run("brownian", sampling={"samples": [8000, 2000, 1000, 1000]} | TARGET, **tables)
    plain = run("brownian", sampling=mc(2000), **tables)
    ours, theirs = (
        r["structure_function_stderr"].item() ** 2 * r["level_work"].sum() for r in (multi, plain)
    )
    assert multi.attrs["gain"] == pytest.approx(theirs / ours, rel=0.35)


@pytest.mark.usefixtures("short_checks")
def test_a_mesh_limit_is_reported_and_raising_it_extends_the_result():
    tables = {"observables": S2, "sampling": {"tolerance": 3e-3} | TARGET}
    first = run("shock", "a.h5", domain={"cells": 64}, **tables)
    assert first.attrs["converged"] == 0
    assert first["structure_function_stderr"].item() < 3e-3 / np.sqrt(2)
    needed = int(re.search(r"domain\.cells = (\d+)", first.warnings[0])[1])
    # Even the exact cell averages of a shock lack 1/(3N) of its S₂.
    assert 1 / (3 * 3e-3) < needed <= 2048
    second = run("shock", "a.h5", domain={"cells": 2048}, **tables)
    assert second.attrs["converged"] == 1
    assert (second["level_samples"][:3] >= first["level_samples"]).all()
    with pytest.raises(hpc_statsol.InputError, match=r"domain\.cells is 2048 there"):
        run("shock", "a.h5", domain={"cells": 64}, **tables)


@pytest.mark.usefixtures("short_checks")
def test_monte_carlo_picks_one_mesh_and_a_tighter_tolerance_extends_it():
    tables = {"observables": {}, "output_table": {"ensemble": True}}
    for tolerance in (0.03, 0.025, 0.01):
        result = run("shock", "a.h5", sampling={"method": "mc", "tolerance": tolerance}, **tables)
        (cells,), (samples,) = result["level_cells"], result["level_samples"]
        assert result.attrs["converged"] == 1
        assert np.hypot(result.attrs["sampling_error"], result.attrs["bias"]) < tolerance
        direct = run(
            "shock", f"{tolerance}.h5", domain={"cells": cells}, sampling=mc(samples), **tables
        )
        assert (result["ensemble"] == direct["ensemble"]).all()
        assert result["mean"] == pytest.approx(direct["mean"], abs=1e-14)


def with_short_checks(*words, ranks=None):
    """What the command prints, with the budget of the fixture `short_checks`."""
    script = (
        f"from hpc_statsol.estimators import checks; checks.SPARE_WORK = {checks.SPARE_WORK}\n"
        "from hpc_statsol.cli.main import main; main()"
    )
    launcher = [*MPIRUN, "-n", str(ranks)] if ranks else []
    words = [*launcher, sys.executable, "-c", script, *words]
    return subprocess.check_output(words, stdin=subprocess.DEVNULL, text=True, timeout=150)


@pytest.mark.usefixtures("short_checks")
@pytest.mark.parametrize("points", ["random", pytest.param("sobol", marks=pytest.mark.slow)])
def test_restarts_and_ranks_do_not_change_the_choices(monkeypatch, points):
    sampling = {"tolerance": 4e-3, "points": points} | TARGET
    keys = {f"sampling__{key}": value for key, value in sampling.items()}
    printed = with_short_checks("run", "shock", *sets(**keys), ranks=3)
    assert "The tolerance 0.004 is met" in printed
    monkeypatch.setattr(
        "hpc_statsol.driver.clock.Clock.due",
        lambda clock: OUT_OF_TIME if clock.elapsed > 0.01 * 1.4**stops else None,
    )
    monkeypatch.setattr("hpc_statsol.driver.stopping.MAX_RUNS_WITHOUT_PROGRESS", 99)
    for stops in range(25):  # noqa: B007  (the last run may take half a minute)
        with suppress(hpc_statsol.UnfinishedError):
            hpc_statsol.run(make_case("shock", sampling=sampling), output="a.h5", wall_time=1e-9)
            break
    assert hpc_statsol.load("a.h5").attrs["complete"]
    assert stops > 1
    assert_same_bits("shock.h5", "a.h5")


@pytest.mark.usefixtures("short_checks")
def test_info_and_a_dry_run_show_the_figures():
    printed = with_short_checks("run", "shock", "--dry-run", *sets(sampling__tolerance=0.02))
    result = run("shock", "a.h5", sampling={"tolerance": 0.02})
    assert re.search(rf"0 +16 +{result['level_samples'][0]} ", printed)
    facts = json.loads(cli("info", "a.h5", "--json").stdout)
    assert facts["converged"] is True
    assert {"bias", "gain", "variance_rate", "level_kurtosis", "level_cost"} <= set(facts)


def test_a_hopeless_tolerance_is_refused_at_once():
    with pytest.raises(hpc_statsol.InputError, match="Loosen it"):
        run("shock", sampling={"tolerance": 1e-12})


@pytest.mark.usefixtures("short_checks")
def test_a_constant_law_converges_at_once():
    result = run("shock", initial={"law": "sine", "amplitude": 0}, sampling={"tolerance": 1e-9})
    assert (result.attrs["converged"], result.warnings) == (1, [])


@pytest.mark.parametrize(("base", "warned"), [("rough", True), ("brownian", False)])
def test_only_rough_data_with_outflow_has_a_variance_that_does_not_decay(base, warned):
    result = run(base, domain={"boundary": "outflow"}, observables=S2, sampling=TARGET)
    assert any("does not decay" in warning for warning in result.warnings) == warned


def test_inconsistent_levels_are_noticed(monkeypatch):
    tables = {"domain": {"cells": 64}, "sampling": {"samples": [500] * 3}}
    assert not any("inconsistent" in warning for warning in run("shock", **tables).warnings)
    monkeypatch.setattr(
        "hpc_statsol.laws.law.Law.members",
        lambda law, y, mesh, halvings: [law.values(y / 2**k, mesh.coarsened(k)) for k in halvings],
    )
    assert any("inconsistent" in warning for warning in run("shock", **tables).warnings)


def test_a_rare_event_gives_its_kurtosis_and_a_warning():
    initial = {"law": lambda y, x: float(y[0] < 0.004), "parameters": 1}
    result = run("shock", domain={"cells": 2}, initial=initial, sampling=mc(4000), observables={})
    p = result["mean"][0, 0]
    assert result["level_kurtosis"] == pytest.approx(1 / (p * (1 - p)) - 3)
    assert "kurtosis" in result.warnings[0]


@pytest.mark.parametrize(
    "waves",
    [16, pytest.param(30, marks=pytest.mark.slow), pytest.param(64, marks=pytest.mark.slow)],
)
def test_waves_that_coarse_meshes_lose_are_not_taken_for_zero(waves):
    def initial(y, x):
        return (1 + y[0] / 100) * np.sin(2 * np.pi * waves * x)

    result = run(
        equation={"flux": "linear"},
        domain={"cells": 8192, "boundary": "periodic"},
        initial={"law": initial, "parameters": 1},
        time={"outputs": 0.5},
        sampling={"tolerance": 0.2},
    )
    error = np.sqrt(np.mean((result["mean"][0] - initial([0.5], result["x"] - 0.5)) ** 2))
    assert len(result["x"]) >= 512
    assert result.attrs["converged"]
    assert error < 0.2


@pytest.mark.usefixtures("short_checks")
def test_a_spectrum_beyond_the_coarse_meshes_is_not_taken_for_zero():
    tables = {"domain": {"boundary": "periodic"}, "time": {"outputs": 0}}
    tables["observables"] = {"energy_spectrum": {"bins": [40, 80]}}
    result = run("brownian", sampling={"target": "energy_spectrum", "tolerance": 1e-4}, **tables)
    # A Brownian path has E|û_k|² = 2/(2πk)², half of it from the jump at the edge.
    exact = np.sum(2 / (2 * np.pi * np.arange(40, 80)) ** 2)
    assert result["energy_spectrum"].item() == pytest.approx(exact, abs=2.5e-4)
    coarse = run("brownian", sampling={"tolerance": 0.2}, **tables)
    assert any("wavenumbers up to 32" in warning for warning in coarse.warnings)


@pytest.mark.usefixtures("short_checks")
def test_a_count_does_not_replace_the_samples_of_a_tolerance():
    run("shock", "a.h5", sampling={"method": "mc", "tolerance": 0.05})
    with pytest.raises(hpc_statsol.InputError, match="would drop"):
        run("shock", "a.h5", sampling=mc(8))
