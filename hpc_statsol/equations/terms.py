"""All of u_t + div(k(x) f(u)) = ν Δu + s(u, t, x) but the flux, and the states outside the domain.

A kernel finds a sample's parameter number j at `parameters[j * lanes]`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from ..native.intrinsics import Floats
from ..native.routine import kernel

Place = tuple[float, float, float]  # the mesh's coordinates come last
PointKernel = Callable[[Any, float, Place, Floats, int], Any]  # (u, t, x, parameters, lanes)


class Given(NamedTuple):
    """A coefficient, a source or a prescribed state."""

    key: str  # in the case
    value: PointKernel
    reads_time: bool  # whether it may depend on t


@dataclass(frozen=True)
class Terms:
    coefficients: tuple[Given, ...] = ()  # one for each axis, or none
    source: Given | None = None
    viscosity: int | None = None  # the number of the parameter that is ν
    typical_viscosity: float = 0.0
    sides: Mapping[tuple[int, bool], Given] = field(default_factory=dict)  # by (axis, is upper)

    @property
    def keys(self) -> list[str]:
        """Of all that is given. Each lets u leave the range of its initial values."""
        given = [*self.coefficients, self.source, *self.sides.values()]
        viscosity = [] if self.viscosity is None else ["equation.viscosity"]
        return [*dict.fromkeys(own.key for own in given if own), *viscosity]

    @property
    def in_cells(self) -> bool:
        """Whether there is more than prescribed states."""
        return bool(self.coefficients or self.source) or self.viscosity is not None


NO_TERMS = Terms()


@dataclass(frozen=True)
class SystemTerms:
    """The same of a system. Its source takes and gives all conserved fields."""

    source: Given | None = None
    sides: Mapping[tuple[int, bool], tuple[Given, ...]] = field(default_factory=dict)  # primitive
    walls: tuple[tuple[int, bool], ...] = ()

    @property
    def reads_time(self) -> bool:
        given = [self.source, *(own for side in self.sides.values() for own in side)]
        return any(own and own.reads_time for own in given)


@cache
def from_parameter(number: int) -> PointKernel:
    @kernel
    def parameter(u: float, t: float, x: Place, parameters: Floats, lanes: int) -> float:
        return parameters[number * lanes]

    return parameter


def from_function(
    compiled: Callable[[Any], float], arguments: Sequence[str], numbers: Sequence[int]
) -> PointKernel:
    """`compiled` takes one tuple: the `arguments`, and then the parameters with these `numbers`."""
    first_x = 3 - sum(name.startswith("x") for name in arguments)
    places = [{"u": 0, "t": 1}[name] for name in arguments if not name.startswith("x")]
    pick = _picker((*places, *range(2 + first_x, 5)))
    read = _reader(tuple(numbers))

    @kernel
    def function(u: float, t: float, x: Place, parameters: Floats, lanes: int) -> float:
        return compiled(pick((u, t, x[0], x[1], x[2])) + read(parameters, lanes))

    return function


def of_state(function: PointKernel) -> Callable[[Any, Any], Any]:
    """One that depends on a system's state and on the parameters alone."""
    return kernel(lambda u, parameters: function(u, 0.0, (0.0, 0.0, 0.0), parameters, 1))


def _picker(places: tuple[int, ...]) -> Any:
    """From a tuple to the tuple of its entries at `places`. Numba builds one entry by entry."""
    if not places:
        return kernel(lambda values: ())
    before, last = _picker(places[:-1]), places[-1]
    return kernel(lambda values: before(values) + (values[last],))  # noqa: RUF005


def _reader(numbers: tuple[int, ...]) -> Any:
    if not numbers:
        return kernel(lambda parameters, lanes: ())
    before, last = _reader(numbers[:-1]), numbers[-1]

    @kernel
    def read(parameters: Floats, lanes: int) -> Any:
        return before(parameters, lanes) + (parameters[last * lanes],)  # noqa: RUF005

    return read
