"""The pointer that an interpreted kernel gets in place of a bare address."""

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Pointer:
    """A place in an array. An index counts from there, and must stay within the array.

    So −1 is the entry before the place, and is out of bounds at the array's start.
    """

    __slots__ = ("array", "offset")

    def __init__(self, array: NDArray[Any], offset: int = 0) -> None:
        self.array, self.offset = array, offset

    def __getitem__(self, index: int) -> Any:
        # numpy's floats overflow and divide by zero as compiled ones do, and Python's raise.
        # Its integers would warn where compiled ones wrap round.
        value = self.array[self._position(index)]
        return int(value) if self.array.dtype.kind == "i" else np.float64(value)

    def __setitem__(self, index: int, value: float) -> None:
        self.array[self._position(index)] = value

    def __repr__(self) -> str:
        return f"Pointer(to entry {self.offset} of {self.array!r})"

    def _position(self, index: int) -> int:
        return within_bounds(self.offset + index, len(self.array))


def within_bounds(index: int, length: int) -> int:
    if not 0 <= operator.index(index) < length:
        raise IndexError(f"a kernel reached index {index}, out of bounds for length {length}")
    return index
