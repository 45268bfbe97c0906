"""The tables `[domain]` and `[time]`."""

import math
from itertools import pairwise
from typing import Annotated, Any, Self

from annotated_types import Ge, Gt, Le
from pydantic import Field, field_validator, model_validator

from ..core.errors import ArgumentError
from ..core.mesh import MAX_CELLS, Mesh, periodic_axes
from .boundary import Boundary
from .table import Keys
from .values import (
    MAX_LIST_LENGTH,
    Distinct,
    Expected,
    Integer,
    Interval,
    Number,
    OneOrMore,
    Several,
    TableOr,
    as_list,
)


def _as_box(value: Any) -> list[Any]:
    sides = as_list(value)
    return sides if all(isinstance(side, list) for side in sides) else [sides]


class Domain(Keys):
    """The box, its finest mesh and its boundaries."""

    cells: Annotated[
        Several[Annotated[Integer, Ge(1), Le(MAX_CELLS)]], Expected("a count, like cells = 1024")
    ] = Field(description="The cells of the finest mesh, along each axis.")
    extent: Annotated[list[Interval], OneOrMore(_as_box)] | None = Field(
        None, description="[low, high] for each axis. The default is the unit box."
    )
    boundary: Boundary = Field(
        "outflow", description="For all sides, or a table with the keys x, x_low, x_high, y, …"
    )

    @model_validator(mode="after")
    def _one_side_per_axis(self) -> Self:
        axes = len(self.cells)
        if axes > 3:
            raise ArgumentError("cells", "has more than three axes. Give one count per axis.")
        if self.extent and len(self.extent) != axes:
            raise ArgumentError(
                "extent", f"needs one [low, high] for each of the {axes} axes of cells."
            )
        return self

    @property
    def mesh(self) -> Mesh:
        sides = self.extent or [[0.0, 1.0]] * len(self.cells)
        extent = tuple((low, high) for low, high in sides)
        return Mesh(tuple(self.cells), extent, periodic_axes(self.boundary, len(self.cells)))

    def settings(self) -> dict[str, Any]:
        extent = [list(side) for side in self.mesh.extent]
        if len(self.cells) == 1:
            return {"extent": extent[0], "cells": self.cells[0], "boundary": self.boundary}
        return {"extent": extent, "cells": self.cells, "boundary": self.boundary}


class EvenTimes(Keys):
    """0, every, 2·every, …, and `until` as the last."""

    every: Annotated[Number, Gt(0), Expected("the time between two outputs")]
    until: Annotated[Number, Gt(0), Expected("the last time")]

    @model_validator(mode="after")
    def _few_enough(self) -> Self:
        if self.until / self.every > MAX_LIST_LENGTH:
            raise ArgumentError("every", f"gives over {MAX_LIST_LENGTH} times. Raise it.")
        return self

    def times(self) -> list[float]:
        """Rounded, so that 7 times 0.01 is the 0.07 that a user asks for."""
        count = max(math.ceil(self.until / self.every - 1e-6), 1)
        return [*(float(f"{k * self.every:.15g}") for k in range(count)), self.until]


class Time(Keys):
    """When the solution is observed."""

    outputs: Annotated[
        TableOr[EvenTimes, Distinct[Annotated[Number, Ge(0)]]], Expected("a list of numbers")
    ] = Field(description="Rising times, which may include 0; or { every = 0.01, until = 1 }.")

    @field_validator("outputs")
    @classmethod
    def _rise(cls, times: Any) -> list[float]:
        if isinstance(times, EvenTimes):
            return times.times()
        if any(later < earlier for earlier, later in pairwise(times)):
            raise ValueError("is out of order. List the times from the earliest to the latest.")
        return times
