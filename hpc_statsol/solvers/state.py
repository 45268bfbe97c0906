"""All that a finite-volume solve holds between two stages, as records that the kernels share."""

from collections.abc import Callable

from ..equations.waves import WaveTables
from ..native.intrinsics import Floats, Ints, Reals, shifted
from ..native.record import Record
from ..native.routine import kernel
from .boundaries import Side
from .grid import Grid
from .integrators import Stage
from .system_state import SystemState
from .term_state import TermState

NO_SAMPLE = -1
# In place of a failed sample's count of steps.
CANCELLED, ENDLESS = -1, -2
BAD_COEFFICIENT, NEGATIVE_VISCOSITY, BAD_BOUNDARY, BAD_SOURCE, BAD_FLUX = -3, -4, -5, -6, -7
BAD_STATE = -8
MORE_EXTREMA, MORE_INFLECTIONS = -9, -10  # than the kernels have room for; it is solved again


class Batch(Record):
    """The samples to solve, and what comes of them."""

    initial: Floats  # (sample, cell)
    solutions: Floats  # (sample, output, cell)
    steps: Ints  # of each sample
    start: float  # the time of the initial values
    times: Floats  # of each output
    samples: int
    outputs: int
    started: int  # how many samples have been given a lane
    low: float  # of a split sample, min u₀ and max u₀ over all its parts; else ∞ and −∞
    high: float
    cancel: Ints  # a flag, which another thread sets to stop the solve


class Lanes(Record):
    """The samples in progress. Each array has an entry for each lane, of which there may be one."""

    sample: Ints  # its row in the batch, or NO_SAMPLE
    next_output: Ints
    time: Floats  # at the start of the present step
    step_end: Floats  # time + dt, but exactly the output time if the step lands on one
    dt: Floats  # 0 in an idle lane
    low: Floats  # the minimum and maximum of u, for the next time step
    high: Floats


class Axis(Record):
    """One axis of the mesh, with the equation's flux in that direction."""

    index: int  # among the grid's three
    stride: int
    is_first: bool  # among the mesh's
    inverse_dx: float  # 1/Δx, times the constant factor that the kernels leave out of f
    tables: WaveTables
    max_speed: Callable[..., float]  # (low, high, tables, lane) to max |f′| on [low, high]
    coefficient: Reals  # if there is one, k at each cell's right face, laid out like the cells
    lower_prescribed: bool  # whether the first face is a side with a prescribed state
    upper_prescribed: bool
    sweep: Callable[..., None]  # see `sweeps.py`
    mesh_ratio: Reals  # β Δt/Δx in the present stage, for each column of a block
    # What a sweep across the rows hands on to the next row: the values at its cells' right faces,
    # and the fluxes through their left faces.
    carried_faces: Reals
    carried_fluxes: Reals


class State(Record):
    grid: Grid
    sides: tuple[Side, ...]
    stages: tuple[Stage, ...]
    axes: tuple[Axis, ...]
    half_steps: tuple[Callable[..., None], ...]  # one per axis if Hancock stores its half step
    terms: tuple[TermState, ...]  # one, or none for a plain conservation law
    systems: tuple[SystemState, ...]  # one for a system, which has none of the three above
    cfl: float
    batch: Batch
    lanes: Lanes
    # A sweep reads Δt/Δx and WENO's 1/ε column by column. With lanes each column has its own, and
    # without them all `block_columns` are equal.
    block_columns: int
    inverse_epsilon: Reals
    arrays: tuple[Reals, ...]  # each of the grid's size
    array_of_buffer: Ints  # so that two buffers can swap without a copy


HALF_STEP_BUFFER = 2  # Hancock has one stage, which leaves this buffer free
DRIFT_BUFFER, HALF_STATE_BUFFER = 3, 4  # only with terms: see `terms.py`


@kernel
def buffer(state: State, number: int) -> Reals:
    """A pointer to the first cell of a buffer. Buffer 0 holds the solution between steps."""
    return shifted(state.arrays[state.array_of_buffer[number]], state.grid.origin)
