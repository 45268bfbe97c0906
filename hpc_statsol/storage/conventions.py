"""How netCDF and HDF5 files pack their numbers, and mark the missing ones."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

# What netCDF puts where nothing was written, by the kind and size of the type.
DEFAULT_FILLS = {
    "i1": -127,
    "u1": 255,
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


def attribute(attrs: Mapping[str, Any], key: str) -> Any:
    """As netCDF means it: text as a string, a list of one as its item, and None if it is absent."""
    value = attrs.get(key)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.ravel()[0]
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def auxiliary_names(attributes: Iterable[Mapping[str, Any]]) -> set[str]:
    """The variables that others name as their coordinates, or as the bounds of their cells."""
    lists = (attribute(attrs, key) for attrs in attributes for key in ("coordinates", "bounds"))
    return {name for names in lists if isinstance(names, str) for name in names.split()}


class Encoding:
    """value = stored · scale_factor + add_offset, and NaN where the stored number marks a gap.

    `fill` is what the format puts where nothing was written; a `_FillValue` takes its place.
    """

    def __init__(self, attrs: Mapping[str, Any], fill: np.generic | None = None) -> None:
        numbers = {}
        for key in ("scale_factor", "add_offset", "_FillValue", "missing_value"):
            if (value := attribute(attrs, key)) is not None:
                numbers[key] = _as_number(key, value)
        neutral = {"scale_factor": 1, "add_offset": 0}
        self.packing = [key for key, value in neutral.items() if numbers.get(key, value) != value]
        self._attrs = {
            key: value
            for key, value in numbers.items()
            if (self.packing if key in neutral else not np.isnan(value).all())
        }
        if (unsigned := attribute(attrs, "_Unsigned")) is not None:
            self._attrs["_Unsigned"] = str(unsigned).lower()
        # 0 is HDF5's default, and far too common a value to mark anything.
        marks = fill is not None and fill != 0 and not np.isnan(fill)
        self._fill = fill if marks and "_FillValue" not in numbers else None

    @property
    def is_plain(self) -> bool:
        return not self._attrs and self._fill is None

    def decode(self, stored: Any) -> Any:
        """The first axis counts the rows."""
        values = self._decode_attributes(stored) if self._attrs else stored
        if self._fill is None:
            return values
        unwritten = stored == self._fill
        kind = stored.dtype.str[1:]
        if stored.dtype.itemsize <= 2 and self._fill == DEFAULT_FILLS.get(kind):
            # Packed data uses the whole range of a short type, so only a whole row of it is a gap.
            unwritten = unwritten.all(axis=tuple(range(1, stored.ndim)), keepdims=True)
        return np.where(unwritten, np.nan, values) if unwritten.any() else values

    def explain(self, stored: Any) -> str:
        """Why this stored number was decoded as missing."""
        if self._fill is not None and stored == self._fill:
            return f"the fill value {stored:g}, which stands where nothing was written,"
        return f"{stored:g}, which the file marks as missing,"

    def _decode_attributes(self, stored: Any) -> Any:
        import xarray

        native = stored.astype(stored.dtype.newbyteorder("="), copy=False).ravel()
        attrs = dict(self._attrs)
        if native.dtype.kind == "f":  # a marker is often given in double for data in single
            for key in attrs.keys() & {"_FillValue", "missing_value"}:
                with np.errstate(over="ignore"):
                    attrs[key] = np.asarray(attrs[key], native.dtype)[()]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xarray.SerializationWarning)
            decoded = xarray.decode_cf(xarray.Dataset({"u": ("value", native, attrs)}))
            return decoded["u"].to_numpy().reshape(stored.shape)


def _as_number(key: str, value: Any) -> Any:
    try:
        number = np.asarray(float(value) if isinstance(value, str) else value)
    except ValueError:
        number = np.asarray(None)
    if number.dtype.kind not in "biuf" or (number.size != 1 and key != "missing_value"):
        raise ValueError(f"its attribute {key} is {value!r}, and not one number")
    return number[()]
