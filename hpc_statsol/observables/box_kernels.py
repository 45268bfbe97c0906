"""Sums of |u(x + k) − u(x)|^p over the shifts k of a box, for all p and h in one pass.

A *stretch* is up to STRETCH cells of a line along the last axis. Its powers are summed over a ring
of shifts, and only that sum is weighed for each h. The powers 1, 2 and 3 come first in every list
of sums, asked for or not: one loop gives all three as quickly as one.
"""

from ..native.intrinsics import Floats, Ints, add_in_lanes, fma, shifted, vectorise
from ..native.record import Record
from ..native.routine import Routine, kernel
from .powers import add_powers, needs_logarithm, sum_of_powers, take_logarithms

STRETCH = 512  # cells, which stay in the first-level cache for all powers
ROW = STRETCH + 8  # of scratch; rows a power of two apart would compete for the cache
FIRST_POWERS = (1.0, 2.0, 3.0)
SPARE_ROWS = 2  # the differences, and their logarithms


class Boxes(Record):
    """The work of one rank. There are always three axes, and cells count from the rank's first."""

    snapshots: int
    snapshot_size: int  # with the halo
    cells: Ints  # along each axis
    reach: Ints  # of the halo
    inside: Ints  # for each axis, the first cell of the domain and the one past its last
    planes: Ints  # where in a snapshot each cell of the first axis begins, from −reach on
    lines: Ints  # and each of the second within that
    rings: int
    starts: Ints  # these three as in `BoxShifts`
    shifts: Ints
    shares: Floats
    lags: int
    summed: int  # powers, or *kinds* of sums
    powers: Floats
    asked: int  # powers that are stored
    kind_of: Ints  # each of them


@kernel
def _line(boxes: Boxes, i: int, j: int) -> int:
    """Where cell (i, j, 0) is in a snapshot."""
    return boxes.planes[i + boxes.reach[0]] + boxes.lines[j + boxes.reach[1]] + boxes.reach[2]


@kernel
def _take_differences(
    boxes: Boxes, here: Floats, there: Floats, count: int, sizes: Floats, logarithms: Floats
) -> None:
    vectorise()
    for i in range(count):
        sizes[i] = abs(there[i] - here[i])
    for kind in range(3, boxes.summed):
        if needs_logarithm(boxes.powers[kind]):
            take_logarithms(sizes, logarithms, count)
            break


@kernel
def _add_first_totals(here: Floats, there: Floats, count: int, times: float, sums: Floats) -> None:
    vectorise()
    first = second = third = 0.0
    for i in range(count):
        size = abs(there[i] - here[i])
        square = size * size
        first = add_in_lanes(first, size)
        second = add_in_lanes(second, square)
        third = add_in_lanes(third, square * size)
    sums[0] += times * first
    sums[1] += times * second
    sums[2] += times * third


@kernel
def _add_totals(
    boxes: Boxes, here: Floats, there: Floats, count: int, times: float, scratch: Floats
) -> None:
    """Add `times` the total of each power to its sum, which lies behind the spare rows."""
    logarithms, sums = shifted(scratch, ROW), shifted(scratch, SPARE_ROWS * ROW)
    _add_first_totals(here, there, count, times, sums)
    if boxes.summed > 3:
        _take_differences(boxes, here, there, count, scratch, logarithms)
    for kind in range(3, boxes.summed):
        sums[kind] += times * sum_of_powers(scratch, logarithms, count, boxes.powers[kind])


@kernel
def _add_pair_of_shifts(
    boxes: Boxes, u: Floats, i: int, j: int, start: int, count: int, k: Ints, scratch: Floats
) -> None:
    """Of k and −k, for a stretch.

    Two cells of the domain meet once by k and once by −k, so k counts twice and −k is left out.
    Only what a shift takes past an end that is not periodic has no such twin.
    """
    here, inside = shifted(u, _line(boxes, i, j) + start), boxes.inside
    for side in range(2):
        sign = 1 - 2 * side
        a, b, c = i + sign * k[0], j + sign * k[1], start + sign * k[2]
        low = high = 0  # the cells of the stretch that stay in the domain
        if inside[0] <= a < inside[1] and inside[2] <= b < inside[3]:
            low, high = min(max(inside[4] - c, 0), count), min(max(inside[5] - c, 0), count)
        if side == 1 and high - low == count:
            continue
        there = shifted(u, _line(boxes, a, b) + c)
        for piece in range(3):
            first = 0 if piece == 0 else low if piece == 1 else high
            last = low if piece == 0 else high if piece == 1 else count
            times = 2.0 - 2 * side if piece == 1 else 1.0
            if last > first and times > 0:
                own, other = shifted(here, first), shifted(there, first)
                _add_totals(boxes, own, other, last - first, times, scratch)


@Routine
def box_totals(boxes: Boxes, values: Floats, out: Floats, scratch: Floats) -> None:
    """Add the sums over each stretch to `out` (snapshot, p, h, cell, cell, stretch)."""
    vectorise()
    cells, sums = boxes.cells, shifted(scratch, SPARE_ROWS * ROW)
    per_line = (cells[2] + STRETCH - 1) // STRETCH
    size = cells[0] * cells[1] * per_line
    for snapshot in range(boxes.snapshots):
        u, at = shifted(values, snapshot * boxes.snapshot_size), 0
        own = shifted(out, snapshot * boxes.asked * boxes.lags * size)
        for i in range(cells[0]):
            for j in range(cells[1]):
                for start in range(0, cells[2], STRETCH):
                    count = min(STRETCH, cells[2] - start)
                    for ring in range(boxes.rings):
                        for kind in range(boxes.summed):
                            sums[kind] = 0.0
                        for shift in range(boxes.starts[ring], boxes.starts[ring + 1]):
                            k = shifted(boxes.shifts, 3 * shift)
                            _add_pair_of_shifts(boxes, u, i, j, start, count, k, scratch)
                        _weigh(boxes, ring, sums, 1, shifted(own, at), size, 1)
                    at += 1


@kernel
def _weigh(
    boxes: Boxes, ring: int, sums: Floats, row: int, out: Floats, size: int, count: int
) -> None:
    """Add a ring's sums, whose kinds are `row` apart, to each p and h, which are `size` apart."""
    vectorise()
    for lag in range(boxes.lags):
        share = boxes.shares[ring * boxes.lags + lag]
        if share > 0:
            for p in range(boxes.asked):
                source = shifted(sums, boxes.kind_of[p] * row)
                target = shifted(out, (p * boxes.lags + lag) * size)
                for i in range(count):
                    target[i] = fma(share, source[i], target[i])


@kernel
def _add_first_fields(
    here: Floats, ahead: Floats, behind: Floats, count: int, sums: Floats
) -> None:
    vectorise()
    for i in range(count):
        a, b = abs(ahead[i] - here[i]), abs(behind[i] - here[i])
        sums[i] += a + b
        sums[ROW + i] += a * a + b * b
        sums[2 * ROW + i] += a * a * a + b * b * b


@kernel
def _add_fields(
    boxes: Boxes, u: Floats, i: int, j: int, start: int, count: int, k: Ints, scratch: Floats
) -> None:
    """Add the powers of k and −k, cell by cell, to the rows behind the spare ones."""
    logarithms, sums = shifted(scratch, ROW), shifted(scratch, SPARE_ROWS * ROW)
    here = shifted(u, _line(boxes, i, j) + start)
    ahead = shifted(u, _line(boxes, i + k[0], j + k[1]) + start + k[2])
    behind = shifted(u, _line(boxes, i - k[0], j - k[1]) + start - k[2])
    _add_first_fields(here, ahead, behind, count, sums)
    for side in range(2 if boxes.summed > 3 else 0):
        _take_differences(boxes, here, behind if side else ahead, count, scratch, logarithms)
        for kind in range(3, boxes.summed):
            add_powers(scratch, logarithms, shifted(sums, kind * ROW), count, boxes.powers[kind])


@Routine
def box_fields(boxes: Boxes, values: Floats, out: Floats, scratch: Floats) -> None:
    """Add the sums of each cell to `out` (snapshot, p, h, cell, cell, cell)."""
    vectorise()
    cells, sums = boxes.cells, shifted(scratch, SPARE_ROWS * ROW)
    size = cells[0] * cells[1] * cells[2]
    for snapshot in range(boxes.snapshots):
        u, at = shifted(values, snapshot * boxes.snapshot_size), 0
        own = shifted(out, snapshot * boxes.asked * boxes.lags * size)
        for i in range(cells[0]):
            for j in range(cells[1]):
                for start in range(0, cells[2], STRETCH):
                    count = min(STRETCH, cells[2] - start)
                    for ring in range(boxes.rings):
                        for kind in range(boxes.summed):
                            for cell in range(count):
                                sums[kind * ROW + cell] = 0.0
                        for shift in range(boxes.starts[ring], boxes.starts[ring + 1]):
                            k = shifted(boxes.shifts, 3 * shift)
                            _add_fields(boxes, u, i, j, start, count, k, scratch)
                        _weigh(boxes, ring, sums, ROW, shifted(own, at), size, count)
                    at += count
