"""The ranks of a run. This base class is a world of one, which needs no MPI library."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from ..core.errors import StatsolError
from ..native.intrinsics import Ints
from .group import ALONE, Group

Value = TypeVar("Value")


def backoff(waited: float, longest: float) -> float:
    """How long to sleep before looking again: a blocking MPI call would spin at a full core."""
    return min(max(waited / 8, 5e-5), longest)


class World:
    """But for `send`, `receive` and `abort`, every rank must make the same calls in order."""

    rank = 0
    size = 1
    comm: Any = None
    owners: Group = ALONE  # all ranks, for their main threads to move and estimate large sums
    allows_groups = True  # whether a second thread may send messages

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def broadcast(self, value: Any) -> Any:
        return value

    def gather_all(self, value: Value) -> list[Value]:
        return [value]

    def reduce_max(self, values: Ints) -> None:
        """In place, with the result on every rank."""

    def reduce_sum(self, values: Ints) -> None:
        """In place, with the result on every rank."""

    def send(self, ranks: Iterable[int], message: Any) -> None:
        """To each of some other ranks."""

    def receive(self) -> tuple[int, Any] | None:
        """A waiting message with its sender, if there is one."""
        return None

    def group(self, ranks: Sequence[int]) -> Group:
        """The group of some ranks, this one among them, for their computing threads."""
        return ALONE

    def dissolve_groups(self) -> None:
        """For good. A thread that waits for its group, or comes to, gets a CancelledError."""

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """Around messages that ranks wait for: if one fails alone, the job ends, and none hangs.

        Our own errors pass, since every rank must raise them alike.
        """
        yield

    def close(self) -> None:
        """Drop unread messages, and free the communicator. Every rank must call it."""

    def abort(self, status: int) -> None:
        """End every other rank, when they cannot be told in an orderly way."""

    def from_root(self, action: Callable[[], Value]) -> Value:
        """Run `action` on rank 0; every rank returns its value, or raises its error."""
        outcome = _attempt(action) if self.is_root else None
        shared = self.broadcast(outcome)
        value, error = outcome or shared  # rank 0 keeps the error's cause, which is not sent
        if error:
            raise error
        return value

    def on_all(self, action: Callable[[], Value]) -> Value:
        """Run `action` on every rank; if it fails on any, all raise the same error."""
        value, error = _attempt(action)
        first = next(filter(None, self.gather_all(error)), None)
        if first:
            raise error if str(error) == str(first) and error else first
        return value


def _attempt(action: Callable[[], Any]) -> tuple[Any, StatsolError | None]:
    try:
        return action(), None
    except Exception as error:
        return None, StatsolError.wrap(error)
