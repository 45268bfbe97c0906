"""A system's states as one array for each field, which has the name of that field."""

import posixpath
from collections.abc import Sequence

import numpy as np

from ..core.errors import InputError
from ..core.text import listing
from .containers import Container
from .neighbours import described_axes


def field_arrays(container: Container, dataset: str | None, fields: Sequence[str]) -> list[str]:
    """In the order of `fields`, or [] if the file is not of this kind. `dataset` may be a group."""
    file = container.path.name
    named = [name for name in container.shapes if posixpath.basename(name) in fields]
    folders = list(dict.fromkeys(map(posixpath.dirname, named)))
    if dataset:
        if len(fields) == 1 and dataset.strip("/") in named:
            return [dataset.strip("/")]
        folders = [folder for folder in folders if folder == dataset.strip("/")]
    lacking = {
        folder: [field for field in fields if not container.choose(posixpath.join(folder, field))]
        for folder in folders
    }
    whole = [folder for folder in folders if not lacking[folder]]
    if len(whole) > 1:
        raise InputError(
            f"{file} has the fields in several groups: "
            f"{listing([folder or '/' for folder in whole[:12]])}. Set initial.dataset to one."
        )
    if whole:
        return [posixpath.join(whole[0], field) for field in fields]
    # The only array of a file may be called u, and hold the fields u and v.
    if folders and (dataset or len(container.data_names()) > 1):
        have = [name for name in named if posixpath.dirname(name) == folders[0]]
        raise InputError(
            f"{file} holds {listing(have)}, and lacks {listing(lacking[folders[0]])}. Save the "
            f"conserved fields {listing(fields)} under those names, or set initial.dataset to an "
            "array that holds them all."
        )
    return []


def check_alike(container: Container, names: Sequence[str], cells: Sequence[int]) -> None:
    """One field may be transposed, or lie on the faces of the cells, and still have the shape."""
    first, *others = names
    axes = described_axes(container, first, cells)
    for name in others:
        if container.shapes[name] != container.shapes[first]:
            raise InputError(
                f"{container.describe(name)} is unlike {first}, of shape "
                f"{container.shapes[first]}. Save all fields with the same shape."
            )
        own = described_axes(container, name, cells)
        for k, (a, b) in enumerate(zip(own, axes, strict=True)):
            if a.name != b.name or not np.array_equal(a.positions, b.positions):
                raise InputError(
                    f"{name} and {first} in {container.path.name} differ in their axis {k} "
                    f"(counting from 0): {a.name or 'unnamed'} and {b.name or 'unnamed'}. Save all "
                    "fields with the same axes in the same order, and at the same positions."
                )
