"""Cutting a batch short when a user's function turns out slow, without losing any of its calls."""

from contextvars import ContextVar
from typing import Any

from ..core.mesh import Array

CUT_SECONDS = 0.15  # that one function may take for one mesh of a batch


class Pace:
    """Shared by the worker, which chooses the batches, and the calls of users' functions."""

    def __init__(self) -> None:
        self._kept: dict[tuple[Any, ...], Array] = {}
        self.begin(may_cut=False)

    def begin(self, *, may_cut: bool) -> None:
        """A new batch."""
        self.may_cut = may_cut
        self.seconds = 0.0  # spent in users' functions
        self.recalled = False  # whether some of its calls were made by an earlier batch
        self._calls: list[tuple[Any, Array, Array]] = []

    def note(self, caller: Any, arguments: Array, values: Array, seconds: float) -> None:
        self._calls.append((caller, arguments, values))
        self.seconds += seconds

    def keep(self) -> None:
        """Hold on to the values of a batch that is cut, for the shorter ones that replace it."""
        for caller, arguments, values in self._calls:
            for argument, value in zip(arguments, values, strict=True):
                self._kept[caller, argument.tobytes()] = value

    def recall(self, caller: Any, argument: Array) -> Array | None:
        found = self._kept.get((caller, argument.tobytes())) if self._kept else None
        self.recalled |= found is not None
        return found


# Only a worker's thread has one. Elsewhere no batch is cut.
current_pace: ContextVar[Pace | None] = ContextVar("current_pace", default=None)
