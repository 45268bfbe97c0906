"""Meshes so coarse that they miss the answer agree with each other, and so show no bias."""

from contextlib import suppress

import numpy as np

from ..case.case import Case
from ..errors import SampleError
from ..mesh import average_to_coarser, copy_to_finer
from .profile import Profile

GROWTH = 4  # a correction so many times those before it has only begun to show
LOST_SHARE = 0.15  # of the data's variation, in L²: a wave then has 12 cells
_PROBES, _PROBE_CELLS, _PROBE_SIZE = 4, 2**12, 2**16


def _corrections_grow(profile: Profile) -> bool:
    if len(profile.levels) < 3:
        return False
    size, noise = profile.correction[1:], np.sqrt(np.nan_to_num(profile.error2[1:]))
    before = (size + noise)[-3:-1].max(axis=0)
    rounding = 1e-13 * profile.correction[0].max()
    return bool((size[-1] - 2 * noise[-1] > GROWTH * before + rounding).any())


def is_blind(profile: Profile) -> bool:
    """Whether the finest level so far is too coarse for the target or for the initial data."""
    case = profile.case
    mesh = case.mesh.resized(profile.levels[-1].cells)
    owner = next(o for o in case.observables if profile.quantity in o.quantities)
    return _corrections_grow(profile) or not owner.fits(mesh) or _loses_data(case, mesh.cells)


def _loses_data(case: Case, cells: tuple[int, ...]) -> bool:
    """Average a few samples down from a far finer mesh, and see what is lost."""
    meshes = [case.mesh.resized(level.cells) for level in case.sampling.ladder]
    probes = [m for m in meshes if cells[0] < m.cells[0] <= _PROBE_CELLS and m.size <= _PROBE_SIZE]
    if not (case.law.may_hide_scales and probes):
        return False
    mesh = probes[-1]
    y = case.sampling.points.draw(0, range(_PROBES), _PROBES, case.law.parameters(mesh))
    with suppress(SampleError), np.errstate(all="ignore"):  # a real sample will say what is wrong
        u = case.law.values(y, mesh)
        lost = u - copy_to_finer(average_to_coarser(u, cells), mesh.cells)
        variation = u.reshape(_PROBES, -1).var(axis=1).mean() + (1e-13 * np.abs(u).max()) ** 2
        return bool(np.mean(lost**2) > LOST_SHARE**2 * variation)
    return False
