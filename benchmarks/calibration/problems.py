"""The problems of the calibration, each with an independent answer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..timing import HANCOCK
from . import references
from .references import FINE, Answers, X, burgers, quadrature, random_burgers, riemann

MC = {"method": "mc", "samples": 256}
MLMC: dict[str, Any] = {"method": "mlmc"}
SOBOL = {"points": "sobol"}
EXACT = {"solver": "hopf-lax"}
WENO5 = {"reconstruction": "weno5", "integrator": "ssprk3"}
FIRST_ORDER = {"reconstruction": "none", "integrator": "euler"}


@dataclass(frozen=True)
class Problem:
    name: str
    initial: dict[str, Any]
    answer: Callable[["Problem"], Answers]
    observables: dict[str, Any]
    sampling: dict[str, Any]
    target: str
    tolerance: float
    flux: str = "burgers"
    time: float = 0.2
    cells: tuple[int, ...] = (256,)
    periodic: bool = True
    scheme: dict[str, Any] = field(default_factory=dict)

    def case(self, seed: int, *, to_tolerance: bool) -> dict[str, Any]:
        sampling, cells = self.sampling | {"seed": seed}, self.cells
        if to_tolerance:
            sampling |= {"target": self.target, "tolerance": self.tolerance}
            cells = (8192,) if len(cells) == 1 else tuple(4 * n for n in cells)
        return {
            "equation": {"flux": self.flux},
            "domain": {"cells": cells, "boundary": "periodic" if self.periodic else "outflow"},
            "initial": self.initial,
            "time": {"outputs": [self.time]},
            "scheme": self.scheme,
            "sampling": sampling,
            "observables": self.observables,
        }


def solved(solutions: Callable[[], Iterator[Any]]) -> Callable[[Problem], Answers]:
    def answer(problem: Problem) -> Answers:
        answers = references.averaged(solutions(), problem.observables, problem.periodic)
        if len(problem.cells) == 2:  # the solution does not depend on y
            answers |= {name: answers[name][..., None] for name in ("mean", "variance")}
        return answers

    return answer


def path(problem: Problem) -> Answers:
    return references.fractional_path(problem.initial["hurst"], problem.observables)


def stationary(problem: Problem) -> Answers:
    hurst, dimension = problem.initial["hurst"], len(problem.cells)
    return references.stationary_field(hurst, dimension, problem.observables)


def lags(cells: int = 256, **more: Any) -> dict[str, Any]:
    """From half a cell to 64 cells."""
    h = [k / cells for k in (0.5, 1, 2, 3, 4, 8, 16, 64)]
    return {"structure_function": {"p": [1, 2, 3], "h": h, **more}}


def jump(flux: Callable[[Any], Any], left: float, right: float) -> Callable[[Problem], Answers]:
    """At t = 0.2, from a place that is uniform in [0.4, 0.6]."""
    speeds = np.linspace(-3.5, 3.5, 2**18 + 1)
    profile = riemann(flux, left, right, speeds)

    def solution(y: float) -> Any:
        return profile[np.searchsorted(speeds, (X - 0.4 - 0.2 * y) / 0.2)]

    return solved(quadrature(solution, 1))


def wave(y: Any, x: Any) -> Any:
    return np.sin(2 * np.pi * x) + 0.3 * np.sin(2 * np.pi * (5 * x + y[0]))


def stored_states() -> Any:
    rng = np.random.default_rng(0)
    centres, heights = rng.uniform(0.3, 0.5, (2, 50, 1))
    return 2 * heights * np.exp(-(((X - centres) / 0.08) ** 2))


def sine(mean: float, amplitude: float, phase: float) -> Any:
    return mean + amplitude * np.sin(2 * np.pi * (X + phase))


def brownian(normals: Any) -> Any:
    return (np.cumsum(normals) - normals / 2) / FINE**0.5


def bridge(normals: Any) -> Any:
    return brownian(normals - normals.mean())


LOCAL = {"structure_function": {"p": [2], "h": [1 / 128, 1 / 32, 1 / 4], "local": True}}
PAIRS = [[1 / 512, 1 / 16], [1 / 128, 1 / 64], [1 / 16, 1 / 8], [1 / 4, 1 / 16]]
TRIPLE = {"three_point_moment": {"h": PAIRS, "local": True}}
EDGES = [-0.1, 0.1, 0.5, 0.9, 1.1]
WIDE = [-2.0, -0.6, -0.3, 0.0, 0.3, 0.6, 2.0]
ONE_POINT = {"one_point_distribution": {"bins": EDGES, "quantiles": [0.25, 0.5]}}
JOINT = {"joint_distribution": {"points": [[0.55, 0.65]], "bins": EDGES}}
INCREMENTS = {
    "increment_distribution": {
        "h": [1 / 256, 1 / 64, 1 / 16],
        "bins": [-1.1, -0.5, -0.1, 0.05, 0.5],
    }
}
COVARIANCE = {"covariance": {"points": [0.3, 0.6]}}
SPECTRUM = {"energy_spectrum": {"bins": [1, 2, 4, 8, 16, 32, 64, 96]}}
CUSTOM = {"custom": {"energy": lambda u, x: np.mean(u**2), "weighted": lambda u, x: x * abs(u)}}
S = "structure_function"


def problems(folder: Path) -> list[Problem]:
    """A file of states is written to `folder`."""
    np.save(folder / "states.npy", stored_states())
    shock, file = {"law": "shock"}, {"law": "file", "path": str(folder / "states.npy")}
    fan, reverse = shock | {"left": -0.5, "right": 1}, shock | {"right": -1}
    queue, heights = (
        shock | {"left": 0.2, "right": 0.9},
        shock | {"left": [0.5, 1], "position": 0.5},
    )
    amplitude = {"law": "sine", "mean": 0.3, "amplitude": [0.5, 1]}
    phase, own = {"law": "sine", "phase": [0, 1]}, {"law": wave, "parameters": 1}
    fbm, noise = {"law": "fbm"}, {"law": "white-noise", "scale": 0.3}
    exact, spectral = fbm | {"generator": "exact"}, fbm | {"generator": "spectral"}

    def square(u: Any) -> Any:
        return u * u / 2

    moved = jump(square, 1, 0)
    of_heights = solved(quadrature(lambda y: (0.5 + y / 2) * (0.55 + y / 20 > X), 1))
    smooth, broken = (
        solved(quadrature(lambda y, t=t: burgers(sine(0.3, 0.5 + y / 2, 0), t), 1))
        for t in (0.1, 0.4)
    )
    advected = solved(quadrature(lambda y: sine(0.3, 0.5 + y / 2, -0.7), 1))
    of_phase = solved(quadrature(lambda y: burgers(sine(0, 1, y), 0.3), 1))
    of_waves = solved(quadrature(lambda y: burgers(wave([y], X), 0.2), 1))
    of_file = solved(lambda: (burgers(u, 0.2) for u in stored_states()))
    of_paths, of_bridges = (solved(random_burgers(draw, 0.2)) for draw in (brownian, bridge))
    of_noise = solved(random_burgers(lambda normals: 0.3 * FINE**0.5 * normals, 0.2))
    flood = jump(lambda u: u * u / (u * u + (1 - u) ** 2), 1, 0)
    cubic, traffic = jump(lambda u: u**3 / 3, 1, -1), jump(lambda u: u * (1 - u), 0.2, 0.9)

    many, window, plane = MC | {"samples": 4096}, {"window": [0, 0.75]}, (128, 128)
    wide = {"one_point_distribution": {"bins": WIDE, "quantiles": [0.5]}}
    few_waves = {"energy_spectrum": {"bins": [1, 2, 4, 8, 16, 32]}}
    rough, tame = spectral | {"hurst": 0.5}, spectral | {"hurst": 0.75}
    open_ended, linear = partial(Problem, periodic=False), partial(Problem, flux="linear")
    at_start = partial(open_ended, time=0.0)
    # Each has a name, a law and its answer; then observables, sampling, a target and its tolerance.
    # fmt: off
    return [
        open_ended("shock, lags", shock, moved,
            lags(), MLMC, S, 1e-3),
        open_ended("shock, lags, Hancock", shock, moved,
            lags(), MC, S, 1e-3, scheme=HANCOCK),
        open_ended("shock, local lags", shock, moved,
            LOCAL, MC | SOBOL, f"local_{S}", 2e-2),
        open_ended("shock, three points", shock, moved,
            TRIPLE, MLMC | SOBOL, "three_point_moment", 2e-3),
        open_ended("shock, one point", shock, moved,
            ONE_POINT, MC | SOBOL, "one_point_distribution", 2e-2),
        open_ended("shock, one point, Hopf–Lax", shock, moved,
            ONE_POINT, MLMC, "one_point_histogram", 2e-2, scheme=EXACT),
        open_ended("shock, two points", shock, moved,
            JOINT, many, "joint_histogram", 3e-2),
        open_ended("shock, increments", shock, moved,
            INCREMENTS, MLMC, "increment_distribution", 3e-3),
        open_ended("shock, covariance", shock, moved,
            COVARIANCE, MLMC, "covariance", 3e-3),
        open_ended("shock of random height", heights, of_heights,
            SPECTRUM, many, "variance", 3e-3),
        open_ended("fan", fan, jump(square, -0.5, 1),
            lags(), MLMC, "mean", 3e-3),
        open_ended("contact", shock, jump(lambda u: u, 1, 0),
            lags(), MC, "variance", 1e-2, "linear", scheme=HANCOCK),
        open_ended("traffic, first order", queue, traffic,
            TRIPLE, MC, "mean", 1e-2, "traffic", scheme=FIRST_ORDER),
        open_ended("Buckley–Leverett", shock, flood,
            lags(), MLMC, S, 2e-3, "buckley-leverett"),
        open_ended("cubic flux", reverse, cubic,
            CUSTOM, MLMC | SOBOL, "energy", 3e-3, "cubic"),
        Problem("smooth sine", amplitude, smooth,
            lags(), MC | SOBOL, S, 1e-3, time=0.1),
        Problem("broken sine", amplitude, broken,
            lags() | SPECTRUM, MLMC | SOBOL, "energy_spectrum", 2e-4, time=0.4),
        Problem("sine of random phase", phase, of_phase,
            wide | COVARIANCE, MLMC, "variance", 4e-3, time=0.3),
        linear("advected sine, WENO5", amplitude, advected,
            CUSTOM, MC | SOBOL, "mean", 1e-2, time=0.7, cells=(64,), scheme=WENO5),
        Problem("a user's waves", own, of_waves,
            lags() | CUSTOM, MC, "weighted", 1e-2),
        Problem("a file", file, of_file,
            lags(), MLMC, "mean", 5e-3),
        Problem("Brownian, lags", fbm, of_paths,
            lags(), MLMC, S, 8e-3),
        Problem("Brownian, spectrum", fbm, of_paths,
            SPECTRUM | CUSTOM, MC, "energy_spectrum", 3e-3),
        Problem("Brownian, Hopf–Lax", exact, of_paths,
            lags() | TRIPLE, many, "three_point_moment", 5e-3, scheme=EXACT),
        Problem("bridge, distributions", fbm | {"bridge": True}, of_bridges,
            wide | INCREMENTS, MLMC | SOBOL, "increment_histogram", 2e-2),
        Problem("white noise", noise, of_noise,
            lags(), MC, S, 2e-2, scheme=HANCOCK),
        at_start("fBm, H = 0.3", exact | {"hurst": 0.3}, path,
            lags(**window), MC, S, 1e-2),
        at_start("fBm, H = 0.75", exact | {"hurst": 0.75}, path,
            lags(**window) | COVARIANCE, MLMC, "covariance", 1e-2),
        linear("advected field", rough, stationary,
            lags() | SPECTRUM, MLMC, "energy_spectrum", 5e-4),
        linear("advected field, increments", tame, stationary,
            INCREMENTS, MC | SOBOL, "variance", 1e-3, scheme=HANCOCK),
        open_ended("2-D shock", shock, moved,
            lags(128), MLMC, "mean", 2e-2, cells=(128, 16)),
        Problem("2-D sine", amplitude, broken,
            lags(128), MC | SOBOL, "variance", 5e-3, time=0.4, cells=(128, 8), scheme=HANCOCK),
        linear("2-D advected field", tame, stationary,
            lags(128), MLMC, "variance", 2e-3, time=0.05, cells=plane, scheme=HANCOCK),
        Problem("2-D field, spectrum", rough, stationary,
            lags(128) | few_waves, MC, "energy_spectrum", 2e-3, time=0.0, cells=plane),
    ]
    # fmt: on
