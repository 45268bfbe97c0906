"""The inner loops of a system, each over one row. `system_state.py` has the layout of a row."""

from collections.abc import Callable
from functools import cache
from typing import Any

from ...equations.system import Direction, System
from ...native.intrinsics import (
    Floats,
    Ints,
    Reals,
    fma,
    fmax,
    interleave_two,
    local_floats,
    shifted,
    unroll,
    vectorise,
)
from ...native.routine import Routine, kernel
from ...native.vectors import Vector, load, plus, plus_times, store, swapped
from ..grid import ALONG_ROWS, Grid
from ..guarded_faces import make_faces
from ..reconstruction.base import Faces, Reconstruction
from ..reconstruction.smoothness import local_inverse_epsilon, smoothness_at
from ..safeguards import Safeguards
from ..system_state import UNSOUND, WIDTH, SystemAxis, turned
from .riemann import RiemannSolver

# The bits of a cell's flag. Bit k, for k < 3, says that a strong shock crosses it along axis k.
FLAT = 8
# The jump of the pressure across such a cell, over its own. Shocks below Mach 2 stay plane anyway.
STRONG_SHOCK = 2.37

Steps = Callable[[Reals], Faces]  # from a cell with its neighbours beside it, to its two faces


def _turn(normal: int) -> Callable[[Vector], Vector]:
    """It exchanges field 1 and field `normal`, and so is its own inverse."""
    return kernel(lambda w: w) if normal == 1 else kernel(lambda w: swapped(w, 1, normal))


@cache
def make_convert(system: System) -> Routine:
    fields, to_primitive = len(system.fields.conserved), system.fields.to_primitive

    def convert(u: Reals, stride: int, w: Reals, count: int, parameters: Floats) -> None:
        """From conserved fields that lie `stride` apart to a row of primitive ones."""
        vectorise()
        for k in range(count):
            state = load(shifted(u, k), stride, fields)
            store(shifted(w, k), WIDTH, to_primitive(state, parameters))

    return Routine(convert, narrow=True)


@cache
def make_conserve(system: System) -> Routine:
    fields, to_conserved = len(system.fields.conserved), system.fields.to_conserved

    def conserve(w: Reals, stride: int, u: Reals, count: int, parameters: Floats) -> None:
        """The other way."""
        vectorise()
        for k in range(count):
            state = load(shifted(w, k), stride, fields)
            store(shifted(u, k), WIDTH, to_conserved(state, parameters))

    return Routine(conserve, narrow=True)


@cache
def make_steps(reconstruction: Reconstruction, safeguards: Safeguards, reach: int) -> Steps:
    faces, half_slope = make_faces(0, reconstruction, safeguards), reconstruction.half_slope

    @kernel
    def along_slope(u: Reals) -> Faces:
        step = half_slope(u[0] - u[-1], u[1] - u[0])  # type: ignore[misc]
        return -step, step

    @kernel
    def to_faces(u: Reals) -> Faces:
        smoothness = smoothness_at(u, 1, local_inverse_epsilon(u, reach))
        left, right = faces(u, 1, smoothness, 0)  # type: ignore[arg-type]
        return left - u[0], right - u[0]

    return along_slope if half_slope and not any(safeguards) else to_faces


def _make_cell(system: System, steps: Steps, half_step: bool, axes: int) -> Any:
    """The face values of one cell along its first `axes` axes, built axis by axis.

    On the way in, each axis reconstructs, and moves the cell's value by its share of the half step.
    On the way out, it sets its faces about the value that all have reached.
    """
    if not axes:
        return kernel(lambda w, stencil, lower, uppers, value, ratios, parameters: (value, -0.0))
    axis, fields, pressure = axes - 1, len(system.fields.conserved), system.pressure
    others, turn = _make_cell(system, steps, half_step, axis), _turn(system.normals[axis])
    tendency, is_admissible = system.directions[axis].tendency, system.is_admissible
    senses_shocks, shown = pressure is not None and len(system.normals) > 1, (pressure or 0) * WIDTH
    bit = 2.0**axis

    @kernel
    def cell(
        w: Reals,
        stencil: Ints,
        lower: Reals,
        uppers: tuple[Reals, Reals, Reals],
        value: Vector,
        ratios: Floats,
        parameters: Floats,
    ) -> tuple[Vector, float]:
        offsets, line = shifted(stencil, 5 * axis), local_floats(5)
        downs, ups = local_floats(fields), local_floats(fields)
        for field in range(fields):
            own = shifted(w, field * WIDTH)
            line[0], line[1], line[2] = own[offsets[0]], own[offsets[1]], own[0]
            line[3], line[4] = own[offsets[3]], own[offsets[4]]
            downs[field], ups[field] = steps(shifted(line, 2))
            unroll()
        down, up = turn(load(downs, 1, fields)), turn(load(ups, 1, fields))
        if half_step:
            change = turn(tendency(turn(load(w, WIDTH, fields)), down, up, parameters))
            value = plus_times(value, ratios[axis], change)
        shock = -0.0  # to add it takes no instruction
        if senses_shocks:
            behind, ahead = w[shown + offsets[1]], w[shown + offsets[3]]
            shock = bit if abs(ahead - behind) > STRONG_SHOCK * w[shown] else 0.0
        value, flag = others(w, stencil, lower, uppers, value, ratios, parameters)
        low, high = plus(turn(value), down), plus(turn(value), up)
        store(shifted(lower, axis * fields * WIDTH), WIDTH, low)
        store(uppers[axis], WIDTH, high)
        return value, flag + shock if is_admissible(low) & is_admissible(high) else float(FLAT)

    return cell


@cache
def make_reconstruct(system: System, steps: Steps, half_step: bool) -> Routine:
    cell = _make_cell(system, steps, half_step, len(system.normals))
    fields = len(system.fields.conserved)

    def reconstruct(
        w: Reals,
        stencil: Ints,
        lower: Reals,
        upper_x: Reals,
        upper_y: Reals,
        upper_z: Reals,
        flags: Reals,
        count: int,
        half_ratios: Floats,
        parameters: Floats,
    ) -> None:
        """The values at all faces of a row's cells, and each cell's flag.

        `lower` has a row for each axis. The flag is at least FLAT if a value is not admissible.
        """
        vectorise()
        for k in range(count):
            uppers = shifted(upper_x, k), shifted(upper_y, k), shifted(upper_z, k)
            own, lowers = shifted(w, k), shifted(lower, k)
            value = load(own, WIDTH, fields)
            _, flags[k] = cell(own, stencil, lowers, uppers, value, half_ratios, parameters)

    return Routine(reconstruct, narrow=True)


@cache
def make_riemann(fields: int, solver: RiemannSolver) -> Routine:
    bounds, flux = solver

    def riemann(left: Reals, right: Reals, out: Reals, count: int, parameters: Floats) -> None:
        """In one loop, the chain of roots and divisions would be too long to overlap."""
        vectorise()
        slow, fast = local_floats(WIDTH), local_floats(WIDTH)
        for k in range(count):
            a, b = load(shifted(left, k), WIDTH, fields), load(shifted(right, k), WIDTH, fields)
            slow[k], fast[k] = bounds(a, b, parameters)
            interleave_two()
        for k in range(count):
            a, b = load(shifted(left, k), WIDTH, fields), load(shifted(right, k), WIDTH, fields)
            store(shifted(out, k), WIDTH, flux(a, b, slow[k], fast[k], parameters))
            interleave_two()

    return Routine(riemann, narrow=True)


def _make_fastest(direction: Direction, normal: int) -> Callable[[Vector, Any], float]:
    fastest, turn = direction.fastest, _turn(normal)
    return kernel(lambda w, parameters: fastest(turn(w), parameters))


@cache
def make_survey(system: System) -> Routine:
    fields, to_primitive = len(system.fields.conserved), system.fields.to_primitive
    is_admissible = system.is_admissible
    along_x, along_y, along_z = [
        *map(_make_fastest, system.directions, system.normals),
        *[kernel(lambda w, parameters: -0.0)] * 2,
    ][:3]

    def survey(u: Reals, stride: int, count: int, speeds: Floats, parameters: Floats) -> None:
        """These states' fastest wave on each axis. The first is UNSOUND if one is bad."""
        vectorise()
        most_x = most_y = most_z = 0.0
        for k in range(count):
            w = to_primitive(load(shifted(u, k), stride, fields), parameters)
            x, y, z = along_x(w, parameters), along_y(w, parameters), along_z(w, parameters)
            is_sound = is_admissible(w) & (x + y + z < UNSOUND)
            most_x = fmax(most_x, x if is_sound else UNSOUND)
            most_y, most_z = fmax(most_y, y), fmax(most_z, z)
            interleave_two()
        speeds[0], speeds[1], speeds[2] = most_x, most_y, most_z

    return Routine(survey, narrow=True)


def _update(
    out: Reals,
    old: Reals,
    u: Reals,
    lower: Reals,
    upper: Reals,
    count: int,
    beta: float,
    ratio: float,
    axis: SystemAxis,
    grid: Grid,
) -> None:
    """out += ratio (lower − upper). The axis along the row first sets out to α uⁿ + β u.

    That is written so that a steady state stays exactly what it is.
    """
    vectorise()
    for field in range(grid.fields):
        at, a, b = (
            field * grid.field_stride,
            shifted(lower, turned(axis, field)),
            shifted(upper, turned(axis, field)),
        )
        new, start, source = shifted(out, at), shifted(old, at), shifted(u, at)
        if axis.index != ALONG_ROWS:
            for k in range(count):
                new[k] = fma(ratio, a[k] - b[k], new[k])
        elif beta == 1:
            for k in range(count):
                new[k] = fma(ratio, a[k] - b[k], source[k])
        else:
            for k in range(count):
                new[k] = fma(ratio, a[k] - b[k], fma(beta, source[k] - start[k], start[k]))


update = Routine(_update, narrow=True)
