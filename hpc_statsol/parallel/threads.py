"""Ranks already fill the cores, and a sum in BLAS would depend on its number of threads."""

import sys
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController


@lru_cache(maxsize=1)
def _libraries(modules: int) -> Any:
    """The search takes as long as a small run, so it is repeated only after an import."""
    return ThreadpoolController()


def limit_threads(api: str | None = None) -> Any:
    """To one, in the libraries loaded so far. As a context, it restores their limits."""
    return _libraries(len(sys.modules)).limit(limits=1, user_api=api)
