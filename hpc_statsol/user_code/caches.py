"""What the caches of `functools` hold, which may be data that was loaded before the run."""

import functools
import gc
from typing import Any

CACHE_TYPE = type(functools.cache(abs))
MAX_ENTRIES = 100  # each is stored with the result


def entries(cache: Any) -> list[tuple[Any, Any]]:
    """Arguments and values, the oldest first. Those beyond MAX_ENTRIES count as one entry."""
    pairs = _pairs(cache)
    if rest := pairs[MAX_ENTRIES:]:
        pairs[MAX_ENTRIES:] = [([key for key, _ in rest], [value for _, value in rest])]
    return pairs


def _pairs(cache: Any) -> list[tuple[Any, Any]]:
    """Python shows them to its garbage collector alone."""
    held = gc.get_referents(cache)
    *_, table = (item for item in held if type(item) is dict and item is not vars(cache))
    if cache.cache_info().maxsize is None:
        return list(table.items())
    # A bounded cache keeps links in its table, and shows each as its key, its value and its type.
    triples = zip(held, held[1:], held[2:], strict=False)
    link = type(next(iter(table.values()), None))
    values = {id(key): value for key, value, kind in triples if kind is link}
    return [(key, values[id(key)]) for key in table if id(key) in values]
