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


# In cells, for a shock that is at worst a ramp over three of them. Then ∫u(1 − u) dx ≤ Δx/2 is
# missing from the variance, and as much from each of the two edges of an increment.
SMEARING = np.array([0, 1 / 2, 1, 1])


def standard_errors(result):
    found = [result[name] for name in result if name.endswith("_stderr")]
    assert len(found) == 6
    return np.concatenate([values.ravel() for values in found])


def check_integrals_and_work(result, work):
    h, dx = result["h"], 1 / 1024
    assert result["structure_function"][0, 0] == pytest.approx(h, abs=1e-6)
    # S₂ = h − 2∫u(1 − u) dx, where exact cell averages give Δx/6 and the ramp Δx/2.
    lost, noise = h - result["structure_function"][0, 1], result["structure_function_stderr"][0, 1]
    assert (dx / 3 - 5 * noise < lost).all()
    assert (lost < dx + 5 * noise).all()
    assert result["three_point_moment"][0, 0] == pytest.approx(1 / 16, abs=dx)
    assert result["level_work"].sum() == pytest.approx(work, rel=0.03)


def work_of(cells):
    """Cells times steps, at the speed 1."""
    return cells * np.ceil(0.2 * cells / 0.475)


def test_monte_carlo_has_the_statistics_of_the_exact_shocks_that_it_drew():
    result = run("shock", sampling={"method": "mc"})
    shocks = 0.5 + 0.2 * uniforms(0, 0, range(1024), 1)
    u = np.clip((shocks - result["x"]) * 1024 + 1 / 2, 0, 1)
    increment = (u - np.pad(u[:, 64:], ((0, 0), (0, 64)))).mean(axis=0)
    mean = u.mean(axis=0)
    # A ramp differs from the jump by 3/4 of a cell.
    assert l1(result["mean"][0], mean) < 3 / 4 / 1024
    assert l1(result["variance"][0], mean * (1 - mean)) < 1 / 1024
    assert l1(result["local_structure_function"][0, 1, 2], increment) < 3 / 2 / 1024
    assert l1(result["local_three_point_moment"][0, 0], increment) < 3 / 2 / 1024
    check_integrals_and_work(result, 1024 * work_of(1024))


def test_mlmc_errs_no_more_than_it_would_with_exact_cell_averages():
    shocks, variance, coarse, work = np.linspace(0.5, 0.7, 400)[:, None], 0, 0, 0
    for level, cells in enumerate(16 << np.arange(7)):
        u = np.repeat(np.clip(shocks * cells - np.arange(cells), 0, 1), 1024 // cells, axis=1)
        increment = u - np.pad(u[:, 64:], ((0, 0), (0, 64)))
        fine = np.array([u, (u - u.mean(axis=0)) ** 2, increment**2, increment**3])
        variance, coarse = variance + (fine - coarse).var(axis=1) / (1024 >> level), fine
        work += (1024 >> level) * (work_of(cells) + (work_of(cells // 2) if level else 0))
    expected = np.sqrt(2 / np.pi * variance).mean(axis=1)  # E|Z| of a normal Z

    results = [run("shock", sampling={"seed": seed}) for seed in range(8)]
    errors = np.array([shock_errors(result) for result in results])
    # An error in L¹ varies by less than its own mean.
    assert (errors.mean(axis=0) < expected * (1 + 1 / np.sqrt(8)) + SMEARING / 1024).all()
    for result in results:
        check_integrals_and_work(result, work)


def test_midpoint_rule_leaves_only_the_mesh_error():
    result = run("shock", domain={"cells": 512}, sampling=mc(512, points="midpoint"))
    # The scheme keeps the mass, so the mean errs only within two cells of its kinks of slope 5.
    assert (shock_errors(result) < SMEARING / 512 + 5 * (2 / 512) ** 2).all()
    assert np.isnan(standard_errors(result)).all()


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
            u, *_ = case.solver.solve(case.law.values(y, mesh), mesh, np.zeros(1, np.int64))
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
    names = [name for name in results[0] if f"{name}_stderr" in results[0]]
    assert len(names) >= 8
    for name in names:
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
    assert (result["variance"] == 0).all()
    assert (standard_errors(result) == 0).all()
    assert result.warnings == []


def test_one_sample_has_a_mean_and_nothing_else():
    result = run("shock", domain={"cells": 32}, sampling=mc(1))
    assert np.isfinite(result["mean"]).all()
    assert np.isnan(result["variance"]).all()
    assert np.isnan(standard_errors(result)).all()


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
