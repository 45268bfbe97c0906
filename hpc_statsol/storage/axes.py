"""The role of each axis of a user's array: by `initial.axes`, by its name, or by its place."""

import json
import re
from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..mesh import AXES

ROLES = ("sample", "frame", "field", *AXES)
SPARE = ""  # the role of an axis of length 1 that means nothing

_SYNONYMS = {
    "sample": "sample member realization realisation ensemble ens ensemblemember number draw run "
    "batch trajectory simulation",
    "frame": "frame time t step timestep snapshot validtime",
    "field": "field channel component variable var",
    "x": "x xc lon longitude position pos westeast",
    "y": "y yc lat latitude southnorth",
    "z": "z zc depth height altitude bottomtop",
}
_ROLE_OF = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
_NUMBERED = {"x1": "x", "x2": "y", "x3": "z"}
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\]|/.*)$")
_AFFIXES = re.compile(r"^(n|num|dim|grid)|(s|id|index|idx|dim|coord(inate)?s?|grid|cent(er|re)s?)$")


def role_of(name: str) -> str | None:
    """What a name like "Time", "nx", "x-coordinate", "x (m)" or "member_id" usually means."""
    word = re.sub(r"[\W_]", "", _UNIT.sub("", name.lower()))
    return _ROLE_OF.get(word) or _ROLE_OF.get(_AFFIXES.sub("", word))


def best_name(*names: Any) -> str:
    """Of the names that a file has for one axis, the first that has a known meaning."""
    texts = [name for name in names if isinstance(name, str) and name]
    return next(filter(role_of, texts), texts[0])


def default_roles(shape: Sequence[int], cells: Sequence[int]) -> list[str] | None:
    """([sample, [frame,]] x, …), if the array has that many axes."""
    count = len(shape)
    # A last axis of length 1 is a column vector's, or a single channel.
    while count > len(cells) and shape[count - 1] == 1 and cells[-1] > 1:
        count -= 1
    if not 0 <= count - len(cells) <= 2:
        return None
    return [*ROLES[: count - len(cells)], *AXES[: len(cells)], *[SPARE] * (len(shape) - count)]


def given_roles(
    axes: Sequence[str], shape: Sequence[int], cells: Sequence[int], label: str
) -> list[str]:
    """Axes of length 1 may be left out of `axes`."""
    space = AXES[: len(cells)]
    if sorted(role for role in axes if role in AXES) != list(space):
        raise InputError(
            f"initial.axes = {json.dumps(axes)} does not fit a mesh in {len(cells)}-D. Name "
            f"{' and '.join(space)}, and no other axis of space."
        )
    if len(axes) == len(shape):
        return list(axes)
    if len(axes) != sum(n != 1 for n in shape):
        raise InputError(
            f"{label} does not have the {len(axes)} axes of initial.axes = {json.dumps(axes)}. "
            "Give one name for each of its axes."
        )
    remaining = iter(axes)
    return [SPARE if n == 1 else next(remaining) for n in shape]


def named_roles(
    names: Sequence[str], shape: Sequence[int], cells: Sequence[int], label: str
) -> list[str]:
    """The names decide. Axes without a known name take what is left, if that is plain."""
    space, default = AXES[: len(cells)], default_roles(shape, cells)
    roles = [role_of(name) or _NUMBERED.get(name.lower()) for name in names]
    if not any(roles):
        if default is None:
            raise InputError(
                f"{label} does not fit a mesh in {len(cells)}-D, which needs the axes "
                f"({', '.join(space)}), with sample or with sample and frame before them. Change "
                f"domain.cells, or name the axes with initial.axes, from {', '.join(ROLES)}."
            )
        return default

    spatial = sorted((role, k) for k, role in enumerate(roles) if role is not None and role in AXES)
    if len(spatial) > len(cells):  # a slice through a larger space
        roles = [SPARE if r in AXES and n == 1 else r for r, n in zip(roles, shape, strict=True)]
        spatial = [(role, k) for role, k in spatial if roles[k]]
    if len(dict(spatial)) == len(spatial) == len(cells):  # (x, z) becomes the mesh's (x, y)
        for role, (_, k) in zip(space, spatial, strict=True):
            roles[k] = role
    if default and all(role in (None, usual) for role, usual in zip(roles, default, strict=True)):
        return default

    roles = [SPARE if r is None and n == 1 else r for r, n in zip(roles, shape, strict=True)]
    left = [role for role in space if role not in roles]
    if not left:
        left = [role for role in ("sample", "frame") if role not in roles][:1]
    elif "sample" not in roles and len(left) < len(space):
        left = []  # the axis without a name may as well be that of the samples
    if roles.count(None) == len(left):
        roles = [left.pop(0) if role is None else role for role in roles]
    used = [role for role in roles if role]
    is_space = sorted(role for role in used if role in AXES) == list(space)
    if None in roles or len(set(used)) < len(used) or not is_space:
        raise InputError(
            f"{label} has the axes ({', '.join(name or 'unnamed' for name in names)}), and it is "
            f"not clear how they fit a mesh in {len(cells)}-D. Check domain.cells, or name them "
            f"in order with initial.axes, from {', '.join(ROLES)}."
        )
    return [role or SPARE for role in roles]
