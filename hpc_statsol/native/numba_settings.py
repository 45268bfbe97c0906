"""The settings of numba without which kernels would be wrong, or could not be loaded."""

from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import config
from numba.core.compiler_lock import global_compiler_lock

_REQUIRED = {
    "OPT": config._OptLevel(3),  # only optimised code is free of calls into numba's runtime
    "DISABLE_JIT": 0,
    "BOUNDSCHECK": None,  # 0 would let a flux read past the end of its tables
}


@contextmanager
def required_settings() -> Iterator[None]:
    """Outside of it, users' own numba code has the settings that they chose."""
    with global_compiler_lock:
        config.reload_config()  # or the compiler would, on top of ours
        chosen = {name: getattr(config, name) for name in _REQUIRED}
        vars(config).update(_REQUIRED)
        try:
            yield
        finally:
            vars(config).update(chosen)
