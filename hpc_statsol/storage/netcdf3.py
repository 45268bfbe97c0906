"""Classic netCDF files. Those of netCDF-4 are HDF5 files."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from .axes import coordinate_name
from .containers import Axis, Mapped, Where, is_real
from .conventions import DEFAULT_FILLS, Encoding, auxiliary_names
from .name_lists import LONGEST_TEXT, NameList, as_names, in_attributes


class Netcdf3(Mapped):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.shapes, self.strides = {}, {}
        self._dimensions: dict[str, tuple[str, ...]] = {}
        self._attrs: dict[str, dict[str, Any]] = {}
        self._fills: dict[str, np.generic] = {}
        self._texts: dict[str, tuple[str, list[str]]] = {}  # the first dimension, and the names
        with netcdf_file(path, mmap=True) as file:
            self._global_attrs = file._attributes
            for name in file.variables:
                self._enter(name, file.variables[name])
            self._auxiliary = auxiliary_names([file._attributes, *self._attrs.values()])

    def _enter(self, name: str, variable: Any) -> None:
        """Keeps no view of the file, which could not be closed then."""
        if is_real(data := variable.data):
            self.shapes[name], self.strides[name] = data.shape, data.strides
            self._dimensions[name], self._attrs[name] = variable.dimensions, variable._attributes
            self._fills[name] = data.dtype.type(DEFAULT_FILLS[data.dtype.str[1:]])
        elif data.ndim and data.size <= LONGEST_TEXT:
            self._texts[name] = variable.dimensions[0], as_names(data)

    def copy(self, name: str, where: Where) -> Any:
        with netcdf_file(self.path, mmap=True) as file:
            return np.array(file.variables[name].data[where])

    def is_auxiliary(self, name: str) -> bool:
        return name in self._auxiliary or self._dimensions[name] == (name,)

    def axes(self, name: str) -> list[Axis]:
        return [self._axis(dimension) for dimension in self._dimensions[name]]

    def _axis(self, dimension: str) -> Axis:
        if self._dimensions.get(dimension) != (dimension,):
            return Axis(dimension)
        return Axis(coordinate_name([dimension], self._attrs[dimension]), self.vector(dimension))

    def dimensions(self, name: str) -> tuple[str, ...]:
        return self._dimensions[name]

    def attributes(self, name: str) -> dict[str, Any]:
        return self._attrs[name]

    def name_lists(self, name: str) -> list[NameList]:
        dimensions = self._dimensions[name]
        lists = [
            NameList(called, names, dimensions.index(along), called == along)
            for called, (along, names) in self._texts.items()
            if along in dimensions
        ]
        return lists + in_attributes(self._attrs[name]) + in_attributes(self._global_attrs)

    def encoding(self, name: str) -> Encoding:
        return Encoding(self._attrs[name], self._fills[name])
