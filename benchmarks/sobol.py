"""Random against Sobol points at the tolerance 5·10⁻⁵. It takes many minutes, so use mpirun."""

from collections.abc import Iterator

from .accuracy import periodic_brownian
from .gain import timed
from .timing import Ratio

TOLERANCE = 5e-5


def measure() -> Iterator[Ratio]:
    works, details = [], []
    for points in ("random", "sobol"):
        result, seconds = timed(periodic_brownian(2**17, tolerance=TOLERANCE, points=points))
        works.append(result["level_work"].sum())
        value, stderr = (result[f"structure_function{end}"].item() for end in ("", "_stderr"))
        details.append(
            f"\n  {points}: {value:.6f} ± {stderr:.6f}, bias {result.attrs['bias']:.2g};"
            f" work {works[-1]:.3g}, and {result.attrs['check_work']:.3g} to check it;"
            f" {seconds:.0f} s; samples {result['level_samples'].tolist()};"
            f" share of the work {(result['level_work'] / works[-1]).round(2).tolist()}"
        )
    yield Ratio("work, random / Sobol", works[0] / works[1], "at least 2", "".join(details))
