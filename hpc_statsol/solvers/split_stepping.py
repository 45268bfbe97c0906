"""The time loop of one sample on several ranks. Python drives it, and sends the messages."""

from functools import cache

from ..parallel.group import Pieces
from ..parallel.parts import Part
from . import stepwise
from .halos import halo_pieces
from .state import State

Extremes = tuple[float, float]


def widest(first: Extremes, second: Extremes) -> Extremes:
    return min(first[0], second[0]), max(first[1], second[1])


def exchanged_axes(part: Part) -> int:
    """How many of the first axes get their ghosts by `halos.py`: those up to the last cut."""
    return max((k + 1 for k, count in enumerate(part.split.counts) if count > 1), default=0)


def compile_parts() -> None:
    for routine in stepwise.PARTS:
        routine.compile()


def solve_part(state: State, part: Part, periodic: bool, depth: int) -> None:
    """As `stepping.solve_batch`, with its bits: Δt comes from min u and max u, which are exact.

    The state has the sides of the whole axes after the last cut, whose ghosts come first.
    `depth` is the number of ghost layers that the scheme reads.
    """
    lanes, group = state.lanes, part.group.leading(part.split.parts)
    axes = range(exchanged_axes(part))[::-1]

    @cache
    def halos(array: int) -> list[tuple[Pieces, Pieces]]:
        cells = state.arrays[array]
        return [halo_pieces(cells, state.grid, part, k, periodic, depth) for k in axes]

    while stepwise.schedule_lanes(state) and stepwise.choose_time_steps(state):
        for stage in state.stages:
            stepwise.fill_ghosts(state, stage)
            for sends, receives in halos(int(state.array_of_buffer[stage.source])):
                group.exchange(sends, receives)
            stepwise.run_stage(state, stage)
        stepwise.finish_step(state)
        own = float(lanes.low[0]), float(lanes.high[0])
        lanes.low[0], lanes.high[0] = group.reduce(own, widest)
