"""Sets of sample indices, as sorted ranges."""

from collections.abc import Iterable


def union(ranges: Iterable[range]) -> list[range]:
    return join_ends(ends_of(ranges))


def ends_of(ranges: Iterable[range]) -> list[int]:
    """Start, stop, start, stop, …, which is quicker to send than ranges."""
    return [end for part in ranges if part for end in (part.start, part.stop)]


def join_ends(ends: list[int]) -> list[range]:
    """Join ranges that touch. They must not overlap: that would be a sample counted twice."""
    starts, stops = sorted(ends[::2]), sorted(ends[1::2])
    inner = [pair for pair in zip(stops, starts[1:], strict=False) if pair[0] != pair[1]]
    for stop, start in inner:
        if start < stop:
            raise ValueError(f"sample {start} is counted twice")
    kept = [*starts[:1], *(end for pair in inner for end in pair), *stops[-1:]]
    return list(map(range, kept[::2], kept[1::2]))


def gaps(done: list[range], count: int) -> list[range]:
    """The indices below `count` that the sorted ranges `done` lack."""
    starts, stops = [0] + [part.stop for part in done], [part.start for part in done] + [count]
    return list(filter(None, (range(a, min(b, count)) for a, b in zip(starts, stops, strict=True))))
