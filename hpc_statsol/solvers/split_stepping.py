"""The time loop of one sample on several ranks. Python drives it, and sends the messages."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..parallel.parts import Part
from . import stepwise
from .halos import halo_pieces
from .state import State
from .system_state import MARKS_BUFFER


def exchanged_axes(part: Part) -> int:
    """How many of the first axes get their ghosts by `halos.py`: those up to the last cut."""
    return max((k + 1 for k, count in enumerate(part.split.counts) if count > 1), default=0)


def compile_parts() -> None:
    for routine in stepwise.PARTS:
        routine.compile()


def solve_part(state: State, part: Part, periodic: tuple[bool, ...], depth: int) -> None:
    """As `stepping.solve_batch`, with its bits: Δt comes from maxima, which are exact.

    The state has the sides of the whole axes after the last cut, whose ghosts come first.
    `depth` is the number of ghost layers that the scheme reads.
    """
    lanes, group = state.lanes, part.group.leading(part.split.parts)
    axes = range(exchanged_axes(part))[::-1]

    @cache
    def exchanges(array: int) -> list[Callable[[], None]]:
        cells, grid = state.arrays[array], state.grid
        pieces = (halo_pieces(cells, grid, part, k, periodic[k], depth) for k in axes)
        return [group.prepare(sends, receives) for sends, receives in pieces]

    loop = stepwise.schedule_lanes, stepwise.choose_time_steps, stepwise.finish_step
    schedule_lanes, choose_time_steps, finish_step = (routine.bound(state) for routine in loop)
    stages = [
        (
            stage.source,
            stepwise.fill_ghosts.bound(state, stage),
            stepwise.run_stage.bound(state, stage),
        )
        for stage in state.stages
    ]
    maximise = group.prepare_maximum(extremes := np.empty(2))
    probe_terms = stepwise.probe_terms.bound(state)
    combine_bounds = [group.prepare_maximum(terms.bounds.block.ravel()) for terms in state.terms]
    combine_findings = [group.prepare_maximum(system.findings.block) for system in state.systems]
    while schedule_lanes():
        for combine in combine_bounds:
            probe_terms()
            combine()
        if not choose_time_steps():
            return
        if any(system.attempt > 1 for system in state.systems):
            for exchange in exchanges(MARKS_BUFFER):
                exchange()
        for source, fill_ghosts, run_stage in stages:
            fill_ghosts()
            for exchange in exchanges(int(state.array_of_buffer[source])):
                exchange()
            run_stage()
        for combine in combine_findings:
            combine()
        finish_step()
        if not state.systems:
            extremes[:] = -lanes.low[0], lanes.high[0]
            maximise()
            lanes.low[0], lanes.high[0] = -extremes[0], extremes[1]
