"""Run by PyClaw's own Python: solves the periodic Burgers data in one file, into another."""

import sys
import time

import numpy as np
from clawpack import pyclaw, riemann

END = 0.2


def solve(values: np.ndarray) -> tuple[np.ndarray, float]:
    """Its best set-up: the classic solver in Fortran, with the MC limiter at cfl 0.9."""
    solver = pyclaw.ClawSolver1D(riemann.burgers_1D)
    solver.limiters = pyclaw.limiters.tvd.MC
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic
    solver.cfl_desired, solver.cfl_max, solver.max_steps = 0.9, 1.0, 10**7
    solver.dt = solver.dt_initial = 0.9 / len(values) / np.abs(values).max()
    domain = pyclaw.Domain(pyclaw.Dimension(0.0, 1.0, len(values), name="x"))
    state = pyclaw.State(domain, 1)
    state.q[0], state.problem_data["efix"] = values, True
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    start = time.perf_counter()
    solver.evolve_to_time(solution, END)
    return solution.q[0], time.perf_counter() - start


u, seconds = solve(np.load(sys.argv[1]))
np.savez(sys.argv[2], u=u, seconds=seconds)
