"""The lists of names that may describe an array of an HDF5, netCDF-4 or MATLAB 7.3 file."""

import posixpath
from contextlib import suppress
from typing import Any

import h5py

from .conventions import attribute
from .name_lists import LONGEST_TEXT, NameList, as_names, in_attributes

_UNREADABLE = (KeyError, OSError, RuntimeError, TypeError)  # a broken link, or a foreign type


def name_lists(root: h5py.File, name: str) -> list[NameList]:
    """Its dimension scales, and the text and attributes of it, of its group and of the root."""
    dataset = root[name]
    scales = [_all_scales(dataset, axis) for axis in range(dataset.ndim)]
    lists = [
        NameList(posixpath.basename(scale.name), _names(scale), axis, is_coordinate=True)
        for axis, found in enumerate(scales)
        for scale in found
    ]
    groups = [root[folder] for folder in dict.fromkeys([posixpath.dirname(name) or "/", "/"])]
    for item in (dataset, *groups):
        for key in item.attrs:
            with suppress(*_UNREADABLE):
                lists += in_attributes({key: item.attrs[key]})
    for group in groups:
        for key in group:
            with suppress(*_UNREADABLE):
                item = group[key]
                if attribute(item.attrs, "MATLAB_class") == "string":
                    lists.append(NameList(key, [], is_unreadable=True))
                elif isinstance(item, h5py.Dataset) and (names := _names(item)):
                    own = _all_scales(item, 0) or ([item] if item.is_scale else [])
                    axes = [k for k, found in enumerate(scales) if own and own[0] in found]
                    if axes or not own:  # or else it lies along a dimension of other arrays
                        lists.append(NameList(key, names, axes[0] if axes else None))
    return lists


def _all_scales(dataset: h5py.Dataset, axis: int) -> list[h5py.Dataset]:
    """A coordinate of characters has a second axis, which those of numbers cannot have."""
    with suppress(*_UNREADABLE, IndexError):
        return [scale for scale in dataset.dims[axis].values() if scale.name]
    return []


def _names(dataset: h5py.Dataset) -> list[str]:
    if not 0 < (dataset.size or 0) <= LONGEST_TEXT:
        return []
    kind = attribute(dataset.attrs, "MATLAB_class")
    if kind == "char":
        return as_names(["".join(map(chr, row)) for row in dataset[()].T])
    if kind == "cell" and h5py.check_ref_dtype(dataset.dtype):
        cells: list[Any] = [dataset.file[reference] for reference in dataset[()].ravel()]
        if all(attribute(cell.attrs, "MATLAB_class") == "char" for cell in cells):
            return ["".join(_names(cell)) for cell in cells]
    return as_names(dataset[()]) if h5py.check_string_dtype(dataset.dtype) else []
