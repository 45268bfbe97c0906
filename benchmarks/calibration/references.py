"""Answers that owe nothing to hpc_statsol: exact solutions, and statistics in plain numpy.

All are on the unit interval or square, at one time. A field is given at the midpoints of a mesh far
finer than any that is tested, and an answer has the axes of the result's variable, without time.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import ndtr
from scipy.stats import qmc

FINE = 8192
X = (np.arange(FINE) + 0.5) / FINE

Answers = dict[str, Any]


def riemann(flux: Callable[[Any], Any], left: float, right: float, speeds: Any) -> Any:
    """The entropy solution at x/t = `speeds`, from the convex or concave envelope of the flux."""
    states = np.linspace(left, right, 20001)
    chords = isotonic_regression(np.diff(flux(states)) / np.diff(states)).x
    return states[np.searchsorted(chords, speeds)]


def burgers(u: Any, time: float) -> Any:
    """For one period of cell values. Cells move freely, and stick together where they meet."""
    reach = math.ceil(min(time * np.abs(u - u.mean()).max(), 0.5) * FINE) + 1
    first = -math.ceil(time * u.mean() * FINE) - reach
    cells = np.arange(first, first + FINE + 2 * reach + 1)
    starts, speeds = (cells + 0.5) / FINE, u[cells % FINE]
    places = isotonic_regression(starts + time * speeds).x
    return (X - np.interp(X, places + 1e-15 * np.arange(len(places)), starts)) / time


def quadrature(solution: Callable[..., Any], parameters: int) -> Callable[[], Iterator[Any]]:
    """The solutions at 4096 evenly spread points of the unit cube."""

    def solutions() -> Iterator[Any]:
        points = qmc.Sobol(parameters, seed=1).random(4096)
        return (solution(*point) for point in points)

    return solutions


def random_burgers(draw: Callable[[Any], Any], time: float) -> Callable[[], Iterator[Any]]:
    """The solutions for 2¹⁵ periodic states, which `draw` makes from normal numbers."""

    def solutions() -> Iterator[Any]:
        rng = np.random.default_rng(0)
        return (burgers(draw(rng.normal(size=FINE)), time) for _ in range(2**15))

    return solutions


def _observe(u: Any, observables: dict[str, Any], periodic: bool) -> Answers:
    def increment(h: float) -> Any:
        k = round(h * FINE)
        return np.concatenate([u[k:], u[:k] if periodic else np.full(k, u[-1])]) - u

    found: Answers = {"mean": u, "square": u * u}
    for name, keys in observables.items():
        if name == "structure_function":
            sizes = np.abs([increment(h) for h in keys["h"]])
            local = np.array([math.prod([sizes] * p) for p in keys["p"]])
        elif name == "three_point_moment":
            local = np.array([-increment(a) * increment(b) ** 2 for a, b in keys["h"]])
        elif name == "one_point_distribution":
            found[name] = 1.0 * (u <= np.array(keys["bins"])[:, None])
        elif name == "joint_distribution":
            below = u[(np.array(keys["points"]) * FINE).astype(int)][..., None] <= keys["bins"]
            found[name] = 1.0 * below[:, 0, :, None] * below[:, 1, None, :]
        elif name == "increment_distribution":
            found[name] = [
                [np.mean(d <= e) for e in keys["bins"]] for d in map(increment, keys["h"])
            ]
        elif name == "covariance":
            found["anchor"] = u[(np.array(keys["points"]) * FINE).astype(int), None]
            found[name] = found["anchor"] * u
        elif name == "energy_spectrum":
            energy = np.abs(np.fft.rfft(u, norm="forward")) ** 2
            found[name] = np.add.reduceat(energy, keys["bins"])[:-1]
        else:
            found |= {key: function(u, X) for key, function in keys.items()}
        if name in ("structure_function", "three_point_moment"):
            found[name] = local.mean(axis=-1)
            if keys.get("local"):
                found[f"local_{name}"] = local
    return found


def averaged(solutions: Iterator[Any], observables: dict[str, Any], periodic: bool) -> Answers:
    """The statistics of equally likely solutions."""
    sums: Answers = {}
    count, kept = 0, []
    for u in solutions:
        count += 1
        if "one_point_distribution" in observables and count <= 4096:
            kept.append(u)
        for name, values in _observe(u, observables, periodic).items():
            sums[name] = sums.get(name, 0.0) + np.asarray(values)
    answers = {name: total / count for name, total in sums.items()}
    answers["variance"] = answers.pop("square") - answers["mean"] ** 2
    if "covariance" in answers:
        answers["covariance"] -= answers.pop("anchor") * answers["mean"]
    if kept:
        levels = observables["one_point_distribution"]["quantiles"]
        answers["one_point_quantile"] = np.quantile(kept, levels, axis=0)
    return _with_histograms(answers)


def _with_histograms(answers: Answers) -> Answers:
    for kind, axes in (("one_point", [0]), ("joint", [1, 2]), ("increment", [1])):
        if (histogram := answers.get(f"{kind}_distribution")) is not None:
            for axis in axes:
                histogram = np.diff(histogram, axis=axis)
            answers[f"{kind}_histogram"] = histogram
    return answers


def _normal_increments(variance: Callable[[float], float], observables: dict[str, Any]) -> Answers:
    """Of a Gaussian field whose increments have this variance at each lag."""
    answers: Answers = {}
    if keys := observables.get("structure_function"):
        low, high = keys.get("window", (0, 1))
        answers["structure_function"] = (high - low) * np.array(
            [
                [(2 * variance(h)) ** (p / 2) * math.gamma((p + 1) / 2) for h in keys["h"]]
                for p in keys["p"]
            ]
        )
        answers["structure_function"] /= math.sqrt(math.pi)
    if keys := observables.get("increment_distribution"):
        deviations = np.sqrt([variance(h) for h in keys["h"]])
        answers["increment_distribution"] = ndtr(np.array(keys["bins"]) / deviations[:, None])
    return answers


def fractional_path(hurst: float, observables: dict[str, Any]) -> Answers:
    """Fractional Brownian motion itself."""
    answers = _normal_increments(lambda h: h ** (2 * hurst), observables)
    answers |= {"mean": 0 * X, "variance": X ** (2 * hurst)}
    if keys := observables.get("covariance"):
        a = np.array(keys["points"])[:, None]
        answers["covariance"] = (
            a ** (2 * hurst) + X ** (2 * hurst) - abs(X - a) ** (2 * hurst)
        ) / 2
    return _with_histograms(answers)


def stationary_field(hurst: float, dimension: int, observables: dict[str, Any]) -> Answers:
    """The field with Var û_k = |2πk|^−(2H+d), whose law a linear flux leaves as it is."""
    along = np.arange(2**20 if dimension == 1 else 4096)
    across = np.arange(1 if dimension == 1 else 4096)
    k = np.hypot(along[:, None], across)
    power = (2 * np.pi * np.where(k > 0, k, np.inf)) ** -(2 * hurst + dimension)
    power *= np.outer(1 + (along > 0), 1 + (across > 0))  # for the signs of k
    line, ones = power.sum(axis=1), np.ones((1,) * dimension)
    answers = _normal_increments(
        lambda h: 2 * line @ (1 - np.cos(2 * np.pi * along * h)), observables
    )
    answers |= {"mean": 0 * ones, "variance": line.sum() * ones}
    if keys := observables.get("energy_spectrum"):
        answers["energy_spectrum"] = np.histogram(k + 1e-9, keys["bins"], weights=power / 2)[0]
    return _with_histograms(answers)
