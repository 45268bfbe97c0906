"""What a picture must not pass off as structure: the noise of sampling, and rounding."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.mesh import Array
from ..core.result import Result
from .reading import cut, example_count, settings_of, some

NOISE = "constant within its sampling error"


def is_noise(
    result: Result,
    name: str,
    index: Sequence[Any],
    along: str = "x",
    through: Sequence[int] | None = None,
) -> bool:
    """Whether a cut of a field differs from a constant by no more than its errors explain."""
    values, stderr = (cut(result, n, index, along, through) for n in (name, f"{name}_stderr"))
    if name == "mean" and example_count(result):
        draws = some(example_count(result), 6)
        samples = [cut(result, "example", [k, *index], along, through) for k in draws]
        # So few samples tell this share only roughly, so it counts only where it is small.
        stderr = stderr * min(1.0, 3 * _uneven_share(np.array(samples) - values))
    if values.size < 8 or not (typical := _rms(stderr)) > 0:
        return False
    deviations = np.abs(values - values.mean())
    has_peak = (deviations > 6 * np.maximum(stderr, typical)).any()
    # A large error in one place explains nothing in those that are known well.
    is_resolved = np.mean(deviations > 4 * stderr) > 0.03
    return bool(_rms(deviations) < 1.6 * typical and not has_peak and not is_resolved)


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _uneven_share(deviations: Array) -> float:
    """Of single samples from the mean. An error that is the same in all cells draws no pattern."""
    rows = deviations.reshape(len(deviations), -1)
    return _rms(rows - rows.mean(axis=1, keepdims=True)) / (_rms(rows) or 1)


def rounding_of(result: Result) -> float:
    """Differences of u that are smaller than this may come from rounding alone."""
    is_single = settings_of(result)["scheme"].get("precision") == "single"
    return (1e-6 if is_single else 1e-13) * float(np.abs(cut(result, "mean", [slice(None)])).max())
