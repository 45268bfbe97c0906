"""Sets of sample indices, as sorted ranges."""

from collections.abc import Iterable


def union(ranges: Iterable[range]) -> list[range]:
    """Join ranges that touch. They must not overlap: that would be a sample counted twice."""
    joined: list[range] = []
    for part in sorted(filter(None, ranges), key=lambda part: part.start):
        if joined and part.start < joined[-1].stop:
            raise ValueError(f"sample {part.start} is counted twice")
        if joined and part.start == joined[-1].stop:
            part = range(joined.pop().start, part.stop)
        joined.append(part)
    return joined


def gaps(done: list[range], count: int) -> list[range]:
    """The indices below `count` that the sorted ranges `done` lack."""
    starts, stops = [0] + [part.stop for part in done], [part.start for part in done] + [count]
    return list(filter(None, (range(a, min(b, count)) for a, b in zip(starts, stops, strict=True))))
