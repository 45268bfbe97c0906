"""Where each field of a system lies along an axis of a user's array: by name, or by position."""

import re
from collections.abc import Sequence

from ..core.errors import InputError
from ..core.text import listing, plural
from .axes import other_orders, role_of
from .containers import Axis, Container
from .name_lists import NameList

_TITLE = re.compile(
    r"(?:theattribute)?(?P<subject>(field|channel|component|var|variable)s?|quantity|quantities)?"
    r"(names?|labels?|order|list)?"
)


class FieldAxis:
    """The axis of an array that holds all the fields."""

    def __init__(self, container: Container, name: str, fields: Sequence[str]) -> None:
        self._fields, self._shape = fields, container.shapes[name]
        self._label = container.describe(name)
        lists = container.name_lists(name)
        self._lists = [_split(found) for found in lists if found.names]
        for found in lists:
            if found.is_unreadable and _is_called_fields(found):
                raise InputError(
                    f"{found.called} in {container.path.name} may name the fields, but holds "
                    "objects, which are not read. Save it as plain text: with np.array(names, str) "
                    "in Python, or cellstr(names) in MATLAB."
                )

    def marked(self, axes: Sequence[Axis]) -> list[Axis]:
        """An axis without a telling name is that of the fields if their names lie along it."""
        places = {found.axis for found in self._lists if self._is_plainly_of_fields(found)}
        return [
            Axis("field") if k in places and role_of(axis.name) is None else axis
            for k, axis in enumerate(axes)
        ]

    def locate(
        self, roles: Sequence[str], spelt: str, cells: Sequence[int]
    ) -> tuple[list[int], list[str]]:
        """The index of each field, and the file's names along the axis if it has any."""
        fields, label = self._fields, f"{self._label} read with the axes ({spelt}),"
        place = roles.index("field") if "field" in roles else None
        count = 1 if place is None else self._shape[place]
        for found in self._lists:
            if found.axis not in (None, place) and set(fields) <= set(found.names):
                raise InputError(
                    f"{label} has the names of the fields along its axis {found.axis} (counting "
                    'from 0). Call that axis "field" in initial.axes.'
                )
        named = self._names(place, count) if place is not None else None
        if named is None:
            if count == len(fields):
                return list(range(count)), []
            has = "no axis of fields" if place is None else plural(count, "field")
            cure = other_orders(self._shape, cells, len(fields)) or (
                "Save those with the axes (sample, field, x, …), or each as an array of its name."
            )
            raise InputError(
                f"{label} has {has}, and the system has {len(fields)}: {listing(fields)}. {cure}"
            )
        names = named.names
        if len(names) != count:
            cure = other_orders(self._shape, cells, len(names)) or "Give one name for each field."
            raise InputError(
                f"{label} has {plural(count, 'field')}, but {named.called} names {len(names)}: "
                f"{listing(names[:12])}. {cure}"
            )
        if missing := [field for field in fields if field not in names]:
            raise InputError(
                f"{self._label} has the fields {listing(names[:12])}, and lacks "
                f"{listing(missing)}. Save the conserved fields {listing(fields)}, under those "
                f"names in {named.called}."
            )
        if twice := [field for field in fields if names.count(field) > 1]:
            raise InputError(
                f"{self._label} has several fields called {twice[0]}. Give each its own name in "
                f"{named.called}."
            )
        return [names.index(field) for field in fields], names

    def _is_plainly_of_fields(self, found: NameList) -> bool:
        return _is_called_fields(found) or set(self._fields) <= set(found.names)

    def _names(self, place: int, count: int) -> NameList | None:
        """Of the lists that may name the fields, those that are tied to them most closely count."""
        ranked = []
        for found in self._lists:
            is_tied, has_title = found.axis == place, bool(_title(found))
            if not is_tied and (found.axis is not None or len(found.names) < 2):
                continue
            is_akin = has_title or found.is_coordinate or set(found.names) & set(self._fields)
            if self._is_plainly_of_fields(found) or (is_akin and len(found.names) == count):
                ranked.append(((is_tied, found.is_coordinate, has_title), found))
        if not ranked:
            return None
        best = max(rank for rank, _ in ranked)
        first, *others = (found for rank, found in ranked if rank == best)
        for other in others:
            if other.names != first.names:
                raise InputError(
                    f"{self._label} has two lists that may name its fields, {first.called} and "
                    f"{other.called}, and they differ. Keep only the right one."
                )
        return first


def _title(found: NameList) -> re.Match[str] | None:
    """A match if the list is called "fields", "var_names", "labels" or the like."""
    return _TITLE.fullmatch(re.sub(r"[\W_]", "", found.called.lower()))


def _is_called_fields(found: NameList) -> bool:
    """Unlike "labels", which may be those of the samples."""
    return bool((title := _title(found)) and title["subject"])


def _split(found: NameList) -> NameList:
    """An attribute of netCDF-3 can hold only one string, such as "h, hu"."""
    if len(found.names) == 1 and found.axis is None and _is_called_fields(found):
        return found._replace(names=re.findall(r"[^\s,;'\"\[\]()]+", found.names[0]))
    return found
