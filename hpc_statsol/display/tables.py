"""Statistics as text, with their errors."""

import math
from collections.abc import Sequence

from ..core.result import Result, unread
from .reading import bias_of

MOST_ROWS = 12


def table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)


def with_error(value: float, stderr: float) -> str:
    """The error to two digits, and the value to the same place."""
    if not (math.isfinite(value) and math.isfinite(stderr)):
        return f"{value:.6g}"
    if stderr <= 1e-9 * abs(value):
        return f"{value:.10g} ± {stderr:.1g}"
    places = 1 - math.floor(math.log10(stderr))
    if 0 <= places <= 6:
        return f"{value:.{places}f} ± {stderr:.{places}f}"
    if places > 0 and abs(value) >= 1e-3:
        return f"{value:.{places}f} ± {stderr:.1e}"
    digits = max(1, places + math.floor(math.log10(abs(value) or stderr)))
    return f"{value:.{digits}e} ± {stderr:.1e}"


def with_stderr(result: Result, name: str, index: tuple[int, ...]) -> str:
    """At the last time."""
    return with_error(*(unread(result, n)[-1, *index] for n in (name, f"{name}_stderr")))


def with_bias(result: Result, name: str, index: tuple[int, ...], resolved: bool = True) -> str:
    if not resolved:
        return "unresolved"
    return f"{with_stderr(result, name, index)} [{error_size(bias_of(result, name)[-1][index])}]"


def error_size(error: float) -> str:
    return f"{error:.2g}" if math.isfinite(error) else "unknown"
