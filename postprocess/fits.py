"""Slopes on log-log axes, with standard errors from independent repeats."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hpc_statsol import Result
from hpc_statsol.core.power_law import fit_power_law


class Slope(NamedTuple):
    value: float
    stderr: float

    def __str__(self) -> str:
        digits = 2 if self.stderr >= 0.0095 else 3
        stderr = max(self.stderr, 0.001)
        return f"{self.value:.{digits}f} ± {stderr:.{digits}f}".replace("-", "−")


def rms(values: Any, axis: int = 0) -> Any:
    return np.sqrt(np.mean(np.square(values), axis=axis))


def slope_of_repeats(x: Any, repeats: Any, average: Callable[..., Any] = rms) -> Slope:
    """The slope of `average` over the first axis of `repeats`, with its jackknife error."""

    def fit(chosen: Any) -> float:
        return fit_power_law(x, average(chosen, axis=0)).exponent

    count = len(repeats)
    without_one = [fit(np.delete(repeats, k, axis=0)) for k in range(count)]
    return Slope(fit(repeats), float(np.std(without_one) * np.sqrt(count - 1)))


def slope_of_points(x: Any, y: Any) -> Slope:
    """The error comes from the scatter about the line."""
    fit = fit_power_law(x, y)
    return Slope(fit.exponent, fit.stderr)


def fitted_lags(result: Result) -> Any:
    """The authors' range for exponents: h ≤ 0.01, without the first 8 lags."""
    return (result["h"] > 8 / len(result["x"])) & (result["h"] <= 0.01)


def exponents(parts: list[Result], time: int = 0) -> list[Slope]:
    """Of each structure function, averaged over independent runs."""
    fitted = fitted_lags(parts[0])
    values = np.stack([part["structure_function"][time] for part in parts], axis=1)
    return [slope_of_repeats(parts[0]["h"][fitted], v[:, fitted], np.mean) for v in values]
