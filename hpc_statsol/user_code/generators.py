"""Generators of random numbers, and whether anything has drawn from them."""

import pickle
import random
import sys
from collections.abc import Iterable
from typing import Any


def is_generator(value: Any) -> bool:
    numpy = sys.modules.get("numpy.random")  # which is slow to import
    if numpy and isinstance(value, (numpy.RandomState, numpy.BitGenerator)):
        return True
    return isinstance(value, random.Random) and not isinstance(value, random.SystemRandom)


def states(own: Iterable[Any]) -> list[Any]:
    """Of the global generators of Python and numpy, and of a function's `own`."""
    found: list[Any] = [random.getstate()]
    if legacy := getattr(sys.modules.get("numpy.random"), "get_state", None):
        found.append(pickle.dumps(legacy(legacy=False)))
    for generator in own:
        if isinstance(generator, random.Random):
            found.append(generator.getstate())
        elif hasattr(generator, "state"):
            found.append(pickle.dumps(generator.state))
        else:
            found.append(pickle.dumps(generator.get_state(legacy=False)))
    return found
