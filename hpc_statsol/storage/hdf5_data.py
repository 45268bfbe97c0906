"""Users' HDF5 files, which include those of netCDF-4 and MATLAB 7.3."""

import posixpath
from pathlib import Path
from typing import Any

import h5py

from ..core.errors import InputError
from .axes import coordinate_name
from .containers import Axis, Container, Gap, Where, is_real
from .conventions import Encoding, attribute, auxiliary_names
from .hdf5_gaps import first_gap, open_file, source_files
from .hdf5_names import name_lists
from .name_lists import NameList

# A compressed MATLAB file spreads a row over many chunks, which would be unpacked again and again.
CHUNK_CACHE = {"rdcc_nbytes": 2**27 + 2**24, "rdcc_nslots": 100_003, "rdcc_w0": 0}

_ONLY_A_DIMENSION = "This is a netCDF dimension but not a netCDF variable"


class Hdf5(Container):
    def __init__(self, path: Path, *, reversed_axes: bool) -> None:
        super().__init__(path)
        self._order, self.shapes = -1 if reversed_axes else 1, {}
        self.unwritten_is_zero = not reversed_axes  # MATLAB writes whole arrays
        self._file: h5py.File | None = None
        self._datasets: dict[str, h5py.Dataset] = {}
        self._auxiliary: set[str] = set()
        self._linked: set[str] = set()
        self._broken: dict[str, str] = {}  # the target of each link that leads nowhere
        self._visit(self._root(), "", set())

    def _root(self) -> h5py.File:
        if self._file is None:
            self._file = open_file(self.path, **CHUNK_CACHE)
        return self._file

    def _dataset(self, name: str) -> h5py.Dataset:
        if name not in self._datasets:  # its chunk cache lives as long as it does
            self._datasets[name] = self._root()[name]
        return self._datasets[name]

    def close(self) -> None:
        self._datasets.clear()
        if self._file is not None:
            self._file.close()
        self._file = None

    def _visit(self, root: h5py.Group, prefix: str, seen: set[tuple[Any, ...]]) -> None:
        """Enter each array once: under its own name if it has one, or else under that of a link."""
        groups, links = [(root, prefix)], []
        for group, folder in groups:
            self._note_auxiliary(group, folder)
            for key in group:
                if key.startswith("#") and not folder:  # MATLAB's own records
                    continue
                if group.get(key, getlink=True, getclass=True) is not h5py.HardLink:
                    links.append(folder + key)
                elif isinstance(item := group[key], h5py.Group):
                    if _is_new(item, seen):
                        groups.append((item, f"{folder}{key}/"))
                elif _is_new(item, seen):
                    self._enter(folder + key, item)
        known = set(self.shapes)
        for name in links:
            item = self._follow(name)
            if item is not None and _is_new(item, seen):
                if isinstance(item, h5py.Group):
                    self._visit(item, f"{name}/", seen)
                else:
                    self._enter(name, item)
        self._linked |= self.shapes.keys() - known

    def _follow(self, name: str) -> Any:
        try:
            return self._root()[name]
        except (KeyError, OSError, RuntimeError):
            link = self._root().get(name, getlink=True)
            file = f" in {link.filename}" if isinstance(link, h5py.ExternalLink) else ""
            self._broken[name] = link.path + file
            return None

    def _enter(self, name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or not is_real(item) or _is_only_a_dimension(item):
            return
        shape = list(item.shape)
        for axis, most in enumerate(item.maxshape):
            # In netCDF, a variable may have fewer records than its unlimited dimension.
            if most is None:
                lengths = (len(s) for s in _scales(item, axis) if "_Netcdf4Dimid" in s.attrs)
                shape[axis] = max([shape[axis], *lengths])
        self.shapes[name] = tuple(shape[:: self._order])
        self._note_auxiliary(item, posixpath.dirname(name))
        if h5py.h5ds.is_scale(item.id) or attribute(item.attrs, "MATLAB_class") == "char":
            self._auxiliary.add(name)

    def _note_auxiliary(self, item: Any, folder: str) -> None:
        self._auxiliary |= {posixpath.join(folder, name) for name in auxiliary_names([item.attrs])}

    def is_auxiliary(self, name: str) -> bool:
        return name in self._auxiliary

    def choose(self, dataset: str | None) -> str | None:
        if dataset:
            wanted = dataset.strip("/")
            self._refuse([link for link in self._broken if f"{wanted}/".startswith(f"{link}/")])
            if wanted and wanted in self._root():  # it may be a second name of an array
                self._enter(wanted, self._root()[wanted])
            return super().choose(dataset)
        names = self.data_names()
        own = [name for name in self.shapes if name not in self._linked]
        # Links do not compete with the one array of a file, unless that may be their grid.
        rank = max([2, *(len(self.shapes[name]) for name in names)])
        if len(own) == 1 and own[0] in names and len(self.shapes[own[0]]) == rank:
            return own[0]
        self._refuse(list(self._broken))
        chosen = super().choose(None)
        if chosen in self._linked and len(own) == 1:
            self.remarks.changes.append(f"it read {own[0]} in {self.path.name}, and not {chosen}")
        return chosen

    def _refuse(self, broken_links: list[str]) -> None:
        if broken_links:
            name = broken_links[0]
            raise InputError(
                f"{name} in {self.path.name} is a link to {self._broken[name]}, which cannot be "
                "opened. Put that back, or name another array with initial.dataset."
            )

    def axes(self, name: str) -> list[Axis]:
        dataset = self._dataset(name)
        return [_axis(dataset, axis) for axis in range(dataset.ndim)][:: self._order]

    def dimensions(self, name: str) -> tuple[str, ...]:
        dataset = self._dataset(name)
        if h5py.h5ds.is_scale(dataset.id) and dataset.ndim == 1:
            return (dataset.name,)
        scales = (_scales(dataset, axis) for axis in range(dataset.ndim))
        return tuple(found[0].name if found else "" for found in scales)[:: self._order]

    def attributes(self, name: str) -> Any:
        return self._root()[name].attrs

    def name_lists(self, name: str) -> list[NameList]:
        return name_lists(self._root(), name)

    def encoding(self, name: str) -> Encoding:
        return _encoding(self._dataset(name))

    def first_gap(self, name: str, where: Where, row_axis: int | None) -> Gap | None:
        spans = [range(n)[part] for n, part in zip(self.shapes[name], where, strict=True)]
        box = [range(span, span + 1) if isinstance(span, int) else span for span in spans]
        axis = range(len(box))[:: self._order][row_axis or 0]
        gap = first_gap(self._dataset(name), box[:: self._order], axis)
        return gap._replace(row=0) if gap and row_axis is None else gap

    def linked_files(self, name: str) -> list[Path]:
        return [path for path in source_files(self._dataset(name)) if not path.samefile(self.path)]

    def read(self, name: str, where: Where) -> Any:
        values = self._dataset(name)[where[:: self._order]]
        return values.T if self._order < 0 else values


def _is_new(item: Any, seen: set[tuple[Any, ...]]) -> bool:
    """Links may run in circles, and HDF5 numbers a linked file anew whenever it opens it."""
    identity = (Path(item.file.filename).resolve(), h5py.h5o.get_info(item.id).addr)
    is_new = identity not in seen
    seen.add(identity)
    return is_new


def _is_only_a_dimension(dataset: h5py.Dataset) -> bool:
    return str(attribute(dataset.attrs, "NAME")).startswith(_ONLY_A_DIMENSION)


def _scales(dataset: h5py.Dataset, axis: int) -> list[h5py.Dataset]:
    try:
        return [scale for scale in dataset.dims[axis].values() if scale.name and scale.ndim == 1]
    except (KeyError, OSError, RuntimeError):  # a dataset that was copied without its scales
        return []


def _axis(dataset: h5py.Dataset, axis: int) -> Axis:
    label, scales = dataset.dims[axis].label, _scales(dataset, axis)
    if not scales:
        return Axis(label)
    scale = scales[0]
    names = [label, posixpath.basename(scale.name), attribute(scale.attrs, "NAME")]
    name = coordinate_name(names, scale.attrs)
    if _is_only_a_dimension(scale) or not is_real(scale):
        return Axis(name)
    return Axis(name, _encoding(scale).decode(scale[()]))


def _encoding(dataset: h5py.Dataset) -> Encoding:
    has_fill = dataset.id.get_create_plist().fill_value_defined() != h5py.h5d.FILL_VALUE_UNDEFINED
    return Encoding(dataset.attrs, dataset.fillvalue if has_fill else None)
