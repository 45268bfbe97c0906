"""The loops over lines and lags, for a function g of u(x), u(x + h₁), u(x + h₂) and a power p.

Each entry (h₁, h₂, p) cuts a cell into pieces. In a piece, x + h₁ and x + h₂ lie a whole number of
cells ahead, and that pair of offsets is its *reach*. Pieces of many entries share a reach, so g is
summed once for each reach, for all powers together.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..core.mesh import Mesh
from ..native.intrinsics import Floats, Ints, no_unrolling, shifted, vectorise
from ..native.record import Record
from ..native.routine import Routine, kernel
from .lags import split_cell, window_weights

BLOCK = 1024  # cells, which stay in the first-level cache for all reaches
LINES = 8  # that lie side by side in a cache line, and so are fetched together

# Adds Σ weights[i] g(u[i], first[i], second[i], powers[k]) to sums[k], for each k < count:
# (u, first, second, weights, cells, powers, count, sums).
Summand = Callable[[Floats, Floats, Floats, Floats, int, Floats, int, Floats], None]
# Adds share · g(u[i], first[i], second[i], p) to out[i]: (u, first, second, out, cells, share, p).
Integrand = Callable[[Floats, Floats, Floats, Floats, int, float, float], None]


class Plan(Record):
    """The entries of an observable on the lines of one mesh."""

    cells: int
    length: int  # of a line that is continued for the longest reach
    periodic: bool
    weights: Floats  # of the cells in the integral
    reaches: int
    offsets: Ints  # two for each reach
    count: int  # of the powers
    powers: Floats
    entries: int
    starts: Ints  # entry e has the pieces from starts[e] to starts[e + 1]
    shares: Floats  # of each piece in its cell
    slots: Ints  # of each piece: its reach · count + the place of its power


def plan_of(
    entries: Sequence[tuple[float, float, float]],
    powers: Sequence[float],
    window: Sequence[float] | None,
    mesh: Mesh,
    axis: int,
) -> Plan:
    reaches: dict[tuple[int, ...], int] = {}
    starts, shares, slots = [0], [], []
    for *lags, p in entries:
        for share, offsets in split_cell(lags, mesh, axis):
            reach = reaches.setdefault(tuple(offsets), len(reaches))
            shares.append(share)
            slots.append(reach * len(powers) + powers.index(p))
        starts.append(len(slots))
    return Plan(
        cells=mesh.cells[axis],
        length=mesh.cells[axis] + max(map(max, reaches)),
        periodic=mesh.periodic[axis],
        weights=window_weights(window, mesh, axis),
        reaches=len(reaches),
        offsets=np.array(list(reaches)),
        count=len(powers),
        powers=np.array(powers, float),
        entries=len(entries),
        starts=np.array(starts),
        shares=np.array(shares),
        slots=np.array(slots),
    )


@kernel
def _fetch(u: Floats, stride: int, lines: int, plan: Plan, extended: Floats) -> None:
    """Copy neighbouring lines, whose cells are `stride` apart, and continue each past its end."""
    vectorise()
    cells, length = plan.cells, plan.length
    if stride == 1:
        for i in range(cells):
            extended[i] = u[i]
    else:
        for i in range(cells):
            for line in range(lines):
                extended[line * length + i] = u[i * stride + line]
                no_unrolling()
    for line in range(lines):
        values = shifted(extended, line * length)
        for i in range(length - cells):
            values[cells + i] = values[i if plan.periodic else cells - 1]
            no_unrolling()


@kernel
def _combine(sums: Floats, plan: Plan, integrals: Floats) -> None:
    vectorise()
    starts, shares, slots = plan.starts, plan.shares, plan.slots
    for entry in range(plan.entries):
        total = 0.0
        for piece in range(starts[entry], starts[entry + 1]):
            total += shares[piece] * sums[slots[piece]]
            no_unrolling()
        integrals[entry] = total


def make_integrals(summand: Summand) -> Routine:
    @kernel
    def sum_line(line: Floats, plan: Plan, sums: Floats) -> None:
        for slot in range(plan.reaches * plan.count):
            sums[slot] = 0.0
        for start in range(0, plan.cells, BLOCK):
            here, weights = shifted(line, start), shifted(plan.weights, start)
            cells = min(BLOCK, plan.cells - start)
            for reach in range(plan.reaches):
                first = shifted(here, plan.offsets[2 * reach])
                second = shifted(here, plan.offsets[2 * reach + 1])
                own = shifted(sums, reach * plan.count)
                summand(here, first, second, weights, cells, plan.powers, plan.count, own)

    def integrals(
        u: Floats, out: Floats, rows: int, stride: int, plan: Plan, extended: Floats, sums: Floats
    ) -> None:
        """From u (row, cell, line) to out (row, line, entry), with `stride` lines in a row."""
        for row in range(rows):
            for first in range(0, stride, LINES):
                lines = min(LINES, stride - first)
                _fetch(shifted(u, row * plan.cells * stride + first), stride, lines, plan, extended)
                for line in range(lines):
                    sum_line(shifted(extended, line * plan.length), plan, sums)
                    _combine(sums, plan, shifted(out, (row * stride + first + line) * plan.entries))

    return Routine(integrals)


def make_local_values(integrand: Integrand) -> Routine:
    def local_values(u: Floats, local: Floats, rows: int, plan: Plan, extended: Floats) -> None:
        """From u (row, cell) to the cell averages of g, as (row, entry, cell)."""
        for row in range(rows):
            _fetch(shifted(u, row * plan.cells), 1, 1, plan, extended)
            for start in range(0, plan.cells, BLOCK):
                here, cells = shifted(extended, start), min(BLOCK, plan.cells - start)
                for entry in range(plan.entries):
                    out = shifted(local, (row * plan.entries + entry) * plan.cells + start)
                    for i in range(cells):
                        out[i] = 0.0
                    for piece in range(plan.starts[entry], plan.starts[entry + 1]):
                        reach, power = divmod(plan.slots[piece], plan.count)
                        first = shifted(here, plan.offsets[2 * reach])
                        second = shifted(here, plan.offsets[2 * reach + 1])
                        share, p = plan.shares[piece], plan.powers[power]
                        integrand(here, first, second, out, cells, share, p)

    return Routine(local_values)
