"""What a user's flux, the cubic flux and a second dimension cost, against 1-D Burgers."""

from collections.abc import Iterator

from .timing import Ratio, brownian, interleave, nanoseconds, solver_alone, whole_run


def _burgers(u: float) -> float:
    return u**2 / 2


def measure() -> Iterator[Ratio]:
    burgers, own, cubic, line, plane = interleave(
        whole_run(brownian(4096, 96)),
        whole_run(brownian(4096, 96, equation={"flux": _burgers})),
        whole_run(brownian(4096, 96, equation={"flux": "cubic"})),
        solver_alone(brownian(4096, 1, end=2.0)),
        solver_alone(brownian([256, 256], 1, end=1.0)),
    )
    for what, one, other, target in (
        ("Burgers as a user's flux / built in", own, burgers, "at most 1.4"),
        ("cubic / Burgers", cubic, burgers, "at most 1.3"),
        ("a step in 2-D at 256² / in 1-D at 4096", plane, line, "at most 2.5"),
    ):
        yield Ratio(what, one / other, target, nanoseconds(one, other))
