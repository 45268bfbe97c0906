"""Estimates and their errors, against exact values and plain numpy."""

import numpy as np
import pytest
from helpers import l1, mc, parsed, run, shock_mean, shock_structure

from hpc_statsol.estimators.diagnostics import negative_variance
from hpc_statsol.laws.philox import uniforms
from hpc_statsol.observables.observable import Statistic


def shock_errors(result):
    x, mean = result["x"], shock_mean(result["x"])
    return np.array(
        [
            l1(result["mean"][0], mean),
            l1(result["variance"][0], mean * (1 - mean)),
            l1(result["local_structure_function"][0, 1, 2], shock_structure(x, 1 / 16)),
            l1(result["local_three_point_moment"][0, 0], shock_structure(x, 1 / 16)),
        ]
    )


@pytest.mark.parametrize(
    ("method", "seeds", "typical", "work"),
    [("mc", 3, [1.6, 0.7, 2.1, 2.1], 4.5e8), ("mlmc", 8, [3.0, 1.8, 4.4, 4.4], 1.75e7)],
)
def test_shock_matches_its_exact_statistics(method, seeds, typical, work):
    results = [run("shock", sampling={"method": method, "seed": seed}) for seed in range(seeds)]
    errors = np.mean([shock_errors(result) for result in results], axis=0)
    assert (errors < 1.7e-3 * np.array(typical)).all()
    for result in results:
        assert result["level_work"].sum() == pytest.approx(work, rel=0.03)
        h, bias = result["h"], 0.65 / 1024
        assert result["structure_function"][0, 0] == pytest.approx(h, abs=1e-6)
        slack = 5 * result["structure_function_stderr"][0, 1] + 0.2 * bias
        assert (np.abs(result["structure_function"][0, 1] - (h - bias)) < slack).all()
        assert result["three_point_moment"][0, 0] == pytest.approx(1 / 16, abs=1.5 * bias)


def test_midpoint_rule_leaves_only_the_mesh_error():
    result = run("shock", domain={"cells": 512}, sampling=mc(512, points="midpoint"))
    assert (shock_errors(result) < np.array([0.02, 0.4, 0.8, 0.8]) / 512).all()
    assert all(np.isnan(result[name]).all() for name in result if name.endswith("_stderr"))


def test_midpoint_rule_divides_the_variance_by_m():
    result = run(
        domain={"cells": 4},
        initial={"law": "sine", "mean": [0, 1], "amplitude": 0},
        sampling=mc(10, points="midpoint"),
    )
    assert result["variance"] == pytest.approx(np.full((1, 4), (1 - 1 / 100) / 12))


def test_brownian_data_keeps_s2_and_grows_a_third_moment():
    t, h, window = 0.1, 0.125, [0.375, 0.625]
    result = run(
        domain={"cells": 512},
        initial={"law": "fbm"},
        time={"outputs": [0, t]},
        sampling={"coarsest_cells": 32, "samples": [200000, 20000, 6000, 2000, 600]},
        observables={
            "structure_function": {"p": 2, "h": h, "window": window},
            "three_point_moment": {"h": [h, h], "window": window},
        },
    )
    for name, exact, bias in [
        ("structure_function", np.array([h, h]), 0.025),
        ("three_point_moment", np.array([0, 3 * t * h]), 0.05),
    ]:
        value, stderr = result[name].ravel() * 4, result[f"{name}_stderr"].ravel() * 4
        assert (np.abs(value - exact) < 4 * stderr + bias * exact).all()
        assert (stderr < 0.02 * exact[1]).all()


def test_mlmc_is_the_telescoped_sum_of_plain_sample_statistics():
    tables = {
        "domain": {"cells": 32},
        "sampling": {"coarsest_cells": 8, "samples": [9, 7, 5], "seed": 3},
        "observables": {"structure_function": {"p": 2, "h": 0.1, "local": True}},
    }
    case, result = parsed("brownian", **tables), run("brownian", **tables)
    expected = dict.fromkeys(["mean", "variance", "mean_error2", "s2", "s2_error2"], 0)
    for level, count in case.sampling.plan.items():
        members = []
        for mesh in [case.mesh.resized(level.cells >> k) for k in range(1 + level.coupled)]:
            y = uniforms(3, level.number, range(count), mesh.size)
            u, _ = case.solver.solve(case.law.values(y, mesh), mesh, np.zeros(1, np.int64))
            s2 = case.observables[1].evaluate(u, mesh)["local_structure_function"]
            members.append(np.repeat([u[:, 0], s2[:, 0, 0, 0]], 32 // mesh.size, axis=-1))
        fine, coarse = members[0], members[1] if level.coupled else np.zeros_like(members[0])
        for name, d in zip(["mean", "s2"], fine - coarse, strict=True):
            expected[name] += d.mean(axis=0)
            expected[f"{name}_error2"] += d.var(axis=0, ddof=1) / count
        expected["variance"] += fine[0].var(axis=0, ddof=1) - coarse[0].var(axis=0, ddof=1)
    for name, values in [
        ("mean", expected["mean"]),
        ("variance", expected["variance"]),
        ("mean_stderr", np.sqrt(expected["mean_error2"])),
        ("local_structure_function", expected["s2"]),
        ("local_structure_function_stderr", np.sqrt(expected["s2_error2"])),
    ]:
        assert result[name].ravel() == pytest.approx(values, rel=1e-9, abs=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base", "sampling"),
    [
        ("shock", mc(48)),
        ("brownian", mc(48)),
        ("shock", {"samples": [128, 32, 16]}),
        ("brownian", {"samples": [128, 32, 16]}),
        ("shock", {"samples": [128, 64, 32], "points": "sobol"}),
    ],
)
def test_standard_errors_match_the_spread_over_seeds(base, sampling):
    seeds = 120
    observables = {
        "structure_function": {"p": [2], "h": [0.1], "local": True},
        "three_point_moment": {"h": [0.05, 0.1], "local": True},
        "covariance": {"points": [0.6]},
        "energy_spectrum": {"bins": [1, 2, 4]},
    }
    results = [
        run(base, domain={"cells": 64}, sampling=sampling | {"seed": seed}, observables=observables)
        for seed in range(seeds)
    ]
    for name in [name for name in results[0] if f"{name}_stderr" in results[0]]:
        values = np.array([result[name].ravel() for result in results])
        seen = ((values - values.mean(axis=0)) ** 2).sum(axis=1) * seeds / (seeds - 1)
        told = np.array([(result[f"{name}_stderr"] ** 2).sum() for result in results])
        uncertainty = np.std(seen - told) / np.sqrt(seeds)
        assert abs(seen.mean() - told.mean()) < 3.5 * uncertainty, name
        assert 0.75 < np.sqrt(seen.mean() / told.mean()) < 1.3, name


@pytest.mark.parametrize("sampling", [mc(50), {"samples": [50, 20]}], ids=["mc", "mlmc"])
def test_a_large_mean_does_not_cancel_the_variance(sampling):
    plain, offset = (
        run(
            "shock",
            equation={"flux": "linear"},
            domain={"cells": 32, "boundary": "periodic"},
            initial={"law": "sine", "mean": mean, "amplitude": [0, 1], "phase": [0, 1]},
            sampling=sampling,
        )
        for mean in (0, 1e6)
    )
    for name in ("variance", "variance_stderr", "mean_stderr", "structure_function_stderr"):
        assert offset[name] == pytest.approx(plain[name], rel=1e-6)


@pytest.mark.parametrize("sampling", [mc(37), {"samples": [37, 7, 3]}], ids=["mc", "mlmc"])
def test_a_law_without_randomness_has_no_variance(sampling):
    result = run("shock", domain={"cells": 64}, initial={"law": "sine"}, sampling=sampling)
    for name in ["variance", *(name for name in result if name.endswith("_stderr"))]:
        assert (result[name] == 0).all(), name
    assert result.warnings == []


def test_one_sample_has_a_mean_and_nothing_else():
    result = run("shock", domain={"cells": 32}, sampling=mc(1))
    assert np.isfinite(result["mean"]).all()
    for name in ["variance", *(name for name in result if name.endswith("_stderr"))]:
        assert np.isnan(result[name]).all(), name


def test_a_negative_variance_within_its_error_is_stored_without_a_warning():
    result = run("shock", domain={"cells": 128})
    assert result["variance"].min() < -1e-4
    assert result.warnings == []


def test_a_variance_that_is_negative_beyond_its_error_gets_a_warning():
    value, stderr = np.array([[0.2, -0.01, -0.02]]), np.full((1, 3), 0.001)
    (warning,) = negative_variance(Statistic((), True, value, stderr, np.zeros(1)))
    assert "negative in 2 of 3 values, down to -0.02" in warning


@pytest.mark.parametrize(
    ("sampling", "counts"),
    [
        ({}, [128, 64, 32, 16]),
        ({"method": "mc"}, [128]),
        ({"samples": "theorem"}, [128, 4, 2, 2]),
        ({"samples": "theorem", "convergence_rate": 1}, [16384, 46, 23, 12]),
        ({"samples": "theorem", "variance_rate": 2, "convergence_rate": 1}, [16384, 16, 4, 2]),
    ],
)
def test_sample_counts(sampling, counts):
    case = parsed("shock", domain={"cells": 128}, sampling=sampling)
    assert list(case.sampling.plan.values()) == counts


@pytest.mark.parametrize("sampling", [mc(4), {"coarsest_cells": 125, "samples": [4, 3, 2, 2]}])
def test_a_thousand_cells(sampling):
    result = run("brownian", domain={"cells": 1000}, sampling=sampling)
    assert result["x"] == pytest.approx((np.arange(1000) + 0.5) / 1000)
    assert np.isfinite(result["variance_stderr"]).all()


@pytest.mark.parametrize("spread", [1e-4, 1e-6])
def test_a_tiny_spread_keeps_an_error_of_the_variance_and_gets_a_warning(spread):
    initial = {"law": "sine", "amplitude": [1 - spread, 1 + spread]}
    result = run(domain={"cells": 16}, initial=initial, time={"outputs": 0}, sampling=mc(1000))
    # The relative error is √((kurtosis − 1)/M): that of a uniform law, or where lost of a normal.
    kurtosis = 1 + 1000 * (result["variance_stderr"] / result["variance"]) ** 2
    assert (np.isclose(kurtosis, 1.8, 0.05) | np.isclose(kurtosis, 3, 0.01)).all()
    assert "lost to rounding" in result.warnings[0]
