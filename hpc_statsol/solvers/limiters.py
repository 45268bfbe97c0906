"""Rules that tame a reconstruction's face values. Each reads only the cell's five-cell stencil."""

from ..equations.waves import INFLECTION, SLOT, Waves
from ..native.intrinsics import Floats, fma, fmax, fmin
from ..native.routine import kernel
from .reconstruction import RECONSTRUCTIONS, Faces, Reconstruction, Weno, faces_minmod, minmod
from .safeguards import Safeguards

# Bounds on |Δ³u|/|Δu|, which is about (2π/n)² for a wave of n cells: here 28 cells, and 9.
ROUGH, JAGGED = 0.05, 0.5


def make_faces(waves: Waves, reconstruction: str, safeguards: Safeguards) -> Reconstruction:
    faces = RECONSTRUCTIONS["none" if safeguards.first_order else reconstruction]
    if safeguards.monotone_line:
        faces = _monotone_line(faces)
    if safeguards.bounded_where_jagged:
        faces = _bounded_where_jagged(faces)
    inflections = waves.inflections if reconstruction in ("mc", "weno5") else 0
    if inflections or safeguards.minmod_where_rough:
        faces = _minmod_near_compound_waves(faces, inflections, safeguards.minmod_where_rough)
    if safeguards.flat_at_inflections:
        faces = _flat_at_inflections(faces, waves.inflections)
    return faces


@kernel
def _rougher_than(bound: float, u: Floats, stride: int) -> bool:
    """Whether the two third differences exceed `bound` times the two first ones, in sum."""
    a, b = u[-stride] - u[-2 * stride], u[0] - u[-stride]
    c, d = u[stride] - u[0], u[2 * stride] - u[stride]
    return abs((c - b) - (b - a)) + abs((d - c) - (c - b)) > bound * (abs(b) + abs(c))


@kernel
def _spans_inflection(u: Floats, stride: int, inflections: int, table: Floats) -> bool:
    a, b, c, d, e = u[-2 * stride], u[-stride], u[0], u[stride], u[2 * stride]
    low = fmin(fmin(fmin(a, b), fmin(d, e)), c)
    high = fmax(fmax(fmax(a, b), fmax(d, e)), c)
    spans = False
    for slot in range(inflections):
        point = table[INFLECTION + SLOT * slot]
        spans |= (low < point) & (point < high)
    return spans


def _minmod_near_compound_waves(
    faces: Reconstruction, inflections: int, where_rough: bool
) -> Reconstruction:
    """Minmod where the stencil spans an inflection point of f, and, if asked, where it is rough.

    A steeper slope lets the shock of a compound wave swallow part of its fan for good. That happens
    at the shock's foot, whose states may be far from the inflection point.
    """

    @kernel
    def faces_guarded(u: Floats, stride: int, weno: Weno, table: Floats) -> Faces:
        near = _spans_inflection(u, stride, inflections, table)
        near |= where_rough & _rougher_than(ROUGH, u, stride)
        safe, steep = faces_minmod(u, stride, weno, table), faces(u, stride, weno, table)
        return safe[0] if near else steep[0], safe[1] if near else steep[1]

    return faces_guarded


def _flat_at_inflections(faces: Reconstruction, inflections: int) -> Reconstruction:
    """No slope where a rough stencil spans an inflection point of f.

    Hancock's half step moves both faces at the cell's mean speed. Across an inflection point that
    can be far from the speed at either face, even in sign.
    """

    @kernel
    def faces_flattened(u: Floats, stride: int, weno: Weno, table: Floats) -> Faces:
        flat = _spans_inflection(u, stride, inflections, table) & _rougher_than(ROUGH, u, stride)
        mean, (left, right) = u[0], faces(u, stride, weno, table)
        return mean if flat else left, mean if flat else right

    return faces_flattened


def _monotone_line(faces: Reconstruction) -> Reconstruction:
    """u ∓ minmod(d₋, d₊, (right − left)/2). The half step ignores curvature, which then rings."""

    @kernel
    def faces_of_line(u: Floats, stride: int, weno: Weno, table: Floats) -> Faces:
        left, right = faces(u, stride, weno, table)
        slope = minmod(right - left, 2 * minmod(u[0] - u[-stride], u[stride] - u[0]))
        return fma(-0.5, slope, u[0]), fma(0.5, slope, u[0])

    return faces_of_line


def _bounded_where_jagged(faces: Reconstruction) -> Reconstruction:
    """In a jagged stencil a face differs from the mean by at most minmod(d₋, d₊).

    A row that grazes a curved front meets a pulse of a few cells, which WENO5 takes for a smooth
    peak and raises.
    """

    @kernel
    def faces_bounded(u: Floats, stride: int, weno: Weno, table: Floats) -> Faces:
        mean, (left, right) = u[0], faces(u, stride, weno, table)
        most = minmod(mean - u[-stride], u[stride] - mean)
        safe = mean - minmod(mean - left, most), mean + minmod(right - mean, most)
        jagged = _rougher_than(JAGGED, u, stride)
        return safe[0] if jagged else left, safe[1] if jagged else right

    return faces_bounded
