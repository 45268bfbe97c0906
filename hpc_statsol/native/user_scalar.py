"""A user's function of one float, compiled so that kernels can inline it."""

import hashlib
import math
import re
from collections.abc import Callable
from types import CellType, FunctionType
from typing import Any

import numba

from ..case.fingerprint import is_library, names_used
from .compiler import OPTIONS

# A division by a constant may become a product, as the divider is the scheme's bottleneck.
_OPTIONS: dict[str, Any] = OPTIONS | {"fastmath": {"arcp"}}


class NotCompilableError(Exception):
    pass


def compile_scalar(function: Callable[..., Any]) -> Callable[[float], float]:
    """Where the function raises, the compiled one gives NaN."""
    inner = _with_helpers(getattr(function, "py_func", function), {})

    def scalar(u: float) -> float:
        try:
            return float(inner(u))
        except Exception:
            return math.nan

    try:
        compiled: Any = numba.njit("float64(float64)", **_OPTIONS)(scalar)
    except Exception as error:
        raise NotCompilableError(_reason(error)) from None
    # The machine code covers every global and helper, so no edit can meet a stale kernel. Numba's
    # serial numbers and addresses in names would only make equal code look different.
    code = compiled.inspect_llvm(compiled.signatures[0])
    code = re.sub(r"B\d+v\d+|(?<=pickledata\.)\d+|(?<=picklebuf\.)\d+", "", code)
    compiled.fingerprint = hashlib.sha256(code.encode()).hexdigest()
    return compiled


def _with_helpers(value: Any, done: dict[Any, Any], *, helper: bool = False) -> Any:
    """Jit a copy of a plain function, in which the plain functions it calls are jitted too."""
    if not isinstance(value, FunctionType) or (helper and is_library(value)):
        return value
    if value not in done:
        space = dict(value.__globals__)
        cells = tuple(CellType() for _ in value.__closure__ or ())
        copy = FunctionType(value.__code__, space, value.__name__, value.__defaults__, cells)
        done[value] = numba.njit(**_OPTIONS)(copy)
        for name in set(names_used(value.__code__)) & set(space):
            space[name] = _with_helpers(space[name], done, helper=True)
        for cell, original in zip(cells, value.__closure__ or (), strict=True):
            cell.cell_contents = _with_helpers(original.cell_contents, done, helper=True)
    return done[value]


def _reason(error: Exception) -> str:
    """Numba's first complaint and the user's line, out of its pages."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith("Failed in")]
    reason = lines[0] if lines else type(error).__name__
    if reason.endswith(":") and len(lines) > 1:
        reason += f" {lines[1].removeprefix('>>> ')}"
    places = re.findall(r'File "(?:[^"]*/)?([^"/]+)", line (\d+)', text)
    place = next((f" (line {n} of {file})" for file, n in places if file != "user_scalar.py"), "")
    if "float(" in reason and not place:
        return "it must return one real number"
    return reason[:300].rstrip(".") + place
