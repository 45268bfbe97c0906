"""First order wherever a value would not be admissible. No value is ever floored.

A cell with such a face value becomes flat. A cell whose update fails is *marked*, and the step is
taken again with the cell averages on both sides of each of its faces. Either way a face has one
flux, so the scheme stays conservative.
"""

from ...native.intrinsics import Reals, fmax, shifted
from ...native.routine import kernel
from ..grid import ALONG_ROWS
from ..state import State, buffer
from ..system_state import MARKS_BUFFER, UNSOUND, WIDTH, Place, SystemAxis, row_in, turned
from .rows import FLAT


@kernel
def _copy_state(state: State, axis: SystemAxis, w: Reals, face: Reals) -> None:
    for field in range(state.grid.fields):
        face[turned(axis, field)] = w[field * WIDTH]


@kernel
def _marks(state: State, place: Place) -> Reals:
    """From the ghost before the strip on, like a row of scratch."""
    strides, (i, j, column, _) = state.grid.strides, place
    return shifted(buffer(state, MARKS_BUFFER), i * strides[0] + j * strides[1] + column - 1)


@kernel
def flatten_cells(state: State, place: Place, is_own: bool) -> None:
    """It also counts the flat and the marked cells of a row that is no ghost."""
    system, (i, j, _, count) = state.systems[0], place
    w, flags, marks = (
        row_in(system.primitives, i, j),
        row_in(system.flags, i, j),
        _marks(state, place),
    )
    for k in range(count + 2):
        if flags[k] >= FLAT or (system.attempt > 1 and 0 < marks[k] < system.attempt):
            system.fallbacks_in_attempt += is_own and 0 < k <= count
            for axis in system.axes:
                _copy_state(state, axis, shifted(w, k), shifted(axis.lower, k))
                _copy_state(state, axis, shifted(w, k), shifted(row_in(axis.upper, i, j), k))


@kernel
def first_order_faces(
    state: State, axis: SystemAxis, left: Reals, right: Reals, place: Place
) -> None:
    """A mark of the present attempt does not count yet: another rank could not know it."""
    system, (i, j, _, count) = state.systems[0], place
    ahead, stride = int(axis.index == ALONG_ROWS), state.grid.strides[axis.index]
    behind = row_in(system.primitives, i - int(axis.index == 0), j - int(axis.index == 1))
    w, marks = shifted(row_in(system.primitives, i, j), ahead), shifted(_marks(state, place), ahead)
    for k in range(count + 1):
        if 0 < marks[k] < system.attempt or 0 < marks[k - stride] < system.attempt:
            _copy_state(state, axis, shifted(behind, k), shifted(left, k))
            _copy_state(state, axis, shifted(w, k), shifted(right, k))


@kernel
def survey_row(state: State, out: Reals, before: Reals, place: Place, is_last: bool) -> None:
    """Test a finished row. After the last stage, note what the next Δt needs of it.

    A cell that fails gets its value from `before`, so that it does not make its neighbours fail.
    """
    system, grid, (i, j, column, count) = state.systems[0], state.grid, place
    at, speeds, found = (
        i * grid.strides[0] + j * grid.strides[1] + column,
        system.row_speeds,
        system.findings,
    )
    system.survey(shifted(out, at), grid.field_stride, count, speeds, system.parameters)
    if speeds[0] >= UNSOUND:
        marks, strides = shifted(_marks(state, place), 1), system.cell_strides
        for k in range(count):
            system.survey(shifted(out, at + k), grid.field_stride, 1, speeds, system.parameters)
            if speeds[0] >= UNSOUND:
                number = system.first_cell + i * strides[0] + j * strides[1] + column + k
                found.minus_failed[0] = fmax(found.minus_failed[0], -float(number))
                if marks[k] == 0:
                    marks[k], found.newly_marked[0] = system.attempt, 1.0
                for field in range(grid.fields):
                    entry = at + k + field * grid.field_stride
                    out[entry] = before[entry]
    elif is_last:
        for k in range(len(system.axes)):
            found.speeds[k] = fmax(found.speeds[k], speeds[k])
        for probe in system.source_probes:
            probe(shifted(out, at), i, j, column, count, state)
