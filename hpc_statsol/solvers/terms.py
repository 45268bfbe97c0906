"""What the time loop does besides, for a problem with parameters, terms or prescribed states.

A Runge–Kutta stage adds β Δt (s + ν Δu) after its sweeps. Hancock's half step adds Δt/2 times the
same to the face values, as their *drift*, and its full step takes both terms at the state that the
half step has reached.
"""

import math

from ..native.intrinsics import Reals, fmax, fmin, interleave, shifted, vectorise
from ..native.routine import Routine, kernel
from .events import inside_step, plan_trial
from .grid import fill, ghost_reach
from .integrators import Stage
from .state import DRIFT_BUFFER, HALF_STATE_BUFFER, HALF_STEP_BUFFER, NO_SAMPLE, State, buffer
from .step_control import start_control
from .tabulation import (
    continue_slopes,
    load_coefficients,
    prescribe_faces,
    prescribe_states,
    probe_sides,
)


@Routine
def start_sample(state: State, lane: int) -> None:
    terms, lanes = state.terms[0], state.grid.lanes
    own = shifted(terms.sample_parameters, state.lanes.sample[lane] * terms.parameter_count)
    for number in range(terms.parameter_count):
        terms.parameters[number * lanes + lane] = own[number]
    load_coefficients(state, terms, lane)
    start_control(state, terms, lane)


@Routine
def probe(state: State) -> None:
    """Find the `Bounds` of the prescribed states and the source, for a trial step."""
    terms, grid, lanes = state.terms[0], state.grid, state.lanes
    bounds, control = terms.bounds, terms.control
    for lane in range(grid.lanes if terms.evolving else 0):
        if lanes.sample[lane] != NO_SAMPLE:
            plan_trial(state, lane)
            probe_sides(terms, lane, grid.lanes)
    if control.skips[0] > 0:
        return
    for probe_source in terms.source_probes:
        size, slope = bounds.source, bounds.stiffness
        below, above = bounds.below_floor, bounds.above_ceiling
        bend, change, swing = bounds.source_bend, bounds.source_change, bounds.source_swing
        for lane in range(grid.lanes):
            size[lane] = slope[lane] = below[lane] = above[lane] = 0.0
            bend[lane] = change[lane] = swing[lane] = 0.0
        for i in range(grid.cells[0]):
            for j in range(grid.cells[1]):
                row = shifted(buffer(state, 0), i * grid.strides[0] + j * grid.strides[1])
                probe_source(row, size, slope, below, above, bend, change, swing, i, j, state)


@Routine
def before_sweeps(state: State, stage: Stage) -> None:
    terms, lanes = state.terms[0], state.grid.lanes
    if not terms.evolving:
        return
    u = buffer(state, stage.source)
    _set_clocks(state, stage.time, 0.5)
    prescribe_states(u, terms, lanes)
    if len(state.half_steps):
        _store_drift(u, state)
    for side in terms.sides:
        continue_slopes(u, side, lanes)
    if stage.has_half_step:
        _set_clocks(state, 0.5, 1.0)
        prescribe_faces(u, terms, lanes)


@Routine
def after_sweeps(state: State, stage: Stage) -> None:
    terms, grid, lanes = state.terms[0], state.grid, state.lanes
    if not len(terms.row_terms):
        return
    u, out = buffer(state, stage.source), buffer(state, stage.target)
    if stage.has_half_step:
        u = _half_state(u, state)
    else:
        _set_clocks(state, stage.time, stage.beta)
    if terms.is_viscous:  # that term wants the state itself in the first ghosts
        prescribe_states(u, terms, grid.lanes)
    low, high = math.inf, -math.inf
    for i in range(grid.cells[0]):
        for j in range(grid.cells[1]):
            at = i * grid.strides[0] + j * grid.strides[1]
            for add_term in terms.row_terms:
                add_term(shifted(u, at), shifted(out, at), i, j, 0, grid.cells[2], state)
            if stage.is_last and grid.lanes == 1:  # those of the sweeps are out of date
                low, high = _widen(low, high, shifted(out, at), grid.cells[2])
    lanes.low[0], lanes.high[0] = low, high


@kernel
def _set_clocks(state: State, time: float, weight: float) -> None:
    """Both are given as shares of the step."""
    terms, lanes = state.terms[0], state.lanes
    for lane in range(state.grid.lanes):
        start, dt = lanes.time[lane], lanes.dt[lane]
        terms.time[lane] = inside_step(start + time * dt, start, lanes.step_end[lane])
        terms.weight[lane], terms.inverse_dt[lane] = weight * dt, 1 / dt if dt > 1e-300 else 1.0


@kernel
def _store_drift(u: Reals, state: State) -> None:
    """For the cells and one layer of ghosts."""
    grid = state.grid
    drift, (planes, rows, columns) = buffer(state, DRIFT_BUFFER), ghost_reach(grid)
    for i in range(-planes, grid.cells[0] + planes):
        for j in range(-rows, grid.cells[1] + rows):
            at, stop = i * grid.strides[0] + j * grid.strides[1], grid.cells[2] + columns
            fill(shifted(drift, at - columns), stop + columns, 0.0)
            for add_term in state.terms[0].row_terms:
                add_term(shifted(u, at), shifted(drift, at), i, j, -columns, stop, state)


@kernel
def _half_state(u: Reals, state: State) -> Reals:
    """u at t + Δt/2, with one layer of ghosts."""
    half, back = buffer(state, HALF_STATE_BUFFER), -state.grid.origin
    change, drift = buffer(state, HALF_STEP_BUFFER), buffer(state, DRIFT_BUFFER)
    summands = shifted(u, back), shifted(change, back), shifted(drift, back)
    _add(shifted(half, back), summands[0], summands[1], summands[2], state.grid.size)
    return half


@kernel
def _add(total: Reals, a: Reals, b: Reals, c: Reals, count: int) -> None:
    vectorise()
    for k in range(count):
        total[k] = a[k] + (b[k] + c[k])


@kernel
def _widen(low: float, high: float, u: Reals, count: int) -> tuple[float, float]:
    for k in range(count):
        low, high = fmin(low, u[k]), fmax(high, u[k])
        interleave()
    return low, high
