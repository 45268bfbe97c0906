"""The records of a system, which hang on the time loop's `State`. `systems/` uses them.

The mesh is swept in strips of columns. A *row* of scratch holds one row of a strip: its fields lie
WIDTH apart, and its column k is the strip's column k − 1. A constant distance lets loops vectorise.
"""

from collections.abc import Callable

from ..native.intrinsics import Floats, Ints, Reals, shifted
from ..native.record import Record
from ..native.routine import kernel
from .boundaries import Side
from .grid import GHOSTS, LINE
from .term_state import Patch

STRIP = 256
WIDTH = STRIP + 3 * LINE  # the ghosts of both ends, and whole vectors
UNSOUND = 2.0**100  # in place of the speed of a state that cannot exist
MARKS_BUFFER = 3  # for each cell, the attempt at the present step in which it first failed, or 0

Place = tuple[int, int, int, int]  # a row's plane and row; its strip's first column and length


class Ring(Record):
    """Scratch for the last few rows or planes. The tables start at the outermost ghost."""

    values: Reals
    planes: Ints  # the offset of each plane,
    rows: Ints  # and of each row within it


@kernel
def row_in(ring: Ring, i: int, j: int) -> Reals:
    return shifted(ring.values, ring.planes[GHOSTS + i] + ring.rows[GHOSTS + j])


class SystemSide(Record):
    """A wall, or a prescribed state."""

    is_upper: bool
    tabulate: tuple[Callable[..., None], ...]  # for each primitive field; a wall has none
    resolve: tuple[Callable[..., None], ...]  # the exact Riemann solver, if there is one
    faces: Patch  # of one field in `states`, with the axes of the grid
    states: Reals
    field_stride: int


class SystemAxis(Record):
    index: int  # among the grid's three
    inverse_dx: float
    normal: int  # the faces and fluxes of this axis have this field and field 1 exchanged
    riemann: Callable[..., None]  # see `rows.py`
    at_shocks: tuple[Callable[..., None], ...]  # another for the faces along a strong shock, if any
    lower: Reals  # the present row's values at its lower faces
    upper: Ring
    fluxes: Ring  # through the lower faces
    sides: tuple[SystemSide, ...]  # those that this part touches


@kernel
def turned(axis: SystemAxis, field: int) -> int:
    """Where a field starts in a row of this axis's faces or fluxes."""
    return WIDTH * (axis.normal if field == 1 else 1 if field == axis.normal else field)


class Findings(Record):
    """What an attempt at a step has shown. Each is a maximum, so ranks can combine them."""

    block: Floats  # all the others lie in it
    speeds: Floats  # for each axis of the mesh, of the new state and the prescribed ones
    minus_failed: Floats  # the number of the first cell that has failed, negated; or −∞
    newly_marked: Floats  # 1 if a cell has failed that was not yet of first order
    bad_side: Floats
    bad_source: Floats
    stiffness: Floats  # of the source: see `source.py`
    sizes: Floats  # for each field, max |U|,
    rates: Floats  # and max |s|


class SystemState(Record):
    # What the time loop calls, each with the state.
    start_sample: Callable[..., None]
    choose_step: Callable[..., bool]
    run_stage: Callable[..., None]  # and the stage
    keeps_step: Callable[..., bool]

    # The inner loops.
    convert: Callable[..., None]
    conserve: Callable[..., None]
    reconstruct: Callable[..., None]
    update: Callable[..., None]
    survey: Callable[..., None]
    sources: tuple[Callable[..., None], ...]  # one or none
    source_probes: tuple[Callable[..., None], ...]

    axes: tuple[SystemAxis, ...]
    walls: tuple[Side, ...]  # the mirror images, which replace ghosts
    reach: int  # of the reconstruction
    primitives: Ring
    flags: Ring  # see `rows.reconstruct`
    scratch: Reals  # two rows
    stencil: Ints  # for each axis, the offsets of five cells of `primitives` from the middle one
    half_ratios: Floats  # Δt/2Δx for each axis
    row_speeds: Floats
    midpoints: tuple[Floats, ...]  # for each axis of the grid, from the outermost ghost on
    first_cell: int  # the number in the whole mesh of this part's first,
    cell_strides: tuple[int, ...]  # and the step from there along each axis of the grid

    parameter_count: int
    sample_parameters: Floats  # (sample, parameter)
    parameters: Floats
    fallbacks: Ints  # of each sample

    cells: int  # along the mesh's longest axis
    longest_step: float
    findings: Findings
    scales: Floats  # for each field, the largest |U| so far
    proposal: float  # for Δt; 0 until the initial values are surveyed
    attempt: int  # at the present step with the present Δt, from 1
    halvings: int
    has_marks: bool
    fallbacks_in_attempt: int
