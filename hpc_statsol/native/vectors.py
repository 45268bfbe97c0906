"""The state of a system in one cell, as a tuple of floats of any length.

Their bodies run when interpreting, and on numpy's arrays; `vector_lowering.py` compiles them.
"""

from typing import Any

from .intrinsics import Reals

Vector = tuple[Any, ...]


def load(pointer: Reals, stride: int, count: int) -> Vector:
    """A constant number of entries, `stride` apart."""
    return tuple(pointer[k * stride] for k in range(count))


def store(pointer: Reals, stride: int, x: Vector) -> None:
    for k, entry in enumerate(x):
        pointer[k * stride] = entry


def times(a: Any, x: Vector) -> Vector:
    return tuple(a * entry for entry in x)


def plus(x: Vector, y: Vector) -> Vector:
    return tuple(a + b for a, b in zip(x, y, strict=True))


def minus(x: Vector, y: Vector) -> Vector:
    return tuple(a - b for a, b in zip(x, y, strict=True))


def plus_times(x: Vector, a: Any, y: Vector) -> Vector:
    """x + a y."""
    return plus(x, times(a, y))


def dot(x: Vector, y: Vector) -> Any:
    return sum(a * b for a, b in zip(x, y, strict=True))


def choose(condition: bool, x: Vector, y: Vector) -> Vector:
    """x if the condition holds and else y, without a branch."""
    return x if condition else y


def swapped(x: Vector, first: int, second: int) -> Vector:
    """With two entries exchanged, whose places are constants."""
    places = {first: second, second: first}
    return tuple(x[places.get(k, k)] for k in range(len(x)))
