"""What every law provides."""

from abc import ABC, abstractmethod

from ..mesh import Array, Mesh


class Law(ABC):
    """Maps points y of the unit cube, one row per sample, to cell values (sample, cells…)."""

    rows = 0  # if it is a finite list of states, how many
    may_hide_scales = False  # whether coarse meshes may miss its main features altogether

    @abstractmethod
    def parameters(self, mesh: Mesh) -> int:
        """How many coordinates of y a sample on this mesh takes."""

    @abstractmethod
    def values(self, y: Array, mesh: Mesh) -> Array: ...

    def pair(self, y: Array, mesh: Mesh) -> tuple[Array, Array]:
        """Values on `mesh` and, close to them, on the next coarser mesh.

        The coarse ones must have exactly the distribution that `values` has on that mesh.
        """
        coarse = mesh.coarsened()
        return self.values(y, mesh), self.values(y[:, : self.parameters(coarse)], coarse)

    def warnings(self, mesh: Mesh) -> list[str]:
        return []

    def close(self) -> None:  # noqa: B027
        """Let go of any open file."""
