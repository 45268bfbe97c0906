"""The parts of the time loop, for Python to call one by one on a `State`.

    solver = FiniteVolume([EQUATIONS["burgers"]], scheme, times=[0.2])
    state = solver.start(initial, mesh, cancel=np.zeros(1, np.int64))  # initial is (sample, cells…)
    while schedule_lanes(state):
        probe_terms(state)  # a plain conservation law can do without
        if not choose_time_steps(state):
            break
        for stage in state.stages:
            fill_ghosts(state, stage)
            run_stage(state, stage)
        finish_step(state)

This gives the bits of `stepping.solve_batch`. Between the calls, Python may read and change the
state. Each part is compiled when it is first called.
"""

import numpy as np

from ..core.mesh import Array
from ..native.routine import Routine
from . import lanes, stage, stepping
from .grid import GHOSTS
from .state import State

schedule_lanes = Routine(lanes.schedule_lanes)
probe_terms = Routine(stepping.probe_terms)
choose_time_steps = Routine(stepping.choose_time_steps)
fill_ghosts = Routine(stage.fill_ghosts)
run_stage = Routine(stage.run_stage)
finish_step = Routine(stepping.finish_step)
PARTS = schedule_lanes, probe_terms, choose_time_steps, fill_ghosts, run_stage, finish_step


def cells_with_ghosts(state: State, buffer: int, lane: int = 0) -> Array:
    """A writable view of one lane of a buffer, with the mesh's axes and GHOSTS layers all round."""
    grid, array = state.grid, state.arrays[state.array_of_buffer[buffer]]
    strides = [grid.strides[axis] for axis in grid.axes]
    return np.lib.stride_tricks.as_strided(
        array[grid.origin + lane - GHOSTS * sum(strides) :],
        shape=[grid.cells[axis] + 2 * GHOSTS for axis in grid.axes],
        strides=[stride * array.itemsize for stride in strides],
    )
