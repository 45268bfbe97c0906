"""The inner loops of a system, each over one row. `system_state.py` has the layout of a row."""

from collections.abc import Callable
from functools import cache
from typing import Any

from ...equations.system import Direction, System
from ...native.intrinsics import (
    Floats,
    Ints,
    fmax,
    fmin,
    interleave_two,
    local_floats,
    shifted,
    unroll,
    vectorise,
)
from ...native.routine import Routine, kernel
from ...native.vectors import Vector, dot, load, plus, plus_times, store, swapped
from ..reconstruction.base import FaceKernel
from ..reconstruction.smoothness import local_inverse_epsilon, smoothness_at
from ..system_state import WIDTH
from ..term_state import NOT_FINITE
from .riemann import RiemannSolver

# The bits of a cell's flag. Bit k, for k < 3, says that a strong shock crosses it along axis k.
FLAT = 8
STRONG_SHOCK = 1.83  # a ratio of the pressures on both sides; it is no round number that data has


def _turn(normal: int) -> Callable[[Vector], Vector]:
    """It exchanges field 1 and field `normal`, and so is its own inverse."""
    return kernel(lambda w: w) if normal == 1 else kernel(lambda w: swapped(w, 1, normal))


@cache
def make_convert(system: System) -> Routine:
    fields, to_primitive = len(system.fields.conserved), system.fields.to_primitive

    def convert(u: Floats, stride: int, w: Floats, count: int, parameters: Floats) -> None:
        """From conserved fields that lie `stride` apart to a row of primitive ones."""
        vectorise()
        for k in range(count):
            state = load(shifted(u, k), stride, fields)
            store(shifted(w, k), WIDTH, to_primitive(state, parameters))

    return Routine(convert)


@cache
def make_conserve(system: System) -> Routine:
    fields, to_conserved = len(system.fields.conserved), system.fields.to_conserved

    def conserve(w: Floats, stride: int, u: Floats, count: int, parameters: Floats) -> None:
        """The other way."""
        vectorise()
        for k in range(count):
            state = load(shifted(w, k), stride, fields)
            store(shifted(u, k), WIDTH, to_conserved(state, parameters))

    return Routine(conserve)


def _make_cell(system: System, faces: FaceKernel, reach: int, half_step: bool, axes: int) -> Any:
    """The face values of one cell along its first `axes` axes, built axis by axis.

    On the way down, each axis reconstructs and adds to the half step. On the way back, it advances
    its faces by the whole of that.
    """
    if not axes:
        return kernel(lambda w, stencil, lower, uppers, change, ratios, parameters: (change, 0.0))
    axis, fields, pressure = axes - 1, len(system.fields.conserved), system.pressure
    others, turn = _make_cell(system, faces, reach, half_step, axis), _turn(system.normals[axis])
    tendency, is_admissible = system.directions[axis].tendency, system.is_admissible
    senses_shocks, shown = pressure is not None and len(system.normals) > 1, (pressure or 0) * WIDTH

    @kernel
    def cell(
        w: Floats,
        stencil: Ints,
        lower: Floats,
        uppers: tuple[Floats, Floats, Floats],
        change: Vector,
        ratios: Floats,
        parameters: Floats,
    ) -> tuple[Vector, float]:
        offsets, line = shifted(stencil, 5 * axis), local_floats(5)
        lows, highs = local_floats(fields), local_floats(fields)
        for field in range(fields):
            own = shifted(w, field * WIDTH)
            line[0], line[1], line[2] = own[offsets[0]], own[offsets[1]], own[0]
            line[3], line[4], middle = own[offsets[3]], own[offsets[4]], shifted(line, 2)
            smoothness = smoothness_at(middle, 1, local_inverse_epsilon(middle, reach))
            lows[field], highs[field] = faces(middle, 1, smoothness, 0)  # type: ignore[arg-type]
            unroll()
        low, high = turn(load(lows, 1, fields)), turn(load(highs, 1, fields))
        if half_step:
            own_change = turn(tendency(turn(load(w, WIDTH, fields)), low, high, parameters))
            change = plus_times(change, ratios[axis], own_change)
        change, flag = others(w, stencil, lower, uppers, change, ratios, parameters)
        if half_step:
            low, high = plus(low, turn(change)), plus(high, turn(change))
        store(shifted(lower, axis * fields * WIDTH), WIDTH, low)
        store(uppers[axis], WIDTH, high)
        if senses_shocks:
            behind, ahead = w[shown + offsets[1]], w[shown + offsets[3]]
            flag += 2.0**axis if fmax(behind, ahead) > STRONG_SHOCK * fmin(behind, ahead) else 0.0
        return change, flag if is_admissible(low) & is_admissible(high) else float(FLAT)

    return cell


@cache
def make_reconstruct(system: System, faces: FaceKernel, reach: int, half_step: bool) -> Routine:
    cell = _make_cell(system, faces, reach, half_step, len(system.normals))
    nothing = (-0.0,) * len(system.fields.conserved)  # to add −0 takes no instruction

    def reconstruct(
        w: Floats,
        stencil: Ints,
        lower: Floats,
        upper_x: Floats,
        upper_y: Floats,
        upper_z: Floats,
        flags: Floats,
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
            _, flags[k] = cell(
                shifted(w, k), stencil, shifted(lower, k), uppers, nothing, half_ratios, parameters
            )

    return Routine(reconstruct)


@cache
def make_riemann(fields: int, flux: RiemannSolver) -> Routine:
    def riemann(left: Floats, right: Floats, out: Floats, count: int, parameters: Floats) -> None:
        vectorise()
        for k in range(count):
            a, b = load(shifted(left, k), WIDTH, fields), load(shifted(right, k), WIDTH, fields)
            store(shifted(out, k), WIDTH, flux(a, b, parameters))
            interleave_two()

    return Routine(riemann)


def _make_fastest(direction: Direction, normal: int) -> Callable[[Vector, Any], float]:
    speeds, turn = direction.speeds, _turn(normal)

    @kernel
    def fastest(w: Vector, parameters: Floats) -> float:
        """max(|a|, |b|), in a form that keeps a NaN."""
        a, b = speeds(turn(w), parameters)
        return 0.5 * (abs(a + b) + abs(b - a))

    return fastest


@cache
def make_survey(system: System) -> Routine:
    fields, to_primitive = len(system.fields.conserved), system.fields.to_primitive
    is_admissible, ones = system.is_admissible, (1.0,) * fields
    along_x, along_y, along_z = [
        *map(_make_fastest, system.directions, system.normals),
        *[kernel(lambda w, parameters: 0.0)] * 2,
    ][:3]

    def survey(u: Floats, stride: int, count: int, speeds: Floats, parameters: Floats) -> None:
        """These states' fastest wave on each axis. The first is NOT_FINITE if one is bad."""
        vectorise()
        most_x = most_y = most_z = 0.0
        for k in range(count):
            w = to_primitive(load(shifted(u, k), stride, fields), parameters)
            x, y, z = along_x(w, parameters), along_y(w, parameters), along_z(w, parameters)
            is_sound = is_admissible(w) & (abs(dot(w, ones)) + (x + y + z) < NOT_FINITE)
            most_x = fmax(most_x, x if is_sound else NOT_FINITE)
            most_y, most_z = fmax(most_y, y), fmax(most_z, z)
            interleave_two()
        speeds[0], speeds[1], speeds[2] = most_x, most_y, most_z

    return Routine(survey)
