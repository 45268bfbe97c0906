"""Keys that take an uncertain number or a user's function, which compiled kernels then evaluate."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from ..core.errors import NotCompilableError
from ..core.mesh import Mesh
from ..equations.terms import Given, PointKernel, from_function, from_parameter, of_state
from ..equations.trials import check_against_python, check_repeatable, wrong_count
from ..native.user_scalar import compile_pointwise
from ..user_code.bytecode import may_read_argument
from ..user_code.calls import UserFunction
from .functions import Sources, coordinate_names, is_user_function
from .parameters import Uncertain, checked
from .table import Table

_RANGE = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
VALUE_SCHEMA = {"anyOf": [{"type": ["number", "string"]}, _RANGE]}


def number_or_function(value: Any) -> Any:
    return value if is_user_function(value) else checked(Uncertain, value)


NumberOrFunction = Annotated[Any, PlainValidator(number_or_function), WithJsonSchema(VALUE_SCHEMA)]


class Compiler:
    """It puts compiling off, since that takes seconds and other faults need not wait for it."""

    def __init__(self, sources: Sources, mesh: Mesh, end: float) -> None:
        self.sources = sources
        space = dict(zip(coordinate_names(mesh), mesh.extent, strict=True))
        self._ranges = {"u": (0.0, 1.0), "t": (0.0, end), **space}  # for trials

    def given(
        self,
        table: Table,
        key: str,
        value: Any,
        arguments: list[str],
        suffix: str = "",
        state: tuple[str, ...] = (),
    ) -> tuple[Callable[[], Given], Any]:
        """What makes the `Given`, and the value as a result stores it.

        `state` has the fields of a system, of which the function takes and gives a tuple.
        """
        if not is_user_function(value):
            number = self.sources.parameters.number(table, key, value, suffix)
            return partial(Given, table.path(key), from_parameter(number), False), value
        user = self.sources.function(table, key, value, arguments)
        reads_time = "t" in arguments and may_read_argument(user.function, arguments.index("t"))
        compile_it = partial(self.kernel, table, key, user, arguments)
        if state:
            compile_it = partial(self._tuple_kernel, table, key, user, arguments, state, len(state))
        return lambda: Given(user.key, compile_it(), reads_time), user.name

    def kernel(
        self, table: Table, key: str, user: UserFunction, arguments: list[str]
    ) -> PointKernel:
        parameters, names = self.sources.parameters, user.parameter_names
        try:
            compiled = compile_pointwise(user.function, len(arguments), names)
        except NotCompilableError as error:
            table.refuse(
                key,
                f"cannot be compiled by numba: {error}.\nIt takes floats and returns one float, "
                "using only arithmetic, `if`, math and numpy.",
            )
        keywords, points = self._typical(names), self._points(arguments)

        def evaluate() -> Any:
            return np.array([compiled((*point, *keywords.values())) for point in points])

        subject, written = f"{user.key} = {user.name}", partial(user.function, **keywords)
        with np.errstate(all="ignore"):
            check_repeatable(subject, arguments, points, evaluate)
            check_against_python(subject, arguments, points, evaluate(), written)
        return from_function(compiled, arguments, [parameters.use(name) for name in names])

    def state_kernel(
        self, table: Table, key: str, user: UserFunction, state: tuple[str, ...], count: int
    ) -> Callable[[Any, Any], Any]:
        """Of a function from a system's state to `count` numbers."""
        return of_state(self._tuple_kernel(table, key, user, ["u"], state, count))

    def _tuple_kernel(
        self,
        table: Table,
        key: str,
        user: UserFunction,
        arguments: list[str],
        state: tuple[str, ...],
        count: int,
    ) -> PointKernel:
        names, fields = user.parameter_names, len(state)
        keywords, points = self._typical(names), self._points(["u"] * fields + arguments[1:])
        for point in points:  # a gas then has a positive pressure
            point[0], point[fields - 1] = 1 + point[0], 2 + point[fields - 1]
        wanted = f"It takes the tuple ({', '.join(state)}), and returns a tuple of {count} floats"

        def written(*values: float) -> Any:
            return user.function(values[:fields], *values[fields:], **keywords)

        if fault := wrong_count(written, points, count):
            table.refuse(key, f"{fault}. {wanted}.")
        try:
            compiled = compile_pointwise(user.function, len(arguments), names, (fields, count))
        except NotCompilableError as error:
            cure = f"{wanted}, using only arithmetic, `if`, math and numpy"
            table.refuse(key, f"cannot be compiled by numba: {error}.\n{cure}.")

        def evaluate(k: int) -> Any:
            calls = ((tuple(p[:fields]), *p[fields:], *keywords.values()) for p in points)
            return np.array([compiled(values)[k] for values in calls])

        subject, labels = f"{user.key} = {user.name}", [*state, *arguments[1:]]
        with np.errstate(all="ignore"):
            for k in range(count):
                check_repeatable(subject, labels, points, partial(evaluate, k))
                entry = partial(lambda k, *values: written(*values)[k], k)
                check_against_python(subject, labels, points, evaluate(k), entry)
        return from_function(compiled, arguments, [self.sources.parameters.use(n) for n in names])

    def _typical(self, names: tuple[str, ...]) -> dict[str, float]:
        medians = self.sources.parameters.law().medians()
        return {name: float(medians[name][0]) for name in names}

    def _points(self, arguments: list[str]) -> list[list[float]]:
        """For trials. Steps of irrational sizes meet no round number, where a function may jump."""
        shares = np.arange(1, 9)[:, None] * np.sqrt(np.resize([2, 3, 5, 7, 11], len(arguments))) % 1
        low, high = np.transpose([self._ranges[name] for name in arguments])
        return list((low + (high - low) * shares).tolist())
