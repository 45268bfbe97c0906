"""The inner loops: out ← keep·out + take·u − ratio·(F₊ − F₋), on one row of cells and one axis.

One loop finds the states a and b on either side of each face of a block, and a second their fluxes
and the update; in one loop the chain of dependent operations is too long for the processor to
overlap. These routines are compiled anew for another equation or scheme.
"""

from functools import cache

from ..equations.waves import Waves, make_max_speed
from ..native.intrinsics import Floats, fma, fmax, fmin, interleave, shifted, vectorise
from ..native.routine import Routine
from .hancock import PREDICTORS, make_clip, strides_in
from .limiters import make_faces
from .numerical_flux import NUMERICAL_FLUXES
from .reconstruction import roughness, weno_at
from .safeguards import Safeguards
from .workspace import BLOCK, HIGH, IS_LAST, KEEP, LOW, RATIO, ROW, SHARPNESS, TAKE


@cache
def make_sweep_along(
    waves: Waves,
    reconstruction: str,
    safeguards: Safeguards,
    numerical_flux: str,
    predictor: str,
    only_axis: bool,
) -> Routine:
    """The sweep for the axis along which the row lies. A last stage also finds the extremes.

    Unless it is the `only_axis`, another has done the blending, and it just adds to `out`.
    """
    faces = make_faces(waves, reconstruction, safeguards)
    clip, flux = make_clip(safeguards.clipped_axes), NUMERICAL_FLUXES[numerical_flux](waves)
    predict, has_stages = PREDICTORS[predictor](waves), predictor == "none"
    blends = only_axis and has_stages

    def sweep_along(
        u: Floats,
        out: Floats,
        change: Floats,
        cells: int,
        state: Floats,
        table: Floats,
        a: Floats,
        b: Floats,
    ) -> float:
        vectorise()
        keep, take, sharpness = state[KEEP], state[TAKE], state[SHARPNESS]
        ratio, low, high = state[RATIO + 2 * ROW], state[LOW], state[HIGH]
        ghost, weno, strides = shifted(u, -1), weno_at(u, 1, sharpness), strides_in(state)
        outside = faces(ghost, 1, weno_at(ghost, 1, sharpness), table)
        outside = clip(predict(outside, ratio, shifted(change, -1), table), ghost, strides)
        left, right = clip(predict(faces(u, 1, weno, table), ratio, change, table), u, strides)
        inflow = flux(outside[1], left, table)
        behind = weno[2]
        for start in range(0, cells, BLOCK):
            v, w, count = shifted(u, start), shifted(out, start), min(BLOCK, cells - start)
            for i in range(count):
                ahead = roughness(shifted(v, i + 1), 1, sharpness)
                both = faces(shifted(v, i + 1), 1, (sharpness, behind, ahead), table)
                both = predict(both, ratio, shifted(change, start + i + 1), table)
                left, next_right = clip(both, shifted(v, i + 1), strides)
                a[i], b[i] = right, left  # stored any earlier, `right` would keep the loop scalar
                right, behind = next_right, ahead
                interleave()
            # Without blending and extremes, a third of the operations are saved.
            if has_stages and not (state[IS_LAST] or (blends and keep != 0)):
                for i in range(count):
                    outflow = flux(a[i], b[i], table)
                    w[i] = fma(ratio, inflow - outflow, v[i] if only_axis else w[i])
                    inflow = outflow
            else:
                for i in range(count):
                    outflow = flux(a[i], b[i], table)
                    base = fma(keep, w[i], take * v[i]) if blends else v[i] if only_axis else w[i]
                    w[i] = fma(ratio, inflow - outflow, base)
                    low, high, inflow = fmin(low, w[i]), fmax(high, w[i]), outflow
        state[LOW], state[HIGH] = low, high
        return 0.0

    return Routine(sweep_along)


@cache
def make_sweep_across(
    waves: Waves, reconstruction: str, safeguards: Safeguards, numerical_flux: str, predictor: str
) -> Routine:
    """The sweep for an axis across the rows. `right` and `inflow` come from the row before."""
    faces = make_faces(waves, reconstruction, safeguards)
    clip, flux = make_clip(safeguards.clipped_axes), NUMERICAL_FLUXES[numerical_flux](waves)
    predict = PREDICTORS[predictor](waves)

    def sweep_across(
        u: Floats,
        out: Floats,
        change: Floats,
        cells: int,
        state: Floats,
        table: Floats,
        a: Floats,
        b: Floats,
        stride: int,
        ratio: Floats,
        right: Floats,
        inflow: Floats,
    ) -> float:
        vectorise()
        keep, take, sharpness = state[KEEP], state[TAKE], shifted(state, SHARPNESS)
        strides = strides_in(state)
        for start in range(0, cells, BLOCK):
            count = min(BLOCK, cells - start)
            for i in range(count):
                cell, own = shifted(u, start + i + stride), shifted(change, start + i + stride)
                both = faces(cell, stride, weno_at(cell, stride, sharpness[i]), table)
                left, next_right = clip(predict(both, ratio[i], own, table), cell, strides)
                a[i], b[i], right[start + i] = right[start + i], left, next_right
                # Here, the wait for the division hides the wait for `out` to come from memory.
                out[start + i] = fma(keep, out[start + i], take * u[start + i])
                interleave()
            for i in range(count):
                k, outflow = start + i, flux(a[i], b[i], table)
                out[k] = fma(ratio[i], inflow[k] - outflow, out[k])
                inflow[k] = outflow
                interleave()
        return 0.0

    return Routine(sweep_across)


@cache
def make_fastest_wave(waves: Waves) -> Routine:
    max_speed = make_max_speed(waves)

    def fastest_wave(low: float, high: float, table: Floats) -> float:
        return max_speed(low, high, table)

    return Routine(fastest_wave)
