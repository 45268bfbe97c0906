"""Figures 6 to 10: fractional Brownian data."""

from functools import partial
from typing import Any

import numpy as np

from .fits import exponents, fitted_lags, slope_of_points
from .sheet import EXACT, NAMES, Sheet
from .studies import CUBIC_TIMES, DECAY_CASES, HURSTS, PARTS, SOLVERS, Sizes


def one_sample(sheet: Sheet[Sizes]) -> None:
    start, end = sheet.panels(1, 2)
    result, exact = (sheet.load(f"sample-{solver}") for solver in SOLVERS)
    start.plot(result["x"], result["mean"][0], linewidth=0.5, label="t = 0")
    end.plot(result["x"], result["mean"][1], label="t = 0.2, finite volumes")
    end.plot(exact["x"], exact["mean"][1], label="t = 0.2, Hopf–Lax", **EXACT)
    for axes in (start, end):
        axes.set(xlabel="x", ylabel="u")
    sheet.save("06_sample", "One sample with H = 0.01, N = 1024, periodic")


def _scaling(sheet: Sheet[Sizes], axes: Any, runs: str, title: str, time: int = 0) -> None:
    parts = [sheet.load(f"scaling-{runs}-{k}") for k in range(PARTS)]
    h, cells = parts[0]["h"], len(parts[0]["x"])
    fitted, slopes = fitted_lags(parts[0]), exponents(parts, time)
    values = np.mean([part["structure_function"][time] for part in parts], axis=0)
    for p, curve, slope in zip(parts[0]["p"], values, slopes, strict=True):
        axes.plot(h, curve, ".-", linewidth=1, label=f"p = {p:g}: {slope}")
    axes.axvspan(h[fitted][0], h[fitted][-1], color="0.92", zorder=0, label="fitted range")
    size = f"N = {cells}, M = {sum(part['level_samples'][0] for part in parts)}"
    axes.set(xscale="log", yscale="log", xlabel="lag h", ylabel="integrated $S_p(h)$")
    axes.set_title(f"{title}; {size}", fontsize="medium")
    sheet.measured[f"exponents, {title}"] = f"{', '.join(map(str, slopes))}; {size}"


def burgers_scaling(sheet: Sheet[Sizes]) -> None:
    for row, hurst in zip(sheet.panels(2, 2), HURSTS, strict=True):
        for axes, solver in zip(row, SOLVERS, strict=True):
            _scaling(sheet, axes, f"{hurst}-{solver}", f"H = {hurst}, {NAMES[solver]}")
        row[1].sharex(row[0])
        row[1].sharey(row[0])
        row[0].autoscale()
    sheet.save(
        "07_scaling", "Burgers' equation at t = 0.2: structure functions and their exponents"
    )


def _difference(name: str, reference: Any, result: Any) -> float:
    exact, values = reference[name].ravel(), result[name].ravel()
    return float(np.abs(np.repeat(values, len(exact) // len(values)) - exact).mean())


def errors(sheet: Sheet[Sizes]) -> None:
    statistics = {
        "structure_function": "error of the integrated S₂(1/16)",
        "local_structure_function": "L¹ error of the local S₂(1/16)",
    }
    for row, hurst in zip(sheet.panels(2, 2), HURSTS, strict=True):
        reference = sheet.load(f"reference-{hurst}")
        for axes, (name, what) in zip(row, statistics.items(), strict=True):
            error = partial(_difference, name, reference)
            sheet.convergence(axes, f"fbm-{hurst}", sheet.sizes.fbm_cells, what, error)
            floor = reference[f"{name}_stderr"].mean()
            axes.set_title(
                f"H = {hurst}; the reference has the standard error {floor:.0e}", fontsize="medium"
            )
    sheet.save("08_fbm_errors", f"Burgers' equation: RMS over {sheet.sizes.repeats} seeds")


def cubic_scaling(sheet: Sheet[Sizes]) -> None:
    for time, axes in enumerate(sheet.panels(1, 2)):
        _scaling(sheet, axes, "cubic", f"cubic flux, t = {CUBIC_TIMES[time]:g}", time)
    sheet.save("09_cubic", "Brownian data: structure functions and their exponents")


def variance_decay(sheet: Sheet[Sizes]) -> None:
    axes = sheet.panels(1, 1)
    for (hurst, boundary), marker in zip(DECAY_CASES, "os^v", strict=True):
        result = sheet.load(f"decay-{hurst}-{boundary}")
        cells, variance = result["level_cells"][1:], result["level_variance"][1:]
        bars = variance * np.sqrt((result["level_kurtosis"] - 1) / result["level_samples"])[1:]
        rate, name = slope_of_points(1 / cells, variance), f"H = {hurst}, {boundary}"
        axes.errorbar(cells, variance, bars, marker=marker, label=f"{name}: r = {rate}")
        ends = f"{variance[0]:.1e} at N = {cells[0]}, {variance[-1]:.1e} at N = {cells[-1]}"
        sheet.measured[f"decay of V_l, {name}"] = f"r = {rate}; {ends}"
    axes.plot(cells, 0.02 / cells, label="r = 1, as the paper states", **EXACT)
    axes.set(xscale="log", yscale="log", xlabel="cells of the level's fine mesh", ylabel="$V_l$")
    axes.set_xticks(cells, cells)
    axes.set_xticks([], minor=True)
    sheet.save("10_variance_decay", r"$V_l \propto \Delta x^r$, for the integrated $S_2(1/16)$")


FIGURES = (one_sample, burgers_scaling, errors, cubic_scaling, variance_decay)
