"""Run by PyClaw's own Python: solves the periodic Euler data in one file, into another."""

import sys
import time

import numpy as np
from clawpack import pyclaw, riemann


def solve(values: np.ndarray, end: float, name: str) -> tuple[np.ndarray, float]:
    """Its fastest set-up: the classic solver, split by dimension, with MC at cfl 0.9."""
    solver = pyclaw.ClawSolver2D(getattr(riemann, name))
    solver.limiters, solver.dimensional_split = pyclaw.limiters.tvd.MC, True
    solver.all_bcs, solver.cfl_desired, solver.cfl_max = pyclaw.BC.periodic, 0.9, 1.0
    density, *momentum, energy = values
    sound = np.sqrt(0.56 * (energy / density - sum((m / density) ** 2 for m in momentum) / 2))
    fastest = (np.abs(momentum) / density + sound).max()
    solver.dt = solver.dt_initial = 0.9 / len(density) / fastest
    domain = pyclaw.Domain([0.0, 0.0], [1.0, 1.0], density.shape)
    state = pyclaw.State(domain, 4)
    state.q[...], state.problem_data["gamma"] = values, 1.4
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    start = time.perf_counter()
    solver.evolve_to_time(solution, end)
    return solution.q, time.perf_counter() - start


u, seconds = solve(np.load(sys.argv[1]), float(sys.argv[3]), sys.argv[4])
np.savez(sys.argv[2], u=u, seconds=seconds)
