"""The inner loops: out ← keep·out + take·u − ratio·(F₊ − F₋), on one row of cells and one axis.

A row is taken in blocks that stay in the first-level cache. One loop finds the states a and b on
either side of each face, and a second their fluxes and the update; in one loop the chain of
dependent operations is too long for the processor to overlap. These routines are all that is
compiled anew for another equation or scheme.
"""

from functools import cache

from ..equations.waves import Waves, make_max_speed
from ..native.intrinsics import Floats, fma, fmax, fmin, interleave, shifted, vectorise
from ..native.routine import Routine
from .numerical_flux import NUMERICAL_FLUXES
from .reconstruction import RECONSTRUCTIONS, roughness, weno_at

BLOCK = 512

# Positions in a sweep's `state`: what it is told, the extremes of a step's last stage, and the
# scratch rows a and b.
KEEP, TAKE, RATIO, SHARPNESS, IS_LAST, LOW, HIGH = range(7)
A, B = 8, 16 + BLOCK
STATE_SIZE = B + BLOCK


@cache
def make_sweep_along(waves: Waves, reconstruction: str, numerical_flux: str) -> Routine:
    """The sweep for the axis along which the row lies."""
    faces, flux = RECONSTRUCTIONS[reconstruction](waves), NUMERICAL_FLUXES[numerical_flux](waves)

    def sweep_along(
        u: Floats, out: Floats, cells: int, state: Floats, table: Floats, a: Floats, b: Floats
    ) -> float:
        vectorise()
        keep, take, ratio, sharpness = state[KEEP], state[TAKE], state[RATIO], state[SHARPNESS]
        low, high = state[LOW], state[HIGH]
        ghost, weno = shifted(u, -1), weno_at(u, 1, sharpness)
        left, right = faces(u, 1, weno, table)
        inflow = flux(faces(ghost, 1, weno_at(ghost, 1, sharpness), table)[1], left, table)
        behind = weno[2]
        for start in range(0, cells, BLOCK):
            v, w, count = shifted(u, start), shifted(out, start), min(BLOCK, cells - start)
            for i in range(count):
                ahead = roughness(shifted(v, i + 1), 1, sharpness)
                left, next_right = faces(shifted(v, i + 1), 1, (sharpness, behind, ahead), table)
                a[i], b[i] = right, left  # stored any earlier, `right` would keep the loop scalar
                right, behind = next_right, ahead
                interleave()
            if keep == 0 and not state[IS_LAST]:  # a first stage saves a third of the operations
                for i in range(count):
                    outflow = flux(a[i], b[i], table)
                    w[i] = fma(ratio, inflow - outflow, v[i])
                    inflow = outflow
            else:
                for i in range(count):
                    outflow = flux(a[i], b[i], table)
                    w[i] = fma(ratio, inflow - outflow, fma(keep, w[i], take * v[i]))
                    low, high, inflow = fmin(low, w[i]), fmax(high, w[i]), outflow
        state[LOW], state[HIGH] = low, high
        return 0.0

    return Routine(sweep_along)


@cache
def make_sweep_across(waves: Waves, reconstruction: str, numerical_flux: str) -> Routine:
    """The sweep for an axis across the rows. `right` and `inflow` come from the row before."""
    faces, flux = RECONSTRUCTIONS[reconstruction](waves), NUMERICAL_FLUXES[numerical_flux](waves)

    def sweep_across(
        u: Floats,
        out: Floats,
        cells: int,
        state: Floats,
        table: Floats,
        a: Floats,
        b: Floats,
        stride: int,
        right: Floats,
        inflow: Floats,
    ) -> float:
        vectorise()
        keep, take, ratio, sharpness = state[KEEP], state[TAKE], state[RATIO], state[SHARPNESS]
        for start in range(0, cells, BLOCK):
            count = min(BLOCK, cells - start)
            for i in range(count):
                cell = shifted(u, start + i + stride)
                left, next_right = faces(cell, stride, weno_at(cell, stride, sharpness), table)
                a[i], b[i], right[start + i] = right[start + i], left, next_right
                interleave()
            for i in range(count):
                k, outflow = start + i, flux(a[i], b[i], table)
                out[k] = fma(ratio, inflow[k] - outflow, fma(keep, out[k], take * u[k]))
                inflow[k] = outflow
        return 0.0

    return Routine(sweep_across)


@cache
def make_fastest_wave(waves: Waves) -> Routine:
    max_speed = make_max_speed(waves)

    def fastest_wave(low: float, high: float, table: Floats) -> float:
        return max_speed(low, high, table)

    return Routine(fastest_wave)
