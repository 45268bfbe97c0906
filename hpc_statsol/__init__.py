"""Statistical solutions of conservation laws, by Monte Carlo and multilevel Monte Carlo.

The names in `__all__` are the public interface. Every module below is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.version import __version__ as __version__

__all__ = [
    "InputError",
    "Result",
    "RunError",
    "StatsolError",
    "UnfinishedError",
    "distance",
    "load",
    "plot",
    "read_case",
    "run",
]

if TYPE_CHECKING:
    from .analysis.plots import plot
    from .analysis.wasserstein import distance
    from .api import run
    from .case.source import read_case
    from .core.errors import InputError, RunError, StatsolError, UnfinishedError
    from .core.result import Result
    from .storage.reader import load

# Imported on first use: the command line must set its signals and threads before numpy loads.
_HOMES = {
    "InputError": "core.errors",
    "Result": "core.result",
    "RunError": "core.errors",
    "StatsolError": "core.errors",
    "UnfinishedError": "core.errors",
    "distance": "analysis.wasserstein",
    "load": "storage.reader",
    "plot": "analysis.plots",
    "read_case": "case.source",
    "run": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
