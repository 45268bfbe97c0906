"""Ranks that share one mesh: those that solve a sample together, or those that own the sums."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..core.errors import SampleError

Value = TypeVar("Value")
# Arrays, each with the rank that it goes to or comes from. They may be views of any strides.
Pieces = Sequence[tuple[int, NDArray[Any]]]


class Group:
    """Every rank must make the same calls in order. This base class is a group of one.

    A subclass has only to say how messages travel, in `_prepare` and `_swap`.
    """

    rank = 0
    size = 1

    @property
    def is_first(self) -> bool:
        return self.rank == 0

    def _prepare(self, sends: Pieces, receives: Pieces) -> Callable[[], None]:
        """As `prepare`, for pieces to and from other ranks."""
        raise ValueError("a group of one has no other rank")

    def _swap(self, outgoing: Mapping[int, Any], sources: Sequence[int]) -> list[Any]:
        """Send an object to each of some other ranks, and return one from each of `sources`."""
        raise ValueError("a group of one has no other rank")

    def exchange(self, sends: Pieces, receives: Pieces) -> None:
        """Fill `receives`. Between two ranks, the k-th piece sent is the k-th one received."""
        self.prepare(sends, receives)()

    def prepare(self, sends: Pieces, receives: Pieces) -> Callable[[], None]:
        """An `exchange` that can be called again and again, whenever the pieces have new values."""
        kept, far = (
            [[p for p in some if (p[0] == self.rank) == is_own] for some in (sends, receives)]
            for is_own in (True, False)
        )
        copies = [(source, target) for (_, source), (_, target) in zip(*kept, strict=True)]
        transfer = self._prepare(*far) if any(far) else lambda: None

        def exchange() -> None:
            for source, target in copies:
                target[...] = source
            transfer()

        return exchange

    def all_to_all(self, values: Sequence[Value]) -> list[Value]:
        """Send `values[k]` to rank k, and return what each rank has sent here."""
        others = [rank for rank in range(self.size) if rank != self.rank]
        found = self._swap({rank: values[rank] for rank in others}, others) if others else []
        found.insert(self.rank, values[self.rank])
        return found

    def _pairings(self) -> Iterator[tuple[Sequence[int], int]]:
        """For each round of a reduction, the ranks to send to and the one to hear from.

        In round k, blocks of 2^k ranks pair up. A short last block serves several ranks each.
        """
        width = 1
        while width < self.size:
            start = self.rank - self.rank % (2 * width)
            lower = range(start, start + width)
            upper = range(start + width, min(start + 2 * width, self.size))
            if self.rank in upper:
                yield lower[self.rank - upper.start :: len(upper)], self.rank - width
            elif upper:
                yield upper[self.rank - start :][:1], upper[(self.rank - start) % len(upper)]
            width *= 2

    def reduce(self, value: Value, combine: Callable[[Value, Value], Value]) -> Value:
        """All ranks' values, combined in their order. `combine` must be associative."""
        for targets, source in self._pairings():
            (other,) = self._swap(dict.fromkeys(targets, value), [source])
            value = combine(other, value) if source < self.rank else combine(value, other)
        return value

    def prepare_maximum(self, values: NDArray[Any]) -> Callable[[], None]:
        """A quick reduction for a loop: each call gives `values` their maxima over all ranks."""
        other = np.empty_like(values)
        rounds = [
            self._prepare([(rank, values) for rank in targets], [(source, other)])
            for targets, source in self._pairings()
        ]

        def maximise() -> None:
            for exchange in rounds:
                exchange()
                np.maximum(values, other, out=values)

        return maximise

    def gather_all(self, value: Value) -> list[Value]:
        return self.reduce([value], list.__add__)

    def broadcast(self, value: Any) -> Any:
        """The first rank's value. No rank returns before all have come here."""
        return self.reduce(value if self.is_first else None, lambda first, _: first)

    def on_all(self, action: Callable[[], Value]) -> Value:
        """Run `action` on every rank. If a sample fails on any, it fails on all."""
        if self.size == 1:
            return action()
        try:
            value = action()
        except SampleError as error:
            self._first_failure((error.row, str(error)))
            raise
        if failure := self._first_failure(None):
            raise SampleError(*failure)
        return value

    def _first_failure(self, own: tuple[int, str] | None) -> tuple[int, str] | None:
        return self.reduce(own, lambda first, second: first or second)

    def on_first(self, action: Callable[[], Value]) -> Value | None:
        """Run `action` on the first rank, while the others wait to hear whether it failed."""
        return self.on_all(action if self.is_first else lambda: None)

    def leading(self, count: int) -> "Group":
        """The group of the first `count` ranks. Only those may use it."""
        return self if count == self.size else _Leading(self, count)


class _Leading(Group):
    def __init__(self, whole: Group, count: int) -> None:
        self._whole, self.rank, self.size = whole, whole.rank, count

    def _prepare(self, sends: Pieces, receives: Pieces) -> Callable[[], None]:
        return self._whole._prepare(sends, receives)

    def _swap(self, outgoing: Mapping[int, Any], sources: Sequence[int]) -> list[Any]:
        return self._whole._swap(outgoing, sources)


ALONE = Group()
