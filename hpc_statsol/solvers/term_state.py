"""The records of a problem with parameters, terms or prescribed states. `terms.py` uses them.

An array without further words has one entry for each lane.
"""

from collections.abc import Callable

from ..native.intrinsics import Floats, Reals
from ..native.record import Record

NOT_FINITE = 1e300  # what a function that is not finite makes of a bound, at least


class Patch(Record):
    """A box of points, and its place in an array. Of its three axes, the mesh's come last."""

    x: tuple[Floats, ...]
    counts: tuple[int, ...]
    strides: tuple[int, ...]
    start: int  # of its first point, from the array's first cell


class PrescribedSide(Record):
    tabulate: Callable[..., None]  # see `tabulation.py`
    ghosts: Patch  # those beyond the side, on the grid
    outermost: Patch  # their third layer; empty on a part that does not touch the side
    faces: Patch  # those of the side, in `states`
    states: tuple[Reals, ...]  # at each of `Control.times`; only one if they do not depend on t
    nearest: Patch  # their first layer
    outward: int  # the stride from there to the second
    has_second: bool  # on a narrow part, the first may be the outermost


class Coefficient(Record):
    """k along one axis. Its values are in the `Axis`."""

    tabulate: Callable[..., None]
    faces: Patch
    max_flux: Callable[..., float]  # as `Axis.max_speed`, of |f|


class Bounds(Record):
    """What the time step must know of all cells. Each is a maximum, so ranks can combine them."""

    block: Floats  # all the others lie in it
    minus_least_k: Floats
    largest_k: tuple[Floats, ...]  # for each axis
    steepest_k: tuple[Floats, ...]  # |k_right − k_left|
    minus_lowest_outside: Floats  # of the prescribed states
    highest_outside: Floats
    side_bend: Floats  # see `events.py`
    side_change: Floats  # from one end of the trial to the other
    side_swing: Floats  # how far a state at another time is from the present one
    source: Floats  # |s|
    stiffness: Floats  # |∂s/∂u|, from two chords: see `source.py`
    below_floor: Floats  # 1 if s may drive u = 0 down, and else 0
    above_ceiling: Floats  # the same for u = 1 and up
    source_bend: Floats
    source_change: Floats
    source_swing: Floats


class Course(Record):
    """The largest size and swing that a function of time has shown so far."""

    size: Floats
    swing: Floats


class Control(Record):
    """What the choice of Δt carries from step to step."""

    proposal: Floats  # for Δt
    trial: Floats  # the same, but ending no later than the next output
    times: tuple[Floats, ...]  # probed: the trial's start, a time within, its end, and any other
    last_jump: Floats  # the time at which a function of t last jumped
    longest: Floats  # Δt, once a function of t has shown a pulse
    source: Course
    sides: Course
    floor: Floats  # 0 while the true solution cannot be negative, and then −∞
    ceiling: Floats  # 1 or ∞ alike
    inverse_shift: Floats
    inverse_span: Floats  # of high − low, or of the shift if that is more
    shift: Floats  # about the most that the source changes u in a step
    low: Floats  # the range of u and of the prescribed states
    high: Floats
    skips: Floats  # how many steps have done without a new probe of the source
    least: Floats  # the range of all states so far
    most: Floats
    spread: Floats  # the widest range at any one time


class TermState(Record):
    # What the time loop calls.
    start_sample: Callable[..., None]  # (state, lane)
    probe: Callable[..., None]  # (state)
    choose_step: Callable[..., bool]  # (state, lane)
    before_sweeps: Callable[..., None]  # (state, stage)
    after_sweeps: Callable[..., None]

    evolving: bool  # whether u may leave the range of its initial values
    varies_in_time: bool  # whether there is a source, or a side that depends on t
    may_skip_probes: bool  # of the source
    cells: int  # along the mesh's longest axis
    duration: float  # of the whole problem
    parameter_count: int
    sample_parameters: Floats  # (sample, parameter)
    parameters: Floats  # (parameter, lane)
    is_viscous: bool
    viscosity: Floats
    viscous_rate: float  # Σ 1/Δx²

    sides: tuple[PrescribedSide, ...]
    coefficients: tuple[Coefficient, ...]  # one per axis, or none
    midpoints: tuple[Floats, ...]  # as a patch has them, from the outermost ghost on
    # For each axis, the viscous flux's factor at each cell's right face, from the outermost ghost
    # on: 1/Δx² inside, 0 at an outflow side, and 2/Δx² at a prescribed one, which is half as far.
    face_weights: tuple[Floats, ...]
    row_terms: tuple[Callable[..., None], ...]  # the source and the viscous term
    source_probes: tuple[Callable[..., None], ...]  # one or none
    surveys: tuple[Callable[..., None], ...]  # for each axis; only a tracked flux's is called

    time: Floats  # of the present stage
    weight: Floats  # of the row terms: β Δt, or Δt/2
    inverse_dt: Floats
    bounds: Bounds
    control: Control
