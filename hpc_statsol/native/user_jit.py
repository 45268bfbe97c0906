"""Numba's compilation of a user's function of floats. Where it raises, the result is NaN."""

import math
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numba
from numba.core.errors import NumbaExperimentalFeatureWarning

from ..core.errors import NotCompilableError
from .compiler import OPTIONS
from .flux_key import compilations, flux_fingerprint
from .jittable import FLUX_OPTIONS, POINTWISE_OPTIONS, jittable_flux, jittable_pointwise
from .numba_settings import required_settings
from .scalar_numpy import as_float

_OWN_FILES = {"user_jit.py", "jittable.py", "scalar_numpy.py", "curves.py", "<string>"}
_FOR_KERNELS_ALONE: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@required_settings()
def jit_scalar(function: Callable[..., Any]) -> Any:
    inner = jittable_flux(function)

    def scalar(u: float) -> float:
        try:
            return as_float(inner(u))
        except Exception:
            return math.nan

    return _compile(scalar, numba.float64(numba.float64), FLUX_OPTIONS)


@required_settings()
def jit_pointwise(
    function: Callable[..., Any],
    arguments: int,
    named: Sequence[str],
    tuples: tuple[int, int] | None,
) -> Any:
    inner = jittable_pointwise(function, arguments, named)
    kinds: list[Any] = [numba.float64] * (arguments + len(named))
    returned: Any = numba.float64
    convert: Any = as_float
    failed: Any = math.nan
    if tuples:
        kinds[0], returned = (numba.types.UniTuple(numba.float64, count) for count in tuples)
        entries = "".join(f"as_float(found[{k}]), " for k in range(tuples[1]))
        convert = numba.njit(**OPTIONS)(eval(f"lambda found: ({entries})"))
        failed = (math.nan,) * tuples[1]

    def pointwise(values: tuple[Any, ...]) -> Any:
        try:
            return convert(inner(*values))
        except Exception:
            return failed

    return _compile(pointwise, returned(numba.types.Tuple(kinds)), POINTWISE_OPTIONS)


def _compile(function: Callable[[Any], Any], signature: Any, options: dict[str, Any]) -> Any:
    try:
        with (
            warnings.catch_warnings(action="ignore", category=NumbaExperimentalFeatureWarning),
            compilations() as fresh,
        ):
            compiled: Any = numba.njit(signature, **options, **_FOR_KERNELS_ALONE)(function)
    except Exception as error:
        raise NotCompilableError(_reason(error)) from None
    compiled.fingerprint = flux_fingerprint(compiled, fresh)
    return compiled


def _reason(error: Exception) -> str:
    """Numba's first complaint and the user's line, out of its pages."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith("Failed in")]
    reason = lines[0] if lines else type(error).__name__
    if reason.endswith(":") and len(lines) > 1:
        reason += f" {lines[1].removeprefix('>>> ')}"
    places = re.findall(r'File "(?:[^"]*/)?([^"/]+)", line (\d+)', text)
    place = next((f" (line {n} of {file})" for file, n in places if file not in _OWN_FILES), "")
    if "as_float" in reason and not place:
        return "it must return one real number"
    return reason[:300].rstrip(".") + place
