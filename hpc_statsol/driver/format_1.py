"""Going on from a file of format 1, some of whose samples have since been corrected."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..case.case import Case
from ..estimators.centres import pilot_mesh
from ..parallel.parts import whole
from ..storage.state import State, read_sums
from .sampler import Sampler

_PROBES, _PROBE_CELLS = 64, 2**20  # samples that are looked at, and cells in all of them
_LOST = 1e-6  # of a centre: values below it have lost their spread to rounding


def complete_centres(case: Case, state: State) -> None:
    """Format 1 has one centre for a covariance's field and for its anchor."""
    for quantity in case.model.quantities:
        if quantity.anchored and quantity.name in state.centres:
            state.centres[quantity.anchor] = state.centres[quantity.name]


def why_samples_differ(case: Case, state: State, path: Path) -> str | None:
    """What was wrong with the stored samples, so that new ones must not join them."""
    sampler, (level, total) = Sampler(case), next(iter(state.plan.items()))
    mesh = case.mesh.resized(level.cells)
    small = pilot_mesh(mesh)
    with np.errstate(all="ignore"):
        initial, inputs = sampler.first_states(
            level, total, min(_PROBES, _PROBE_CELLS // mesh.size + 1)
        )
        u = sampler.pilot(initial, small, inputs)
    reasons = [case.solver.change_since_format_1(initial, mesh), _lost_spread(case, state, path)]
    reasons += [observable.change_since_format_1(u, small) for observable in case.observables]
    return next(filter(None, reasons), None)


def _lost_spread(case: Case, state: State, path: Path) -> str | None:
    first = case.sampling.hierarchy[0]
    for quantity in case.model.quantities:
        is_users = quantity.probability is None and not quantity.anchored
        if is_users and first in state.accumulator and state.accumulator[first].done:
            sums = read_sums(path, first, {quantity.name: whole(())})
            stored = replace(state.accumulator[first], sums=sums)
            value = stored.average(quantity.name, "d") + state.centres[quantity.name]
            size = np.abs(value).reshape(len(case.times), -1).max(axis=1)
            if ((size > 0) & (size < _LOST * abs(state.centres[quantity.name]))).any():
                return f"it summed {quantity.name} about a far larger value, and lost its error"
    return None
