"""Whether the reported errors cover the real ones, and whether `converged = 1` holds.

It takes about half an hour on two cores, and prints a table for docs/accuracy.md.
"""

import logging
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

import hpc_statsol
from hpc_statsol.core.mesh import copy_to_finer

from ..timing import Ratio
from .problems import Problem, problems
from .references import Answers

SEEDS = 20
MORE_SEEDS, CLOSE = 100, 0.9  # 20 seeds leave an RMS error unsure by 16%, too much for a close call
LEADS = 3  # the mesh's error leads where it is so many standard errors
ROUNDING = 1e-9


def _misses(result: hpc_statsol.Result, name: str, answer: Any) -> Any:
    """Result less answer, as (component, point). A field is piecewise constant on its mesh."""
    value, space = result[name][0], sum(axis in "xy" for axis in result.axes(name))
    cells = tuple(map(max, value.shape, np.shape(answer)))[value.ndim - space :]
    miss = copy_to_finer(value, cells) - copy_to_finer(np.asarray(answer), cells)
    return np.nan_to_num(miss).reshape(-1, np.prod(cells, dtype=int))


def _norm(values: Any) -> Any:
    return np.sqrt(np.mean(values**2, axis=-1))


def _may_be_unknown(result: hpc_statsol.Result, name: str) -> Any:
    """Where a lag is under two cells."""
    axes, bias = result.axes(f"{name}_bias"), result[f"{name}_bias"]
    lags = {"h": ["h"], "pair": ["h1", "h2"], "increment_h": ["increment_h"]}
    short = np.zeros(bias.shape, bool)
    for k, axis in enumerate(axes):
        for lag in lags.get(axis, []):
            np.moveaxis(short, k, -1)[...] |= result[lag] * len(result["x"]) < 2
    return short.ravel()


class Values(NamedTuple):
    """Of all statistics, as (seed, component); `systematic` is the error of the mean over seeds."""

    names: Any
    error: Any
    stderr: Any
    bias: Any
    systematic: Any

    def covered(self) -> float:
        known = np.isfinite(self.bias)
        return np.mean((self.error <= 3 * self.stderr + 2 * self.bias + ROUNDING)[known])

    def factors(self) -> Any:
        """Bias over the real error of the mesh, as (seed, component), where that error leads."""
        leads = self.systematic > LEADS * _norm(self.stderr.T) + ROUNDING
        leads &= np.isfinite(self.bias).all(axis=0)
        return self.bias[:, leads] / self.systematic[leads]


def with_counts(problem: Problem, answers: Answers, seeds: int = SEEDS) -> Values:
    results = [hpc_statsol.run(problem.case(seed, to_tolerance=False)) for seed in range(seeds)]
    parts = []
    for name in (name for name in results[0] if f"{name}_stderr" in results[0]):
        misses = np.array([_misses(result, name, answers[name]) for result in results])
        bias = np.array([result[f"{name}_bias"].ravel() for result in results])
        assert (np.isnan(bias) == _may_be_unknown(results[0], name)).all(), (problem.name, name)
        stderr = np.nan_to_num([result[f"{name}_stderr"] for result in results])
        errors = _norm(misses), _norm(stderr.reshape(*bias.shape, -1)), bias
        parts.append((np.full(bias.shape[1], name), *errors, _norm(misses.mean(axis=0))))
    return Values(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))


def to_tolerance(problem: Problem, answers: Answers, seeds: int = SEEDS) -> tuple[float, float]:
    """The share that converges, and its worst component's root-mean-square error / tolerance."""
    results = (hpc_statsol.run(problem.case(seed, to_tolerance=True)) for seed in range(seeds))
    errors = [
        _norm(_misses(result, problem.target, answers[problem.target]))
        for result in results
        if result.attrs["converged"]
    ]
    worst = _norm(np.transpose(errors)).max() / problem.tolerance if errors else np.nan
    if worst > CLOSE and seeds < MORE_SEEDS:
        return to_tolerance(problem, answers, MORE_SEEDS)
    return len(errors) / seeds, worst


def _calibrate(index: int) -> tuple[str, Values, float, float]:
    logging.getLogger("hpc_statsol").setLevel(logging.ERROR)
    with TemporaryDirectory() as folder:
        problem = problems(Path(folder))[index]
        answers = problem.answer(problem)
        method = problem.sampling["method"].upper() + ", Sobol" * ("points" in problem.sampling)
        label = f"{problem.name} | {method}"
        return label, with_counts(problem, answers), *to_tolerance(problem, answers)


def measure() -> Iterator[Ratio | str]:
    with TemporaryDirectory() as folder:
        count = len(problems(Path(folder)))
    yield "| problem | method | covered | bias / error | converged | error / tolerance |"
    yield "|---|---|---|---|---|---|"
    outcomes = []
    with ProcessPoolExecutor() as pool:
        for label, values, converged, error in pool.map(_calibrate, range(count)):
            outcomes.append((values.covered(), values.factors(), converged, error))
            medians = np.median(values.factors(), axis=0)
            span = f"{medians.min():.2f} to {medians.max():.2f}" if medians.size else ""
            yield f"| {label} | {values.covered():.1%} | {span} | {converged:.0%} | {error:.2f} |"
    covered, factors, converged, errors = zip(*outcomes, strict=True)
    within = np.abs(np.log(np.concatenate(factors, axis=1))) <= np.log(3)
    yield Ratio("share covered, in the worst problem", min(covered), "at least 0.95")
    detail = f"of {within.size} values where the error of the mesh leads"
    yield Ratio("share of biases within a factor of 3", within.mean(), "near 1", detail)
    yield Ratio("share converged, in the worst problem", min(converged), "at least 0.9")
    yield Ratio("RMS error / tolerance, in the worst problem", max(errors), "at most 1")
