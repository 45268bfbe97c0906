"""Efficiency on 256 and 4096 ranks, simulated; and the same simulation beside real runs on two.

The efficiency is the time on one rank over that of all ranks together, from the first task to the
stored result.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import on_two_ranks
from ..timing import Ratio, brownian, rough_field
from .costs import Costs
from .messages import measure_machine
from .simulation import Cluster, Simulation

ROUNDS = 5
LAGS = {"structure_function": {"h": [2.0**-k for k in range(3, 9)]}}


def _simulate(costs: Costs, cluster: Cluster, ranks: int, per_sample: int | None = None) -> Any:
    simulation = Simulation(costs, cluster, ranks, per_sample)
    rounds = [simulation.sample(seed) for seed in range(ROUNDS)]
    useful, until_last = np.array([one[:2] for one in rounds]).T
    return useful / ranks, until_last, simulation.wind_up(rounds[0]), rounds[0].sizes


def _efficiency(
    what: str, costs: Costs, cluster: Cluster, ranks: int, target: str
) -> Iterator[Ratio]:
    useful, until_last, ends, sizes = _simulate(costs, cluster, ranks)
    what = f"simulated efficiency, {what}, {ranks} ranks"
    for slim, (end, end_alone) in ends.items():
        detail = (
            f"{useful.mean():.1f} s of samples per rank, {until_last.mean():.1f} s in all, "
            f"{end:.2f} s to reduce and store; groups of {[*sizes.values()][::-1][:4]}"
        )
        if not slim or costs.case.mesh.dimension > 1:
            efficiency = (useful + end_alone / ranks) / (until_last + end)
            yield Ratio(f"{what}, slim" if slim else what, efficiency, target, detail)


def _beside_real_runs(cluster: Cluster) -> Iterator[Ratio]:
    """A real run is set against two that each rank does alone, as cores slow each other down."""
    for name, cells, size in (("256²", [256] * 2, 1), ("512²", [512] * 2, 2), ("64³", [64] * 3, 2)):
        case = rough_field(cells)
        sides = [(case, on_two_ranks.APART, True), (case, size, True)]
        apart, together = on_two_ranks.seconds(sides, rounds=3)
        useful, until_last, ends, _ = _simulate(Costs(case), cluster, 2, size)
        seconds = until_last.mean() + ends[True][0]
        simulated = (useful.mean() + ends[True][1] / 2) / seconds
        detail = (
            f"simulated {simulated:.2f}; {np.median(together):.2f} s, simulated {seconds:.2f} s"
        )
        what = f"real efficiency, MLMC at {name} on 2 ranks, {size} per sample, slim"
        yield Ratio(what, apart / (2 * together), "near the simulated one", detail)


def measure() -> Iterator[Ratio]:
    cluster = Cluster(machine := measure_machine())
    yield Ratio("µs of the master per request", 1e6 * machine.request, "none")
    yield Ratio("µs per round of messages", 1e6 * machine.round, "none")
    yield Ratio("µs per further message", 1e6 * machine.message, "none")
    yield Ratio("ms per MB exchanged on two ranks", 1e9 * machine.byte, "none")
    yield Ratio("ms per MB reduced on two ranks", 1e9 * machine.allreduce, "none")
    yield Ratio("ms per MB written and read back", 1e9 * machine.written, "none")
    yield from _beside_real_runs(cluster)
    multilevel = Costs(brownian(16384, 1, observables=LAGS, sampling={}))
    for ranks in (256, 4096):
        costs = Costs(brownian(16384, 64 * ranks, observables=LAGS))
        yield from _efficiency("MC at 16384", costs, cluster, ranks, "at least 0.95")
        yield from _efficiency("MLMC at 16384", multilevel, cluster, ranks, "none")
    square, cube = Costs(rough_field([4096] * 2)), Costs(rough_field([512] * 3))
    yield from _efficiency("MLMC at 4096²", square, cluster, 256, "at least 0.9")
    yield from _efficiency("MLMC at 512³", cube, cluster, 256, "at least 0.9")
    yield from _efficiency("MLMC at 512³", cube, cluster, 4096, "at least 0.7")
