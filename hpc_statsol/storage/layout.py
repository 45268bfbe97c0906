"""The structure of a file: datasets, dimension scales and attributes, but no values."""

import posixpath
from dataclasses import dataclass, field
from typing import Any

import h5py

from ..core.long_names import long_name
from ..core.result import Variable


@dataclass
class Contents:
    """A variable without named axes gets no scales; a "/" in its name puts it in a group."""

    variables: dict[str, Variable] = field(default_factory=dict)
    attrs: dict[str, dict[str, Any]] = field(default_factory=dict)  # by group; "/" is the root


def is_text(values: Any) -> bool:
    """Names belong to the structure: netCDF's readers want strings of variable length."""
    return bool(values.dtype.kind == "U")


def _group(file: h5py.File, name: str) -> h5py.Group:
    """netCDF writes only to a file whose groups know the order in which their members came."""
    if name not in file:
        _group(file, posixpath.dirname(name) or "/")
        file.create_group(name, track_order=True)
    return file[name]


def create(file: h5py.File, contents: Contents) -> dict[str, h5py.Dataset]:
    """Datasets are contiguous, allocated at once and never filled, so each has a fixed place."""
    for group, attrs in contents.attrs.items():
        _group(file, group).attrs.update(attrs)
    datasets = {}
    for name, (_, values) in contents.variables.items():
        _group(file, posixpath.dirname(name) or "/")
        if is_text(values):
            texts = values.astype(object)
            datasets[name] = file.create_dataset(
                name, data=texts, dtype=h5py.string_dtype(), track_times=False
            )
            continue
        creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        creation.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        creation.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
        datasets[name] = file.create_dataset(
            name, values.shape, values.dtype, dcpl=creation, track_times=False
        )
    for name, (axes, _) in contents.variables.items():
        if axes:
            datasets[name].attrs["long_name"] = long_name(name, contents.variables)
    scales = [name for name, (axes, _) in contents.variables.items() if axes == (name,)]
    for name in scales:
        datasets[name].make_scale(name)
    for name, (axes, _) in contents.variables.items():
        for position, axis in enumerate(axes if name not in scales else ()):
            datasets[name].dims[position].attach_scale(datasets[axis])
    return datasets
