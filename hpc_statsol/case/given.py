"""Keys that take an uncertain number or a user's function, which compiled kernels then evaluate."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from ..core.mesh import Mesh
from ..equations.terms import Given, PointKernel, from_function, from_parameter
from ..equations.trials import check_against_python, check_repeatable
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
        self, table: Table, key: str, value: Any, arguments: list[str], suffix: str = ""
    ) -> tuple[Callable[[], Given], Any]:
        """What makes the `Given`, and the value as a result stores it."""
        if not is_user_function(value):
            number = self.sources.parameters.number(table, key, value, suffix)
            return partial(Given, table.path(key), from_parameter(number), False), value
        user = self.sources.function(table, key, value, arguments)
        reads_time = "t" in arguments and may_read_argument(user.function, arguments.index("t"))
        compile_it = partial(self.kernel, table, key, user, arguments)
        return lambda: Given(user.key, compile_it(), reads_time), user.name

    def kernel(
        self, table: Table, key: str, user: UserFunction, arguments: list[str]
    ) -> PointKernel:
        from ..native.user_scalar import NotCompilableError, compile_pointwise

        parameters, names = self.sources.parameters, user.parameter_names
        try:
            compiled = compile_pointwise(user.function, len(arguments), names)
        except NotCompilableError as error:
            table.refuse(
                key,
                f"cannot be compiled by numba: {error}.\nIt takes floats and returns one float, "
                "using only arithmetic, `if`, math and numpy.",
            )
        medians = parameters.law().medians()
        keywords = {name: float(medians[name][0]) for name in names}
        # Steps of irrational sizes meet no round number, at which a function may jump.
        shares = np.arange(1, 9)[:, None] * np.sqrt([2, 3, 5, 7, 11][: len(arguments)]) % 1
        low, high = np.transpose([self._ranges[name] for name in arguments])
        points = (low + (high - low) * shares).tolist()

        def evaluate() -> Any:
            return np.array([compiled((*point, *keywords.values())) for point in points])

        subject, written = f"{user.key} = {user.name}", partial(user.function, **keywords)
        with np.errstate(all="ignore"):
            check_repeatable(subject, arguments, points, evaluate)
            check_against_python(subject, arguments, points, evaluate(), written)
        return from_function(compiled, arguments, [parameters.use(name) for name in names])
