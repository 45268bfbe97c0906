"""The role of each axis of a user's array: by `initial.axes`, by its name, or by its place."""

import itertools
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..core.errors import InputError
from ..core.mesh import AXES, FILE_AXES
from .conventions import attribute

SPARE = ""  # the role of an axis of length 1 that means nothing

_COORDINATES = {
    "x": "x xc xx lon long longitude rlon gridlongitude easting westeast projectionx",
    "y": "y yc yy lat latitude rlat gridlatitude northing southnorth projectiony",
    "z": "z zc zz bottomtop",
}
_SYNONYMS = {
    "sample": "sample member mem realization realisation ensemble ens ensemblemember number draw "
    "run batch trajectory simulation sim trial case experiment replicate replica rep scenario "
    "instance seed",
    "frame": "frame time t tt tspan teval tvec step timestep snapshot validtime",
    "field": "field channel component variable var",
    "x": f"{_COORDINATES['x']} position pos cell point node space",
    "y": _COORDINATES["y"],
    "z": f"{_COORDINATES['z']} depth height altitude",
}
_ROLE_OF = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
_NUMBERED = {"x1": "x", "x2": "y", "x3": "z"}
_INDICES = (("i", "j", "k"), ("xi", "eta", "zeta"))  # of a grid, along x, y and z
_STAGGERED = re.compile(r"[in]?([xyz])[a-z]?|[a-z]?(lon|lat)g?")
_CF_UNITS = re.compile(r"degrees?_?(?:(e|east)|n|north)", re.I)
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\]|/.*)$")
_AFFIXES = re.compile(r"^(n|num|dim|grid)|(s|id|index|idx|dim|coord(inate)?s?|grid|cent(er|re)s?)$")


def _word(name: str) -> str:
    word = re.sub(r"[\W_]", "", _UNIT.sub("", name.lower()))
    return word if word in _ROLE_OF else _AFFIXES.sub("", word)


def words_in(name: str) -> list[str]:
    return re.findall(r"[a-z]+", _UNIT.sub("", name.lower()))


def role_of(name: str) -> str | None:
    """What a name like "Time", "nx", "x-coordinate", "x (m)" or "member_id" usually means."""
    return _ROLE_OF.get(_word(name))


def is_coordinate_name(name: str) -> bool:
    """Unlike "cell", which gives no direction, or "height", which may be a sample's parameter."""
    return any(_word(name) in words.split() for words in _COORDINATES.values())


def guess_space(name: str) -> str | None:
    """The direction that a name like "xt", "nav_lat" or "cell_y" hints at."""
    roles = set()
    for word in words_in(name):
        if is_coordinate_name(word):
            roles.add(role_of(word))
        elif word != "xi" and (match := _STAGGERED.fullmatch(word)):
            roles.add(role_of(match[1] or match[2]))
    return roles.pop() if len(roles) == 1 else None


def coordinate_name(names: Sequence[Any], attrs: Mapping[str, Any]) -> str:
    """Of a coordinate's names and CF attributes, the first with a known meaning.

    Among the directions of space, the attributes overrule the names.
    """
    declared = [attribute(attrs, key) for key in ("axis", "standard_name")]
    if units := _CF_UNITS.fullmatch(str(attribute(attrs, "units"))):
        declared.append("longitude" if units[1] else "latitude")
    texts = [name for name in (*names, *declared) if isinstance(name, str) and name]
    best = next(filter(role_of, texts), texts[0] if texts else "")
    direction = next((str(name) for name in declared if role_of(str(name)) in AXES), best)
    return direction if role_of(best) in AXES and role_of(best) != role_of(direction) else best


def default_roles(shape: Sequence[int], cells: Sequence[int], fields: int = 0) -> list[str] | None:
    """([sample, [frame,]] [field,] x, …), if the array has that many axes.

    `fields` counts those that one array must hold for a system, and is 0 for a scalar law. The
    only field of a system needs no axis.
    """
    count = len(shape)
    # A last axis of length 1 is a column vector's, or a single channel.
    while count > len(cells) and shape[count - 1] == 1 and cells[-1] > 1:
        count -= 1
    state = list(AXES[: len(cells)])
    if count > len(cells) + (fields == 1) and fields:
        state.insert(0, "field")
    if not 0 <= count - len(state) <= 2:
        return None
    return [*FILE_AXES[: count - len(state)], *state, *[SPARE] * (len(shape) - count)]


def other_orders(shape: Sequence[int], cells: Sequence[int], fields: int) -> str:
    """A sentence with the `initial.axes` under which a system's array would fit, or ""."""
    lengths, space = [n for n in shape if n > 1], list(AXES[: len(cells)])
    if not 0 <= (more := len(lengths) - len(cells) - 1) <= 2:
        return ""
    fitting = []
    for roles in itertools.permutations([*FILE_AXES[:more], *space, "field"]):
        have = dict(zip(roles, lengths, strict=True))
        # A periodic state may have one point more.
        divides = all(have[axis] % n < 2 for axis, n in zip(space, cells, strict=True))
        if have["field"] == fields and divides and [r for r in roles if r in AXES] == space:
            fitting.append(json.dumps(roles))
    if not fitting:
        return ""
    return f"If its axes are in another order, set initial.axes = {' or '.join(fitting[:2])}."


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


def _with_guesses(
    names: Sequence[str], roles: list[str | None], dimension: int
) -> list[str | None]:
    """Hints count only if they give each axis of space exactly once."""
    hints = [[guess_space(name) for name in names]]
    for indices in _INDICES if dimension > 1 else ():
        meaning = dict(zip(indices, AXES[:dimension], strict=False))
        firsts = [next(iter(words_in(name)), "") for name in names]
        if indices[dimension:] != (firsts[-1] if firsts else "",):  # (i, j, k) only counts axes
            hints.append([meaning.get(word) for word in firsts])
    for hint in hints:
        for first in (0, len(names) - dimension):
            guessed = [role or (hint[k] if k >= first else None) for k, role in enumerate(roles)]
            space = [role for role in guessed if role in AXES]
            if len(set(space)) == len(space) == dimension and "x" in space:
                return guessed
    return roles


def named_roles(
    names: Sequence[str], shape: Sequence[int], cells: Sequence[int], label: str, fields: int = 0
) -> list[str]:
    """The names decide. Axes without a known name take what is left, if that is plain."""
    space, default = AXES[: len(cells)], default_roles(shape, cells, fields)
    roles = [role_of(name) or _NUMBERED.get(name.lower()) for name in names]
    roles = _with_guesses(names, roles, len(cells))
    if not any(roles):
        if default is None:
            state = ", ".join(["field", *space] if fields else space)
            raise InputError(
                f"{label} does not fit a mesh in {len(cells)}-D, which needs the axes "
                f"({state}), with sample or with sample and frame before them. Change "
                f"domain.cells, or name the axes with initial.axes, from {', '.join(FILE_AXES)}."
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
    if default:  # (…, y, x) leaves the other axes where they usually are
        filled = [role or usual for role, usual in zip(roles, default, strict=True)]
        places = [k for k, role in enumerate(roles) if role in space]
        is_usual = places == [default.index(role) for role in space]
        if is_usual and sorted(filled) == sorted(default):
            return filled

    roles = [SPARE if r is None and n == 1 else r for r, n in zip(roles, shape, strict=True)]
    left = [role for role in space if role not in roles]
    if not left:
        others = ("field", "sample", "frame") if fields > 1 else ("sample", "frame")
        left = [role for role in others if role not in roles][:1]
    elif "sample" not in roles and len(left) < len(space) < len(shape):
        left = []  # the axis without a name may as well be that of the samples
    if roles.count(None) == len(left):
        roles = [left.pop(0) if role is None else role for role in roles]
    used = [role for role in roles if role]
    is_space = sorted(role for role in used if role in AXES) == list(space)
    if None in roles or len(set(used)) < len(used) or not is_space:
        raise InputError(
            f"{label} has the axes ({', '.join(name or 'unnamed' for name in names)}), and it is "
            f"not clear how they fit a mesh in {len(cells)}-D. Check domain.cells, or name them "
            f"in order with initial.axes, from {', '.join(FILE_AXES)}."
        )
    return [role or SPARE for role in roles]
