"""The three-point moment (u(x) − u(x + h₁)) (u(x) − u(x + h₂))²."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge

from ..core.arguments import Pairs
from ..core.result import Result, Variable
from ..display.canvas import (
    BARS,
    Picture,
    Pictures,
    finish,
    noted,
    panels,
    profiles,
    times,
    with_bars,
)
from ..display.reading import bias_of, some
from ..display.tables import MOST_ROWS, table, with_bias
from ..native.intrinsics import Floats, add_in_lanes, vectorise
from ..native.routine import Routine, kernel
from .increment_kernels import make_integrals, make_local_values
from .increments import IncrementObservable
from .lags import (
    is_resolved,
    lag_axis,
)


@kernel
def _product(u: float, first: float, second: float) -> float:
    return (u - first) * (u - second) ** 2


@kernel
def _add_product(
    u: Floats, first: Floats, second: Floats, out: Floats, cells: int, share: float, _: float
) -> None:
    vectorise()
    for i in range(cells):
        out[i] += share * _product(u[i], first[i], second[i])


@kernel
def _sum_products(
    u: Floats,
    first: Floats,
    second: Floats,
    weights: Floats,
    cells: int,
    _: Floats,
    __: int,
    sums: Floats,
) -> None:
    vectorise()
    total = 0.0
    for i in range(cells):
        total = add_in_lanes(total, weights[i] * _product(u[i], first[i], second[i]))
    sums[0] += total


_INTEGRALS = make_integrals(_sum_products)


@dataclass(frozen=True, eq=False, kw_only=True)
class ThreePointMoment(IncrementObservable):
    """The integral of (u(x) − u(x + h₁)) (u(x) − u(x + h₂))² over x."""

    h: Annotated[Pairs, Ge(0), "Pairs of lags [h1, h2], as lengths."]

    name, local_routine = "three_point_moment", make_local_values(_add_product)

    def axes(self) -> dict[str, int]:
        return {"pair": len(self.h)}

    def entries(self) -> list[tuple[float, float, float]]:
        return [(h1, h2, 0.0) for h1, h2 in self.h]

    def integrator(self) -> tuple[Routine, Sequence[float]]:
        return _INTEGRALS, (0.0,)

    def degree(self) -> Floats:
        return np.array(3.0)

    def coordinates(self) -> dict[str, Variable]:
        h1, h2 = np.array(self.h).T
        return {"h1": Variable(("pair",), h1), "h2": Variable(("pair",), h2)}

    @classmethod
    def tables(cls, result: Result, name: str) -> list[str]:
        rows, resolved = [["h1", "h2", "moment"]], is_resolved(result, name, "h1", "h2")
        for j in some(len(result["pair"]), MOST_ROWS):
            lags = [f"{result[lag][j]:g}" for lag in ("h1", "h2")]
            rows.append([*lags, with_bias(result, name, (j,), resolved[j])])
        return [f"Integrated three-point moment:\n{table(rows)}"]

    @classmethod
    def pictures(cls, result: Result, name: str) -> Pictures:
        yield Picture(name, (name, f"local_{name}"), partial(_figure, result, name))


def _figure(result: Result, name: str) -> Any:
    local = f"local_{name}" in result
    figure, grid = panels(1, 1 + local, noted("Three-point moment", result, BARS))
    pairs = some(len(result["pair"]), 7)
    labels = [f"{result['h1'][j]:g}\n{result['h2'][j]:g}" for j in pairs]
    for time, label in times(result, 6):
        parts = result[name], result[f"{name}_stderr"], bias_of(result, name)
        values, stderr, bias = (part[time, pairs] for part in parts)
        with_bars(grid[0, 0], range(len(pairs)), values, stderr, bias, label)
    grid[0, 0].set_xticks(range(len(pairs)), labels)
    finish(grid[0, 0], "lags $h_1$ (above) and $h_2$", "integrated moment")
    if local:
        ((time, title),) = times(result, 1)
        curves = [((time, j), f"h = ({result['h1'][j]:g}, {result['h2'][j]:g})") for j in pairs]
        profiles(
            grid[0, 1], result, f"local_{name}", curves, "local moment", lag_axis(result, name)
        )
        grid[0, 1].set_title(title)
    return figure
