"""The safeguards that tame a reconstruction's face values. `safeguards.py` chooses among them.

Each wraps a reconstruction, and reads only the cell's five-cell stencil.
"""

from functools import cache

from ..equations.waves import WaveTable, inflection
from ..native.intrinsics import Reals, fma, fmax, fmin
from ..native.routine import kernel
from .reconstruction.base import FaceKernel, Faces, Reconstruction
from .reconstruction.minmod import faces_minmod, minmod
from .reconstruction.none import faces_constant
from .reconstruction.smoothness import Smoothness
from .safeguards import Safeguards

# Bounds on |Δ³u|/|Δu|, which is about (2π/n)² for a wave of n cells: here 28 cells, and 9.
ROUGH, JAGGED = 0.05, 0.5


@cache
def make_faces(points: int, reconstruction: Reconstruction, safeguards: Safeguards) -> FaceKernel:
    """`points` counts the inflection points of f."""
    faces = faces_constant if safeguards.first_order else reconstruction.faces
    if safeguards.monotone_line:
        faces = _monotone_line(faces)
    if safeguards.bounded_where_jagged:
        faces = _bounded_where_jagged(faces)
    inflections = points if reconstruction.steep_at_jumps else 0
    if inflections or safeguards.minmod_where_rough:
        faces = _minmod_near_compound_waves(faces, inflections, safeguards.minmod_where_rough)
    if safeguards.flat_at_inflections:
        faces = _flat_at_inflections(faces, points)
    return faces


@kernel
def _rougher_than(bound: float, u: Reals, stride: int) -> bool:
    """Whether the two third differences exceed `bound` times the two first ones, in sum."""
    a, b = u[-stride] - u[-2 * stride], u[0] - u[-stride]
    c, d = u[stride] - u[0], u[2 * stride] - u[stride]
    return abs((c - b) - (b - a)) + abs((d - c) - (c - b)) > bound * (abs(b) + abs(c))


@kernel
def _spans_inflection(u: Reals, stride: int, inflections: int, table: WaveTable) -> bool:
    a, b, c, d, e = u[-2 * stride], u[-stride], u[0], u[stride], u[2 * stride]
    low = fmin(fmin(fmin(a, b), fmin(d, e)), c)
    high = fmax(fmax(fmax(a, b), fmax(d, e)), c)
    spans = False
    for slot in range(inflections):
        point, _ = inflection(table, slot)
        spans |= (low < point) & (point < high)
    return spans


def _minmod_near_compound_waves(
    faces: FaceKernel, inflections: int, where_rough: bool
) -> FaceKernel:
    """Minmod where the stencil spans an inflection point of f, and, if asked, where it is rough.

    A steeper slope lets the shock of a compound wave swallow part of its fan for good. That happens
    at the shock's foot, whose states may be far from the inflection point.
    """

    @kernel
    def faces_guarded(u: Reals, stride: int, smoothness: Smoothness, table: WaveTable) -> Faces:
        near = _spans_inflection(u, stride, inflections, table)
        near |= where_rough & _rougher_than(ROUGH, u, stride)
        safe = faces_minmod(u, stride, smoothness, table)
        steep = faces(u, stride, smoothness, table)
        return safe[0] if near else steep[0], safe[1] if near else steep[1]

    return faces_guarded


def _flat_at_inflections(faces: FaceKernel, inflections: int) -> FaceKernel:
    """No slope where a rough stencil spans an inflection point of f.

    Hancock's half step moves both faces at the cell's mean speed. Across an inflection point that
    can be far from the speed at either face, even in sign.
    """

    @kernel
    def faces_flattened(u: Reals, stride: int, smoothness: Smoothness, table: WaveTable) -> Faces:
        flat = _spans_inflection(u, stride, inflections, table) & _rougher_than(ROUGH, u, stride)
        mean, (left, right) = u[0], faces(u, stride, smoothness, table)
        return mean if flat else left, mean if flat else right

    return faces_flattened


def _monotone_line(faces: FaceKernel) -> FaceKernel:
    """u ∓ minmod(d₋, d₊, (right − left)/2). The half step ignores curvature, which then rings."""

    @kernel
    def faces_of_line(u: Reals, stride: int, smoothness: Smoothness, table: WaveTable) -> Faces:
        left, right = faces(u, stride, smoothness, table)
        slope = minmod(right - left, 2 * minmod(u[0] - u[-stride], u[stride] - u[0]))
        return fma(-0.5, slope, u[0]), fma(0.5, slope, u[0])

    return faces_of_line


def _bounded_where_jagged(faces: FaceKernel) -> FaceKernel:
    """In a jagged stencil a face differs from the mean by at most minmod(d₋, d₊).

    A row that grazes a curved front meets a pulse of a few cells, which WENO5 takes for a smooth
    peak and raises.
    """

    @kernel
    def faces_bounded(u: Reals, stride: int, smoothness: Smoothness, table: WaveTable) -> Faces:
        mean, (left, right) = u[0], faces(u, stride, smoothness, table)
        most = minmod(mean - u[-stride], u[stride] - mean)
        safe = mean - minmod(mean - left, most), mean + minmod(right - mean, most)
        jagged = _rougher_than(JAGGED, u, stride)
        return safe[0] if jagged else left, safe[1] if jagged else right

    return faces_bounded
