"""Figures 1 to 5: the shock at an uncertain place."""

from functools import partial
from typing import Any

import numpy as np

from . import exact
from .fits import rms, slope_of_points, slope_of_repeats
from .sheet import EXACT, NAMES, Sheet
from .studies import LAG, METHODS, PAIR, SHOCK_LAGS, Sizes

_X = np.linspace(0, 1, 2001)


def _band(axes: Any, result: Any, name: str, index: Any, **style: Any) -> None:
    value, stderr = result[name][index], result[f"{name}_stderr"][index]
    (line,) = axes.plot(result["x"], value, linewidth=1.2, **style)
    low, high = value - 2 * stderr, value + 2 * stderr
    axes.fill_between(result["x"], low, high, color=line.get_color(), alpha=0.2, linewidth=0)


def mean_and_variance(sheet: Sheet[Sizes]) -> None:
    for axes, name in zip(sheet.panels(1, 2), ("mean", "variance"), strict=True):
        for method in METHODS:
            _band(axes, sheet.load(f"shock-{method}"), name, 0, label=NAMES[method])
        axes.plot(_X, getattr(exact, name)(_X), label="exact", **EXACT)
        axes.set(xlabel="x", ylabel=name, xlim=(0.4, 0.8))
    sheet.save("01_shock", "Uncertain shock at t = 0.2, N = 1024 (bands: ±2 standard errors)")


def _error(name: str, function: Any, result: Any) -> float:
    return exact.l1_error(result[name].ravel(), function)


def moment_errors(sheet: Sheet[Sizes]) -> None:
    for axes, name in zip(sheet.panels(1, 2), ("mean", "variance"), strict=True):
        error = partial(_error, name, getattr(exact, name))
        sheet.convergence(axes, "shock", sheet.sizes.shock_cells, f"L¹ error of the {name}", error)
    sheet.save("02_shock_errors", f"Uncertain shock: RMS over {sheet.sizes.repeats} seeds")


def structure_functions(sheet: Sheet[Sizes]) -> None:
    local, integrated = sheet.panels(1, 2)
    for colour, method, marker in zip(("C0", "C1"), METHODS, "ox", strict=True):
        result = sheet.load(f"shock-{method}")
        for j in (0, 2, 3):
            label = None if j else NAMES[method]
            _band(local, result, "local_structure_function", (0, 0, j), color=colour, label=label)
        values, bars = result["structure_function"][0, 0], result["structure_function_stderr"][0, 0]
        integrated.errorbar(result["h"], values, 2 * bars, fmt=marker, label=NAMES[method])
        bias = np.mean(values - result["h"]) * 1024
        sheet.measured[f"shock, N × bias of the integrated S₂, {NAMES[method]}"] = (
            f"{bias:.2f}".replace("-", "−")
        )
    for j in (0, 2, 3):
        label = None if j else "exact, h = 1/64, 1/16, 1/8"
        local.plot(_X, exact.structure_function(_X, SHOCK_LAGS[j]), label=label, **EXACT)
    local.set(xlabel="x", ylabel="local $S_2(x; h)$", xlim=(0.3, 0.75), ylim=(-0.03, 0.85))
    integrated.plot([0, SHOCK_LAGS[-1]], [0, SHOCK_LAGS[-1]], label="exact: h", **EXACT)
    integrated.set(xlabel="lag h", ylabel="integrated $S_2(h)$")
    sheet.save("03_shock_structure", "Uncertain shock, N = 1024, and M = 1024 for MC")


def multi_point_errors(sheet: Sheet[Sizes]) -> None:
    for axes, name, what, h in zip(
        sheet.panels(1, 2),
        ("local_structure_function", "local_three_point_moment"),
        ("L¹ error of the local S₂(1/16)", "L¹ error of the three-point moment"),
        (LAG, min(PAIR)),
        strict=True,
    ):
        error = partial(_error, name, partial(exact.structure_function, h=h))
        sheet.convergence(axes, "shock", sheet.sizes.shock_cells, what, error)
    sheet.save("04_multi_point_errors", f"Uncertain shock: RMS over {sheet.sizes.repeats} seeds")


def wasserstein(sheet: Sheet[Sizes]) -> None:
    cells = np.array(sheet.sizes.wasserstein_cells)

    def distances(points: str, k: int) -> list[float]:
        ensembles = (sheet.load(f"ensemble-{points}-{n}-{k}")["ensemble"] for n in cells)
        return [exact.wasserstein(ensemble[:, 0]) for ensemble in ensembles]

    left, right = sheet.panels(1, 2)
    random = np.array([distances("random", k) for k in range(10)])
    slope = slope_of_repeats(cells, random)
    left.plot(np.tile(cells, 10), random.ravel(), ".", color="0.6", label="ten repeats")
    spread = random.std(axis=0, ddof=1)
    left.errorbar(cells, rms(random), spread, marker="o", label=f"RMS and spread: slope {slope}")
    left.plot(cells, rms(random)[-1] * (cells / cells[-1]) ** -0.5, label="slope −½", **EXACT)
    values = ", ".join(f"{w:.2g} at {n}" for n, w in zip(cells, random.mean(axis=0), strict=True))
    sheet.measured["W₁, MC"] = f"slope {slope}; mean {values}"

    midpoint = np.array(distances("midpoint", 0))
    slope = slope_of_points(cells, midpoint)
    right.plot(cells, midpoint, "o", label=f"slope {slope}")
    right.plot(cells, 0.5 / cells, label="0.5/N", **EXACT)
    sheet.measured["W₁, midpoint rule"] = f"slope {slope}; N × W₁ = {(midpoint * cells).round(2)}"
    for axes, title in ((left, "Monte Carlo"), (right, "Midpoint rule")):
        axes.set(xscale="log", yscale="log", xlabel="N = M", ylabel="$W_1$", title=title)
        axes.set_xticks(cells, cells)
        axes.set_xticks([], minor=True)
    sheet.save("05_wasserstein", "Wasserstein distance to the exact law of the uncertain shock")


FIGURES = (mean_and_variance, moment_errors, structure_functions, multi_point_errors, wasserstein)
