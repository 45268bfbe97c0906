"""Trials of a user's compiled function: that it repeats itself, and means what Python means."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.mesh import Array
from ..core.text import plural

Point = Sequence[float]


def check_repeatable(
    subject: str, names: Sequence[str], points: Sequence[Point], compiled: Callable[[], Array]
) -> None:
    """`compiled` gives the values at all `points`, whose entries have these `names`."""
    first, again = compiled(), compiled()
    for k in np.flatnonzero((first != again) & ~(np.isnan(first) & np.isnan(again)))[:1]:
        raise InputError(
            f"{subject} gave two different values at {_place(names, points[k])}. It must depend "
            "on its arguments alone, so draw no random numbers in it. Randomness belongs in the "
            "initial law, or under [parameters]."
        )


def check_against_python(
    subject: str,
    names: Sequence[str],
    points: Sequence[Point],
    compiled: Array,
    as_written: Callable[..., float],
) -> None:
    """Numba gives some Python another meaning. One point may lie on a jump, so it takes two."""
    written = np.array([_value_or_nan(as_written, point) for point in points])
    scale = np.fmax.reduce(np.abs([*compiled, *written]))
    with np.errstate(all="ignore"):
        differing = np.flatnonzero(np.abs(compiled - written) > 1e-5 * scale)
    if len(differing) > 1:
        k = differing[0]
        raise InputError(
            f"{subject} is {written[k]:.6g} at {_place(names, points[k])} in Python, but "
            f"{compiled[k]:.6g} once numba has compiled it. There, integers overflow, 2**-1 is "
            "0, and + and * work on each entry of a list. Write numbers as floats, like 2.0, "
            "and join lists outside the function."
        )


def wrong_count(as_written: Callable[..., Any], points: Sequence[Point], count: int) -> str | None:
    """What is wrong, if a system's function does not return `count` numbers, or can never."""
    for point in points:
        try:
            with np.errstate(all="ignore"):
                shape = np.shape(as_written(*point))
        except (IndexError, NameError, TypeError, ValueError) as error:
            if isinstance(error, ValueError) and "unpack" not in str(error):
                continue  # at a state that it may never meet
            return f"raises {type(error).__name__}: {str(error)[:100]}"
        except Exception:
            continue
        if shape != (count,):
            return f"returns {plural(shape[0], 'value')}" if shape else "returns no tuple"
    return None


def _value_or_nan(function: Callable[..., float], point: Point) -> float:
    try:
        with np.errstate(all="ignore"):
            return float(function(*point))
    except Exception:
        return np.nan


def _place(names: Sequence[str], point: Point) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in zip(names, point, strict=True))
