"""A result: named arrays with named axes, and the attributes that describe them."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .long_names import long_name

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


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
        from ..analysis.overview import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from ..analysis.overview import as_html

        return as_html(self)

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

        described = {n: (self.axes(n), self[n], {"long_name": describe(self, n)}) for n in self}
        return xarray.Dataset(described, attrs=self.attrs)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a file that `load` opens. It is slim: no run can extend it.

        Args:
            path: The file. Another slim result there is replaced.
            overwrite: Whether to replace any other file too, such as one that a run could extend.
        """
        from ..storage.slim import save

        save(self, path, overwrite=overwrite)

    def plot(
        self,
        name: str = "mean",
        *,
        field: str | None = None,
        time: float | Sequence[float] | None = None,
    ) -> "Figure":
        """A matplotlib figure, which a notebook shows and whose `savefig` writes a file.

        Args:
            name: A statistic, `"example"` for single samples, or the name of one of the files
                that `hpc_statsol.plot` writes, without `.png`.
            field: Of a system. By default, the first one that was observed.
            time: The output times to draw. By default a few, spread over the run.
        """
        from ..analysis.plots import figure_of

        return figure_of(self, name, field, time)


class _OneField:
    """An array without its axis of fields, which is still read only as it is indexed."""

    def __init__(self, values: Any, axis: int, field: int) -> None:
        self._values, self._axis, self._field = values, axis, field
        self.shape = values.shape[:axis] + values.shape[axis + 1 :]

    def __getitem__(self, where: Any) -> Any:
        where = where if isinstance(where, tuple) else (where,)
        where += (slice(None),) * (self._axis - len(where))
        return self._values[*where[: self._axis], self._field, *where[self._axis :]]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.asarray(self[:], dtype)


def field_views(result: Result) -> list[Result]:
    """For each field of a system, a result like that of a scalar law, with `attrs["field"]`."""
    if not has_fields(result):
        return [result]

    def of_field(variable: Variable, field: int) -> Variable:
        axes, values = variable
        if "field" not in axes:
            return variable
        others = tuple(axis for axis in axes if axis != "field")
        return Variable(others, _OneField(values, axes.index("field"), field))

    def view(field: int) -> dict[str, Variable]:
        return {n: of_field(v, field) for n, v in result._variables.items() if n != "field"}

    names = result["field"].tolist()
    return [Result(view(k), result.attrs | {"field": name}) for k, name in enumerate(names)]


def describe(result: Result, name: str) -> str:
    return long_name(name, result._variables)


def has_fields(result: Result) -> bool:
    """A scalar law may have a user's observable of that name."""
    return "field" in result and result.axes("field") == ("field",)


def require_run(result: Result) -> None:
    if "level_cells" not in result:
        raise InputError("this result holds distances. Draw it or save it through to_xarray().")


def variables_of(result: Result) -> dict[str, Variable]:
    return dict(result._variables)


def unread(result: Result, name: str) -> Any:
    """A variable that can be indexed without loading all of it."""
    return result._variables[name].values
