"""The source s(U, t, x) of a system, at the midpoints of the cells.

A Runge–Kutta stage adds β Δt s. Hancock's scheme reconstructs U + s Δt/2 in place of U, and its
full step takes s at the mean of the face values, which the half step has advanced.
"""

import math
from functools import cache

from ...equations.terms import PointKernel
from ...native.intrinsics import Reals, fma, fmax, local_floats, shifted, unroll, vectorise
from ...native.routine import Routine, kernel
from ...native.vectors import dot, load, minus, store, times
from ..events import inside_step
from ..grid import GHOSTS
from ..integrators import Stage
from ..state import State, buffer
from ..system_state import WIDTH, Place, row_in, turned
from ..term_state import NOT_FINITE

_CHORD = 1 / 64  # of a field's size


@cache
def make_source(source: PointKernel, fields: int) -> Routine:
    def evaluate(
        u: Reals,
        stride: int,
        out: Reals,
        time: float,
        i: int,
        j: int,
        first: int,
        count: int,
        state: State,
    ) -> None:
        """Into a row of scratch, for `count` cells of the row (i, j) from its column `first`."""
        vectorise()
        x, parameters = state.systems[0].midpoints, state.systems[0].parameters
        plane, row, columns = x[0][GHOSTS + i], x[1][GHOSTS + j], shifted(x[2], GHOSTS + first)
        for k in range(count):
            value = load(shifted(u, k), stride, fields)
            store(
                shifted(out, k), WIDTH, source(value, time, (plane, row, columns[k]), parameters, 1)
            )

    return Routine(evaluate)


@kernel
def _add_times(out: Reals, a: float, values: Reals, count: int) -> None:
    vectorise()
    for k in range(count):
        out[k] = fma(a, values[k], out[k])


@kernel
def half_step_by_source(state: State, u: Reals, place: Place) -> Reals:
    """U + s Δt/2, as a row of scratch."""
    system, grid, (i, j, first, count) = state.systems[0], state.grid, place
    start, dt, out = state.lanes.time[0], state.lanes.dt[0], system.scratch
    time = inside_step(start, start, start + dt)
    system.sources[0](u, grid.field_stride, out, time, i, j, first, count, state)
    for field in range(grid.fields):
        rates, values = shifted(out, field * WIDTH), shifted(u, field * grid.field_stride)
        for k in range(count):
            rates[k] = fma(0.5 * dt, rates[k], values[k])
    return out


@kernel
def find_half_state(state: State, place: Place) -> None:
    """U at t + Δt/2, into the second row of scratch."""
    system, fields, (i, j, _, count) = state.systems[0], state.grid.fields, place
    axis, half = system.axes[0], shifted(system.scratch, fields * WIDTH)
    for field in range(fields):
        mean, own = shifted(system.scratch, field * WIDTH), turned(axis, field) + 1
        lower, upper = shifted(axis.lower, own), shifted(row_in(axis.upper, i, j), own)
        for k in range(count):
            mean[k] = 0.5 * (lower[k] + upper[k])
    system.conserve(system.scratch, WIDTH, half, count, system.parameters)


@kernel
def add_source(state: State, stage: Stage, place: Place, time: float) -> None:
    system, grid, (i, j, column, count) = state.systems[0], state.grid, place
    at, rates = i * grid.strides[0] + j * grid.strides[1] + column, system.scratch
    u, stride = shifted(buffer(state, stage.source), at), grid.field_stride
    if stage.has_half_step:
        u, stride = shifted(system.scratch, grid.fields * WIDTH), WIDTH
    system.sources[0](u, stride, rates, time, i, j, column, count, state)
    for field in range(grid.fields):
        out = shifted(buffer(state, stage.target), at + field * grid.field_stride)
        _add_times(out, stage.beta * state.lanes.dt[0], shifted(rates, field * WIDTH), count)


@cache
def make_source_probe(source: PointKernel, fields: int) -> Routine:
    entries, ones = fields * fields, (1.0,) * fields

    @kernel
    def stiffness_of(jacobian: Reals) -> float:
        """max_f Σ_g √|J_fg J_gf|, which the units of the fields do not change."""
        largest = 0.0
        for f in range(fields):
            total = abs(jacobian[f * fields + f])
            for g in range(fields):
                if g != f:
                    total += math.sqrt(abs(jacobian[f * fields + g] * jacobian[g * fields + f]))
                unroll()
            largest = fmax(largest, total if total < NOT_FINITE else 0.0)
            unroll()
        return largest

    def probe(u: Reals, i: int, j: int, first: int, count: int, state: State) -> None:
        """Raise the source's `Findings` by a row, at the end of the step. J is from chords."""
        vectorise()
        system, stride, dt = state.systems[0], state.grid.field_stride, state.lanes.dt[0]
        x, parameters, scales, found = (
            system.midpoints,
            system.parameters,
            system.scales,
            system.findings,
        )
        time = inside_step(state.lanes.step_end[0], state.lanes.time[0], state.lanes.step_end[0])
        plane, row, columns = x[0][GHOSTS + i], x[1][GHOSTS + j], shifted(x[2], GHOSTS + first)
        moved, jacobian = local_floats(fields), local_floats(entries)
        rates, sizes = local_floats(fields), local_floats(fields)
        store(rates, 1, load(found.rates, 1, fields))
        store(sizes, 1, load(found.sizes, 1, fields))
        stiffness, bad, own = found.stiffness[0], found.bad_source[0], local_floats(fields)
        for k in range(count):
            value, place = load(shifted(u, k), stride, fields), (plane, row, columns[k])
            s = source(value, time, place, parameters, 1)
            store(own, 1, s)
            is_finite = abs(dot(s, ones)) < NOT_FINITE
            bad = fmax(bad, 0.0 if is_finite else 1.0)
            for f in range(fields):
                store(moved, 1, value)
                size, rate = abs(moved[f]), abs(own[f]) if is_finite else 0.0
                sizes[f], rates[f] = fmax(sizes[f], size), fmax(rates[f], rate)
                chord = math.copysign(_CHORD * (size + dt * rate + _CHORD * scales[f]), moved[f])
                moved[f] += chord
                other = source(load(moved, 1, fields), time, place, parameters, 1)
                store(
                    shifted(jacobian, f),
                    fields,
                    times(1 / chord if chord else 0.0, minus(other, s)),
                )
                unroll()
            stiffness = fmax(stiffness, stiffness_of(jacobian))
        store(found.rates, 1, load(rates, 1, fields))
        store(found.sizes, 1, load(sizes, 1, fields))
        found.stiffness[0], found.bad_source[0] = stiffness, bad

    return Routine(probe)
