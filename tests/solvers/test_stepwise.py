"""Python can drive a solve stage by stage, and fill a side's ghost cells itself."""

import numpy as np
import pytest
from helpers import mc, parsed

from hpc_statsol.solvers import stepwise
from hpc_statsol.solvers.grid import GHOSTS

NO_CANCEL = np.zeros(1, np.int64)


def make_case(cells, integrator, boundary):
    return parsed(
        domain={"cells": cells, "boundary": boundary},
        initial={"law": "sine"},
        time={"outputs": [0, 0.02, 0.1]},
        scheme={"integrator": integrator},
        sampling=mc(1),
    )


def drive(state, fill_ghosts=stepwise.fill_ghosts):
    """Solve, and return the time at which each step of the first lane started."""
    starts = []
    while stepwise.schedule_lanes(state) and stepwise.choose_time_steps(state):
        for stage in state.stages:
            fill_ghosts(state, stage)
            stepwise.run_stage(state, stage)
        starts.append(state.lanes.time[0])
        stepwise.finish_step(state)
    return starts


@pytest.mark.parametrize("integrator", ["euler", "ssprk2", "ssprk3", "hancock"])
@pytest.mark.parametrize("cells", [[16], [100], [5, 7], [4, 70], [3, 4, 5]])
def test_stage_by_stage_gives_the_bits_of_a_whole_solve(cells, integrator):
    case = make_case(cells, integrator, "outflow")
    data = np.random.default_rng(0).normal(size=(40, *cells))
    solutions, steps, _ = case.solver.solve(data, case.mesh, NO_CANCEL)
    state = case.solver.start(data, case.mesh, NO_CANCEL)
    drive(state)
    assert steps.min() >= 2
    assert state.batch.solutions.tobytes() == solutions.tobytes()
    assert state.batch.steps.tolist() == steps.tolist()


@pytest.mark.parametrize("integrator", ["ssprk3", "hancock"])
@pytest.mark.parametrize("cells", [[2], [100], [5, 7], [4, 70], [3, 1, 5]])
def test_ghosts_that_python_wraps_round_give_the_periodic_solution(cells, integrator):
    def wrap(state, stage):
        u = stepwise.cells_with_ghosts(state, stage.source)
        u[...] = np.pad(u[(slice(GHOSTS, -GHOSTS),) * u.ndim], GHOSTS, "wrap")

    data = np.random.default_rng(0).normal(size=(1, *cells))
    periodic, outflow = (make_case(cells, integrator, name) for name in ("periodic", "outflow"))
    expected, *_ = periodic.solver.solve(data, periodic.mesh, NO_CANCEL)
    state = outflow.solver.start(data, outflow.mesh, NO_CANCEL)
    starts = drive(state, wrap)
    assert state.batch.solutions.tobytes() == expected.tobytes()
    assert (outflow.solver.solve(data, outflow.mesh, NO_CANCEL)[0] != expected).any()
    assert starts[0] == 0
    assert 0.02 in starts
