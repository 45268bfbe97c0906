"""What a sample costs, counted in cell steps and never timed, so that every run decides alike."""

import math

from ..case.case import Case
from .levels import Level

SECONDS_PER_WORK = 3e-9
# What a run may spend on making sure of its result, even if it has spent less so far.
SPARE_WORK = 6e8

_PER_CELL, _PER_ENTRY = 20, 4  # of drawing initial values; of observing and summing
_PAIR = 1.25  # the cost of both members, over that of the fine one
_PER_CALL = 5000  # of a user's code or data, which goes through Python for each sample


def entries(case: Case, cells: int) -> int:
    """The numbers that are observed of one sample on this mesh."""
    return sum(math.prod(case.shape(q, case.mesh.resized(cells))) for q in case.quantities)


def solver_work(case: Case, level: Level) -> float:
    """A guess at one sample's cell steps, for waves of speed 1."""
    mesh = case.mesh.resized(level.cells)
    return (_PAIR if level.coupled else 1) * mesh.size * case.solver.typical_steps(mesh)


def sample_work(case: Case, level: Level, solving: float | None = None) -> float:
    """The solver's work, which is guessed unless it is given, and all that goes with it."""
    mesh, members = case.mesh.resized(level.cells), _PAIR if level.coupled else 1
    if solving is None:
        solving = solver_work(case, level)
    rest = _PER_CELL * mesh.size + _PER_ENTRY * entries(case, level.cells)
    calls = sum(not key.startswith("equation") for key in case.sources)
    return solving + members * (rest + _PER_CALL * calls)
