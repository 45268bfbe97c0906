"""The tables `[domain]` and `[time]`."""

from itertools import pairwise
from typing import Annotated, Any, Self

from annotated_types import Ge, Le
from pydantic import Field, field_validator, model_validator

from ..core.errors import ArgumentError
from ..core.mesh import MAX_CELLS, Mesh
from .table import Keys
from .values import (
    Choice,
    Distinct,
    Expected,
    Integer,
    Interval,
    Number,
    OneOrMore,
    Several,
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
    boundary: Annotated[str, Choice(["outflow", "periodic"])] = Field(
        "outflow", description="Of all sides."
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
        return Mesh(tuple(self.cells), extent, periodic=self.boundary == "periodic")

    def settings(self) -> dict[str, Any]:
        extent = [list(side) for side in self.mesh.extent]
        if len(self.cells) == 1:
            return {"extent": extent[0], "cells": self.cells[0], "boundary": self.boundary}
        return {"extent": extent, "cells": self.cells, "boundary": self.boundary}


class Time(Keys):
    """When the solution is observed."""

    outputs: Annotated[Distinct[Annotated[Number, Ge(0)]], Expected("a list of numbers")] = Field(
        description="Rising times, which may include 0."
    )

    @field_validator("outputs")
    @classmethod
    def _rise(cls, times: list[float]) -> list[float]:
        if any(later < earlier for earlier, later in pairwise(times)):
            raise ValueError("is out of order. List the times from the earliest to the latest.")
        return times
