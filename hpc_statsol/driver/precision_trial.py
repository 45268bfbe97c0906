"""A few samples in both precisions, on a small mesh.

`estimators/rounding.py` knows only the size of the solution. A trial also shows a small wave that
freezes on a large mean, a flux that cancels or underflows, and a field that another one swamps.
"""

from dataclasses import replace

import numpy as np

from ..case.case import Case
from ..core.errors import FailedSampleError, SampleError
from ..core.mesh import Array, Mesh
from ..estimators.levels import Level
from ..estimators.rounding import CURE
from .sampler import Sampler

_SAMPLES = 4
_CELLS = {1: 512, 2: 32**2, 3: 12**3}
_MOST_CELLS = 2**18  # if the law allows no smaller mesh
_NEGLIGIBLE = 1e-10  # of the solution's size: such a variation may be the rounding of doubles


def trial_warnings(case: Case, finest: Level, total: int) -> list[str]:
    """Rounding must stay under a hundredth of how a sample varies in space, and from the others."""
    mesh = case.mesh.resized(finest.cells)
    if (small := _trial_mesh(case, mesh)).size > _MOST_CELLS:
        return []
    in_double = case.make_solver(replace(case.scheme, precision="double"))
    try:
        start, inputs = Sampler(case).first_states(finest, total, _SAMPLES, small)
        single, double = (
            solver.solve(start, small, np.zeros(1, np.int64), inputs).solutions
            for solver in (case.solver, in_double)
        )
    except (SampleError, FailedSampleError):  # a user's function need not work on that mesh
        return []
    floor = _NEGLIGIBLE * np.abs(double).max()
    single, double = (np.concatenate([start[:, None], u], axis=1) for u in (single, double))
    names = case.fields.names if case.fields else ("the solution",)
    if case.fields:
        single, double = (case.fields.frames(u, inputs) for u in (single, double))
    single, double = (u.reshape(len(u), -1, len(names), small.size) for u in (single, double))

    # Rounding grows with the steps. But a chaotic flow magnifies it with no harm to its statistics.
    may_be_chaotic = case.fields is not None and mesh.dimension > 1
    error = _rms(single - double)[1:] * (1 if may_be_chaotic else mesh.cells[0] / small.cells[0])
    in_space = _rms(double - double.mean(axis=3, keepdims=True)).max(axis=0)
    between = _rms(double - double.mean(axis=0))[1:]
    for scale, what in ((in_space, "its variation in space"), (between, "the samples' spread")):
        shares = np.where(scale > floor, error / np.maximum(scale, 1e-300), 0)
        time, field = np.unravel_index(shares.argmax(), shares.shape)
        if shares[time, field] > (0.1 if may_be_chaotic else 0.01):
            return [
                f"single precision is too coarse for this data: at t = {case.times[time]:g} it "
                f"changes {names[field]} by about {shares[time, field]:.1g} times {what}. {CURE}."
            ]
    return []


def _rms(values: Array) -> Array:
    """From (sample, time, field, cell) to (time, field)."""
    return np.asarray(np.sqrt(np.mean(values**2, axis=(0, 3))))


def _trial_mesh(case: Case, mesh: Mesh) -> Mesh:
    while mesh.size > _CELLS[mesh.dimension] and case.law.can_draw(mesh.about_halved()):
        mesh = mesh.about_halved()
    return mesh
