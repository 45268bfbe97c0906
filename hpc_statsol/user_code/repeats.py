"""Catching randomness that does not come from y, by calling a function again on the same input.

Only a differing value is evidence. A function may count its calls, cache them, or seed a generator.
"""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.mesh import Array
from .generators import states

# The very first call is repeated, and the next few if that takes little time.
FIRST_CALLS, FIRST_SECONDS = 32, 0.1
# From then on, one call in so many. A prime does not keep meeting the same output time.
EVERY = 29
# With one repeat in so many, an early call is repeated as well, which shows a slow drift.
EARLY_EVERY = 4
# A batch that has drawn from a generator is repeated whole, but only so often.
SUSPECT_BATCHES = 8
ROUNDING = 1e-13  # a threaded sum may add in another order


class Call(NamedTuple):
    row: int
    arguments: tuple[Array, ...]
    value: Array


class Repeats:
    def __init__(self, call: Callable[..., Array], name: str, generators: list[Any]) -> None:
        self._call, self._name, self._generators = call, name, generators
        self._calls, self._seconds, self._suspects_left = 0, 0.0, SUSPECT_BATCHES
        self._states: list[Any] = []
        # By thread, since one that flushes subnormal numbers to zero may get other values.
        self._early: dict[int, Call] = {}

    def begin(self) -> None:
        """Before a batch."""
        if self._suspects_left:
            self._states = states(self._generators)

    def check(self, made: Callable[[int], Call], count: int, seconds: float) -> None:
        """After a batch, whose `count` calls took so many seconds."""
        if not count:
            return
        first, each = self._calls, seconds / count
        self._calls += count
        if threading.get_ident() not in self._early:
            _, arguments, value = made(0)
            copies = tuple(argument.copy() for argument in arguments)
            self._early[threading.get_ident()] = Call(0, copies, value.copy())
        if self._suspects_left and (after := states(self._generators)) != self._states:
            for k in range(count):
                self._repeat(made(k))
            seeded = states(self._generators) == after
            self._suspects_left = 0 if seeded else self._suspects_left - 1
            return
        for number in range(first, min(first + count, FIRST_CALLS)):
            if number % EVERY and self._seconds + each < FIRST_SECONDS:
                self._seconds += each
                self._repeat(made(number - first))
        for k in range(-first % EVERY, count, EVERY):
            self._repeat(made(k))
            if (first + k) // EVERY % EARLY_EVERY == 1:
                self._repeat(self._early[threading.get_ident()])

    def _repeat(self, call: Call) -> None:
        if not agree(call.value, self._call(call.row, *call.arguments)):
            raise InputError(
                f"{self._name} gave two different values for the same arguments, so its samples "
                "could be neither coupled nor repeated. Let it keep no state that changes its "
                "value, and take randomness from y, in the law: for a generator, use "
                "np.random.default_rng(int(y[0] * 2**53)) inside the function."
            )


def agree(first: Array, second: Array) -> bool:
    """But for rounding. A number stands for an array that is filled with it."""
    if second.shape not in ((), first.shape):
        return False
    if (first == second).all():
        return True
    size = np.abs(first[np.isfinite(first)]).max(initial=0.0)
    return bool(np.allclose(first, second, rtol=0, atol=ROUNDING * size, equal_nan=True))
