"""Meshes that are too small for the vectors or too large for the cache."""

from collections.abc import Iterator

from .timing import Ratio, brownian, interleave, nanoseconds, solver_alone, whole_run


def measure() -> Iterator[Ratio]:
    tiny, usual = interleave(whole_run(brownian(16, 200_000)), whole_run(brownian(4096, 15)))
    what = "a whole sample per cell and step, N = 16 / 4096"
    yield Ratio(what, tiny / usual, "at most 5", nanoseconds(tiny, usual))
    for what, large, cached in (
        ("N = 65536 / 4096", brownian(65536, 1, 0.01), brownian(4096, 1, 2.0)),
        ("1024² / 32 × 1024", brownian([1024] * 2, 1, 0.02), brownian([32, 1024], 1, 1.0)),
    ):
        slow, fast = interleave(solver_alone(large), solver_alone(cached))
        yield Ratio(what, slow / fast, "at most 1.3", nanoseconds(slow, fast))
