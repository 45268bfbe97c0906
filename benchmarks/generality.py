"""What a user's flux, the cubic flux and a second dimension cost, against 1-D Burgers."""

from collections.abc import Iterator

from .timing import Ratio, brownian, interleave, nanoseconds, whole_run


def _burgers(u: float) -> float:
    return u**2 / 2


def measure() -> Iterator[Ratio]:
    burgers, own, cubic, plane = interleave(
        whole_run(brownian(4096, 20)),
        whole_run(brownian(4096, 20, equation={"flux": _burgers})),
        whole_run(brownian(4096, 20, equation={"flux": "cubic"})),
        whole_run(brownian([256, 256], 2, end=1.0)),
    )
    for what, other, target in (
        ("Burgers as a user's flux / built in", own, "at most 2"),
        ("cubic / Burgers", cubic, "at most 1.3"),
        ("2-D at 256² / 1-D at 4096", plane, "at most 2.5"),
    ):
        yield Ratio(what, other / burgers, target, nanoseconds(other, burgers))
