"""Lists of names in a user's file, in the many ways that text is stored."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

LONGEST_TEXT = 2**16  # in entries; a longer array does not name fields, and is not read


class NameList(NamedTuple):
    called: str  # the array or attribute that holds it
    names: list[str]
    axis: int | None = None  # of the user's array, if the file ties the list to one
    is_coordinate: bool = False  # of that axis, and not just one of the arrays along it
    is_unreadable: bool = False  # pickled, or one of MATLAB's string objects


def as_names(stored: Any) -> list[str]:
    """From strings, bytes, rows of characters or MATLAB's cells. Anything else gives []."""
    array = np.asarray(stored)
    if array.dtype.kind not in "SUO" or array.size > LONGEST_TEXT:
        return []
    if array.ndim == 2 and array.dtype.str[1:] in ("S1", "U1"):
        items = [row.tobytes() if array.dtype.kind == "S" else "".join(row) for row in array]
    else:
        items = list(array.ravel())
    names = []
    for item in items:
        if isinstance(item, np.ndarray) and item.size == 1:
            item = item.item()
        if isinstance(item, bytes):
            item = item.decode(errors="replace")
        if not isinstance(item, str):
            return []
        names.append(item.partition("\0")[0].strip())  # C ends a name with 0, and Fortran pads it
    return names


def in_attributes(attrs: Mapping[str, Any]) -> list[NameList]:
    return [NameList(f"the attribute {key}", as_names(attrs[key])) for key in attrs]
