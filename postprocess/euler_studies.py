"""Which runs the study of the Euler equations needs. All are periodic, on the unit square."""

from dataclasses import dataclass
from typing import Any

from .studies import Runs

SHEAR_END, BROWNIAN_END = 2.0, 0.2
HURSTS = (0.75, 0.5)


@dataclass(frozen=True)
class EulerSizes:
    name: str
    cells: tuple[int, ...]  # per side, of the meshes that plain Monte Carlo compares
    samples: int  # the same ones on each of those meshes
    shear_levels: dict[int, int]  # of MLMC: the samples, by cells per side
    brownian_levels: dict[int, int]


QUICK = EulerSizes(
    name="quick",
    cells=(32, 64, 128, 256),
    samples=64,
    shear_levels={16: 256, 32: 128, 64: 64, 128: 32},
    brownian_levels={32: 1024, 64: 256, 128: 64, 256: 16},
)
FULL = EulerSizes(
    name="full",
    cells=(64, 128, 256, 512, 1024),
    samples=1024,
    shear_levels={64: 1024, 128: 512, 256: 256, 512: 128, 1024: 64},
    brownian_levels={64: 16384, 128: 4096, 256: 1024, 512: 256, 1024: 64},
)
TINY = EulerSizes(
    name="tiny",
    cells=(4, 8, 16, 32),
    samples=8,
    shear_levels={4: 16, 8: 8, 16: 8, 32: 4},
    brownian_levels={4: 16, 8: 8, 16: 8, 32: 4},
)


def _case(initial: dict[str, Any], end: float, cells: int, **sampling: Any) -> dict[str, Any]:
    return {
        "equation": {"system": "euler", "gamma": 1.4},
        "domain": {"cells": [cells, cells], "boundary": "periodic"},
        "initial": initial,
        "time": {"outputs": [end]},
        "scheme": {"flux": "hllc", "reconstruction": "mc", "integrator": "hancock"},
        "sampling": sampling,
        "observables": {"fields": ["density"]},
    }


def _multilevel(initial: dict[str, Any], end: float, levels: dict[int, int]) -> dict[str, Any]:
    counts = list(levels.values())
    return _case(initial, end, max(levels), coarsest_cells=min(levels), samples=counts)


_SHEAR = {"law": "kelvin-helmholtz", "epsilon": 0.05}


def ensembles(sizes: EulerSizes) -> Runs:
    """With one seed, sample k has the same interfaces on every mesh."""
    for cells in sizes.cells:
        case = _case(_SHEAR, SHEAR_END, cells, method="mc", samples=sizes.samples)
        yield f"shear-{cells}", case | {"output": {"ensemble": True}}


def levels(sizes: EulerSizes) -> Runs:
    yield "shear-mlmc", _multilevel(_SHEAR, SHEAR_END, sizes.shear_levels)
    for hurst in HURSTS:
        velocities = {f"velocity_{axis}": {"law": "fbm", "hurst": hurst} for axis in "xy"}
        gas = {"law": "fields", "density": 4, "pressure": 2.5} | velocities
        yield f"brownian-{hurst}", _multilevel(gas, BROWNIAN_END, sizes.brownian_levels)


STUDIES = (ensembles, levels)
