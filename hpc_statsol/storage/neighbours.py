"""What the coordinate arrays beside a user's array say about its axes."""

import math
import posixpath
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..core.mesh import AXES
from .axes import coordinate_name, default_roles, guess_space, is_coordinate_name, role_of
from .containers import Axis, Container
from .coordinates import is_monotone, is_numbering, is_shuffled_grid

_COMPONENT = re.compile(r"(.*_)?(vel|mom)|[uvw]_[xyz]$", re.I)


def neighbours(container: Container, name: str) -> Iterator[tuple[str, str]]:
    """The other arrays in its group, in "grid" below that or at the top, with their names."""
    folder = posixpath.dirname(name)
    for other in container.shapes:
        group, base = posixpath.split(other)
        is_near = group in (folder, "", posixpath.join(folder, "grid"))
        if is_near and other != name and other not in container.not_coordinates:
            # A file may hold thousands of ensembles, whose attributes are slow to read.
            may_describe = vector_length(container.shapes[other]) or container.is_auxiliary(other)
            attrs = container.attributes(other) if may_describe else {}
            yield other, coordinate_name([base], attrs) if attrs else base


def set_fields_aside(container: Container, fields: Sequence[str]) -> None:
    """In a shear flow, momentum_x or velocity_x rises along y as a coordinate called x would."""
    for name in container.shapes:
        base = posixpath.basename(name)
        if base in fields or _COMPONENT.match(base):
            container.not_coordinates.add(name)


def vector_length(shape: Sequence[int]) -> int:
    """0 for what is not a vector. MATLAB's have two axes."""
    return math.prod(shape) if math.prod(shape) in shape else 0


def described_axes(
    container: Container, name: str, cells: Sequence[int], fields: int = 0
) -> list[Axis]:
    """An axis that has no telling name takes that of the coordinate which runs along it."""
    own = container.axes(name)
    axes = list(own)
    named = {role_of(axis.name) for axis in own if is_coordinate_name(axis.name)}
    for other, called in neighbours(container, name):
        role = role_of(called) if is_coordinate_name(called) else None
        if role is None and len(cells) > 1:
            role = guess_space(called)
        if role is None or not (found := _course(container, name, other)):
            continue
        place, positions = found
        axis, meant = axes[place], role_of(axes[place].name)
        if is_coordinate_name(axis.name):
            if meant == role and (axis.positions is None or is_numbering(axis.positions)):
                axes[place] = Axis(axis.name, positions)
        elif role not in named and len(named) < len(cells) and meant in (None, "x"):
            is_guess = guess_space(axis.name) == role and axis.positions is not None
            if not is_guess and (len(cells) > 1 or role == "x" or meant == "x"):
                axes[place] = Axis(called, positions)
    return _with_times(container, name, axes, cells, fields)


def _places(container: Container, name: str, other: str) -> list[int] | None:
    """The axes of the array that those of `other` lie along, by dimensions or else by shape."""
    dimensions, own = container.dimensions(name), container.dimensions(other)
    if own and all(own) and all(dimensions):
        return [dimensions.index(d) for d in own] if set(own) <= set(dimensions) else None
    shape, part = container.shapes[name], container.shapes[other]
    if sum(n > 1 for n in part) < 2:  # a length alone may be a coincidence
        return None
    starts = [k for k in range(len(shape)) if shape[k : k + len(part)] == part]
    return list(range(starts[-1], starts[-1] + len(part))) if starts else None


def _course(container: Container, name: str, other: str) -> tuple[int, Any] | None:
    """The axis along which a coordinate runs, and its positions unless its grid is curved."""
    places, shape = _places(container, name, other), container.shapes[other]
    if places is None or 0 in shape:
        return None

    def line(axis: int, corner: Sequence[int]) -> Any:
        where = tuple(slice(None) if k == axis else at for k, at in enumerate(corner))
        return container.encoding(other).decode(np.ravel(container.read(other, where)))

    lines = [line(axis, [0] * len(shape)) for axis in range(len(shape))]
    spans = [float(np.ptp(values.astype(float))) for values in lines]
    axis = int(np.argmax(spans))
    positions, drift = lines[axis], sum(spans) - spans[axis]
    if not spans[axis] > 0 or not (is_monotone(positions) or is_shuffled_grid(positions)):
        return None
    opposite = line(axis, [n - 1 for n in shape]).astype(float)
    if max(drift, np.abs(opposite - positions).max()) < spans[axis] / len(positions) / 10:
        return places[axis], positions
    return (places[axis], None) if container.is_auxiliary(other) else None


def _with_times(
    container: Container, name: str, axes: list[Axis], cells: Sequence[int], fields: int
) -> list[Axis]:
    """A rising vector of times makes frames of the axis of its length, unless another has them."""
    shape = container.shapes[name]
    if any(role_of(axis.name) == "frame" for axis in axes) or len(shape) <= len(cells):
        return axes
    usual = default_roles(shape, cells, fields) or [""] * len(shape)
    vectors = [
        (other, called, length)
        for other, called in neighbours(container, name)
        if (length := vector_length(container.shapes[other])) > 1
    ]
    of_space = {n for _, called, n in vectors if role_of(called) in AXES}
    for other, called, length in vectors:
        if role_of(called) != "frame" or length not in shape:
            continue
        places = _places(container, name, other)
        if places is None:
            # PDEBench keeps one time more than it has frames.
            if "frame" in usual and length - shape[usual.index("frame")] in (0, 1):
                continue
            is_free = bool(of_space) and not of_space & {length, length + 1}
            places = [
                k for k, n in enumerate(shape) if n == length and (usual[k] not in AXES or is_free)
            ]
        places = [k for k in places if role_of(axes[k].name) is None]
        if places and (np.diff(container.vector(other).astype(float)) > 0).all():
            return [Axis(called) if k == places[0] else axis for k, axis in enumerate(axes)]
    return axes
