"""What every law provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from ..core.errors import RunError
from ..core.inputs import TakesInputs
from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..parallel.group import Group
from ..parallel.parts import part_of
from .points import Point


@dataclass(frozen=True, eq=False, kw_only=True)
class Law(TakesInputs, ABC):
    """Maps points y of the unit cube, one row per sample, to cell values (sample, cells…).

    A subclass is a dataclass, whose fields are its keys under `[initial]`: see core/arguments.py.
    """

    projection: Annotated[Literal["average", "point"], "Cell averages, or point values."] = (
        "average"
    )

    @property
    def averaged(self) -> bool:
        return self.projection == "average"

    @property
    def leading(self) -> tuple[int, ...]:
        """Of a system's law, the axis of the fields, which comes before those of the cells."""
        return ()

    @property
    def rows(self) -> int:
        """If it is a finite list of states, how many; else 0."""
        return 0

    @property
    def hurst_exponent(self) -> float | None:
        """If it is as rough as fractional Brownian motion."""
        return None

    @classmethod
    def defaults(cls, mesh: Mesh) -> dict[str, Any]:
        """Those that depend on the domain, and there replace the defaults of the fields."""
        return {}

    def check(self, mesh: Mesh) -> None:
        """Raise an ArgumentError if a field does not suit the domain."""

    @abstractmethod
    def parameters(self, mesh: Mesh) -> int:
        """How many coordinates of y a sample on this mesh takes."""

    @abstractmethod
    def values(self, y: Array, mesh: Mesh) -> Array:
        """The initial values of each row of y."""

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        """The samples of `values(y, mesh)` on meshes that are halved so many times.

        Each must be close to those on `mesh`, and have exactly the distribution that `values` has
        on its own mesh.
        """
        meshes = map(mesh.coarsened, halvings)
        return [self.values(y[:, : self.parameters(coarse)], coarse) for coarse in meshes]

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        """One sample's `members`, to the last bit, each on this rank's part of its mesh.

        This default has the first rank draw them whole, so that one needs the memory for it.
        """
        members = group.on_first(lambda: self.checked_members(y.whole(), mesh, halvings))
        parts = [part_of(mesh.coarsened(k).cells, group) for k in halvings]
        leading = (1, *self.leading)
        return [
            part.scatter(members[k] if members else None, leading) for k, part in enumerate(parts)
        ]

    def checked_members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        members = self.members(y, mesh, halvings)
        for initial, k in zip(members, halvings, strict=True):
            if initial.shape != (expected := (len(y), *self.leading, *mesh.coarsened(k).cells)):
                law = type(self).__name__
                raise RunError(f"the law {law} gave the shape {initial.shape}, and not {expected}.")
        return [np.asarray(initial, float) for initial in members]

    def footprint(self, mesh: Mesh) -> Footprint:
        """The memory that drawing a sample takes."""
        return Footprint(whole=40)

    def can_draw(self, mesh: Mesh) -> bool:
        """Whether the law has values on this mesh, which is finer than that of the case."""
        return True

    def notes(self, mesh: Mesh) -> list[str]:
        """What every run says about the law, one line each."""
        return []

    def change_since_format_1(self) -> str | None:
        """Why the samples in a file of format 1 are not those of today, if they are not."""
        return None

    def warnings(self, mesh: Mesh) -> list[str]:
        return []

    def close(self) -> None:
        """Let go of any open file."""
