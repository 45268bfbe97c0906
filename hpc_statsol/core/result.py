"""A result: named arrays with named axes, and the attributes that describe them."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import xarray


class Variable(NamedTuple):
    """An array with the names of its axes."""

    axes: tuple[str, ...]
    values: Any  # an array, or a stored dataset that is read when it is indexed


class Result(Mapping[str, NDArray[Any]]):
    """The variables of a result file, by name: `result["mean"]` is a numpy array.

    `run` and `load` make one. A statistic `name` comes with `name_stderr`, the standard error of
    sampling, and `name_bias`, the error of the mesh. `attrs` holds the file's attributes.
    """

    def __init__(self, variables: dict[str, Variable], attrs: dict[str, Any]) -> None:
        self._variables = variables
        self.attrs = attrs

    def __getitem__(self, name: str) -> NDArray[Any]:
        return np.asarray(self._variables[name].values)

    def __contains__(self, name: object) -> bool:
        return name in self._variables

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def __repr__(self) -> str:
        return f"<hpc_statsol.Result: {', '.join(self)}>"

    def axes(self, name: str) -> tuple[str, ...]:
        """The names of the axes of the variable `name`, such as `("time", "x")`."""
        return self._variables[name].axes

    @property
    def warnings(self) -> list[str]:
        """Those of the run, each with its cure."""
        return str(self.attrs.get("warnings", "")).splitlines()

    def to_xarray(self) -> "xarray.Dataset":
        """All variables with their coordinates, as in `.to_xarray()["mean"].sel(time=0.2)`."""
        import xarray

        return xarray.Dataset({n: (self.axes(n), self[n]) for n in self}, attrs=self.attrs)


class _OneField:
    """An array without its second axis, which is still read only as it is indexed."""

    def __init__(self, values: Any, field: int) -> None:
        self._values, self._field = values, field
        self.shape = values.shape[:1] + values.shape[2:]

    def __getitem__(self, where: Any) -> Any:
        time, *rest = where if isinstance(where, tuple) else (where,)
        return self._values[time, self._field, *rest]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.asarray(self[:], dtype)


def field_views(result: Result) -> list[Result]:
    """For each field of a system, a result like that of a scalar law, with `attrs["field"]`."""
    if not has_fields(result):
        return [result]

    def view(field: int) -> dict[str, Variable]:
        return {
            name: Variable(("time", *axes[2:]), _OneField(values, field))
            if axes[:2] == ("time", "field")
            else Variable(axes, values)
            for name, (axes, values) in result._variables.items()
            if name != "field"
        }

    names = result["field"].tolist()
    return [Result(view(k), result.attrs | {"field": name}) for k, name in enumerate(names)]


def has_fields(result: Result) -> bool:
    """A scalar law may have a user's observable of that name."""
    return "field" in result and result.axes("field") == ("field",)


def unread(result: Result, name: str) -> Any:
    """A variable that can be indexed without loading all of it."""
    return result._variables[name].values
