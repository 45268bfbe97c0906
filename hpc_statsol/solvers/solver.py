"""What every solver provides."""

from collections.abc import Sequence
from typing import Protocol

from ..mesh import Array, Mesh
from ..native.intrinsics import Ints


class Solver(Protocol):
    def prepare(self, initial: Array, meshes: Sequence[Mesh]) -> None:
        """Compile what solving such data needs, on the coarsest and on the finest mesh."""

    def typical_steps(self, mesh: Mesh) -> float:
        """The steps of a sample whose waves have speed 1: a first guess at its cost."""

    def solve(self, initial: Array, mesh: Mesh, cancel: Ints) -> tuple[Array, Ints]:
        """The solutions (sample, time, cells…), and each sample's count of steps."""
