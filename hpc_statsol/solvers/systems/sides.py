"""Walls and prescribed states. Both set the value outside a side's faces, for the numerical flux.

A wall's is the mirror image of the value inside, so that no mass or energy passes. Its ghosts are
mirrored too, for the slopes. Those of a prescribed side repeat the first cell, which then has none.
"""

from functools import cache

from ...equations.gas_riemann import state_at_jump
from ...equations.system import System
from ...native.intrinsics import Floats, Reals, fmax, shifted
from ...native.routine import Routine, kernel
from ...native.vectors import load, store
from ..boundaries import Side
from ..grid import ALONG_ROWS, GHOSTS
from ..state import State
from ..system_state import STRIP, UNSOUND, WIDTH, Place, SystemAxis, SystemSide, turned


@Routine
def copy_negated(u: Reals, side: Side) -> None:
    """For the momentum into a wall."""
    for run in range(side.runs):
        row = shifted(u, side.run_starts[run])
        for layer in range(GHOSTS):
            row[side.ghosts[layer]] = -row[side.sources[layer]]


@cache
def make_resolve(system: System) -> Routine:
    fields, gamma, is_admissible = len(system.fields.conserved), system.gamma, system.is_admissible

    def resolve(left: Reals, right: Reals, count: int, parameters: Floats) -> None:
        """Put the exact state at each face on both of its sides. Any flux is then Godunov's."""
        for k in range(count):
            a, b = load(shifted(left, k), WIDTH, fields), load(shifted(right, k), WIDTH, fields)
            if is_admissible(a) and is_admissible(b):
                w = state_at_jump(a, b, parameters[gamma])
                store(shifted(left, k), WIDTH, w)
                store(shifted(right, k), WIDTH, w)

    return Routine(resolve)


@kernel
def prescribe_states(state: State, time: float) -> None:
    """Tabulate them at this time, and note their waves."""
    system = state.systems[0]
    found, speeds, parameters = system.findings, system.row_speeds, system.parameters
    for axis in system.axes:
        for side in axis.sides:
            size = side.field_stride
            for field in range(len(side.tabulate)):
                values = shifted(side.states, field * size)
                side.tabulate[field](values, side.faces, time, parameters, 1)
            for first in range(0, size if len(side.tabulate) else 0, STRIP):
                count = min(STRIP, size - first)
                system.conserve(
                    shifted(side.states, first), size, system.scratch, count, parameters
                )
                system.survey(system.scratch, WIDTH, count, speeds, parameters)
                if speeds[0] >= UNSOUND:
                    found.bad_side[0] = 1.0
                else:
                    for k in range(len(system.axes)):
                        found.speeds[k] = fmax(found.speeds[k], speeds[k])


@kernel
def set_outside(
    state: State, axis: SystemAxis, side: SystemSide, left: Reals, right: Reals, place: Place
) -> None:
    """Where these faces of a row lie on the side."""
    (i, j, column, count), cells, strides = place, state.grid.cells[axis.index], side.faces.strides
    if axis.index == ALONG_ROWS:
        first, faces = count if side.is_upper else 0, 1
        position = column + first
    else:
        first, faces, position = 1, count, i if axis.index == 0 else j
    if position != (cells if side.is_upper else 0):
        return
    inside, outside = (left, right) if side.is_upper else (right, left)
    states = shifted(side.states, i * strides[0] + j * strides[1] + column * strides[2])
    for field in range(state.grid.fields):
        at = turned(axis, field) + first
        if len(side.tabulate):
            for k in range(faces):
                outside[at + k] = states[field * side.field_stride + k]
        else:
            sign = -1.0 if field == axis.normal else 1.0
            for k in range(faces):
                outside[at + k] = sign * inside[at + k]
    for resolve in side.resolve:
        resolve(shifted(left, first), shifted(right, first), faces, state.systems[0].parameters)
