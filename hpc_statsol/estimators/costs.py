"""What a sample costs, counted in cell steps and never timed, so that every run decides alike."""

import math

from ..native.interpreter import INTERPRETING
from .levels import Level
from .model import Model

SECONDS_PER_WORK = 3e-9
# What a run may spend on making sure of its result, even if it has spent less so far.
SPARE_WORK = 1e4 if INTERPRETING else 6e8

_PER_CELL, _PER_ENTRY = 20, 4  # of drawing initial values; of observing and summing
_PAIR = 1.25  # the cost of both members, over that of the fine one
_PER_CALL = 5000  # of a user's code or data, which goes through Python for each sample


def entries(model: Model, cells: int) -> int:
    """The numbers that are observed of one sample on this mesh."""
    return sum(math.prod(model.shape(q, model.mesh.resized(cells))) for q in model.quantities)


def solver_work(model: Model, level: Level) -> float:
    """A guess at one sample's cell steps, for waves of speed 1."""
    mesh = model.mesh.resized(level.cells)
    return (_PAIR if level.coupled else 1) * mesh.size * model.typical_steps(mesh)


def sample_work(model: Model, level: Level, solving: float | None = None) -> float:
    """The solver's work, which is guessed unless it is given, and all that goes with it."""
    mesh, members = model.mesh.resized(level.cells), _PAIR if level.coupled else 1
    if solving is None:
        solving = solver_work(model, level)
    rest = _PER_CELL * mesh.size + _PER_ENTRY * entries(model, level.cells)
    return model.step_cost * solving + members * (rest + _PER_CALL * model.python_calls)
