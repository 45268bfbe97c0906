"""Gases on both sides of a randomly bent interface: Kelvin–Helmholtz and Richtmyer–Meshkov.

The bend is εY(ξ), with Y = Σ aₙ cos 2πn(ξ + bₙ) / Σ aₙ over n = 1 … 10, and all aₙ and bₙ uniform
on [0, 1]. Both laws are scaled to the domain, and do not vary along z.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le

from ..core.arguments import Uniform
from ..core.errors import ArgumentError
from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..parallel.group import Group
from ..parallel.parts import part_of, whole
from ..parallel.splits import Box
from .points import Point
from .system_law import SystemLaw
from .uncertain_keys import UncertainKeys

_MODES = 10
_FINEST = 1024  # pieces along the domain, within which an interface counts as straight

Level = Callable[[Array, Array], Array]  # of (ξ, η) in the unit square: positive inside a region


def _bend(y: Array, xi: Array) -> Array:
    """Y(ξ), from the 20 coordinates a₁, b₁, a₂, …"""
    terms = (a * np.cos(2 * np.pi * n * (xi + b)) for n, (a, b) in enumerate(y.reshape(-1, 2), 1))
    return np.asarray(sum(terms) / y[::2].sum())


def _share_inside(corners: Array) -> Array:
    """Of each rectangle between these values of a level function, which is taken as linear there.

    Its values on a rectangle are then a sum of two uniform ones, of the widths a ≥ b.
    """
    across, along = corners[1:] + corners[:-1], corners[:, 1:] + corners[:, :-1]
    steps = np.abs(np.diff(across, axis=1)) / 2, np.abs(np.diff(along, axis=0)) / 2
    a, b = np.maximum(np.maximum(*steps), 1e-100), np.maximum(np.minimum(*steps), 1e-100)
    middle = (across[:, 1:] + across[:, :-1]) / 4
    beyond = np.maximum((a + b) / 2 - np.abs(middle), 0)
    corner = np.where(beyond < b, beyond * (beyond / b) / 2, beyond - b / 2) / a
    return np.where(middle > 0, 1 - corner, corner)


class InterfaceLaw(SystemLaw, UncertainKeys):
    epsilon: Any
    bends = 1

    def uncertain(self) -> list[Any]:
        return [self.epsilon]

    def check(self, mesh: Mesh) -> None:
        if mesh.dimension == 1:
            raise ArgumentError("law", "needs two or three axes. Write domain.cells = [128, 128].")

    def parameters(self, mesh: Mesh) -> int:
        return self.ranges.dimension + 2 * _MODES * self.bends

    def values(self, y: Array, mesh: Mesh) -> Array:
        return self._values_in(whole(mesh.cells).box, y, mesh)

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        meshes = map(mesh.coarsened, halvings)
        return [self._values_in(part_of(m.cells, group).box, y.whole(), m) for m in meshes]

    def footprint(self, mesh: Mesh) -> Footprint:
        return Footprint(split=16 * self.leading[0] + (200 if mesh.dimension == 2 else 0))

    @abstractmethod
    def regions(self, y: Array, epsilon: float, mesh: Mesh) -> list[Level]:
        """Of one sample."""

    @abstractmethod
    def mixture(self, shares: Array, mesh: Mesh) -> Array:
        """U, from each region's share of each cell: (region, sample, cells…)."""

    def _values_in(self, box: Box, y: Array, mesh: Mesh) -> Array:
        (epsilons,), bends = self.columns(y), y[:, self.ranges.dimension :]
        samples = (self.regions(own, e, mesh) for own, e in zip(bends, epsilons, strict=True))
        shares = np.array([[self._shares(own, box, mesh) for own in sample] for sample in samples])
        plane = self.mixture(np.moveaxis(shares, 1, 0), mesh)
        if mesh.dimension == 2:
            return plane
        return np.repeat(plane[..., None], len(box[2]), axis=-1)

    def _shares(self, level: Level, box: Box, mesh: Mesh) -> Array:
        (nx, ny), (xs, ys) = mesh.cells[:2], box[:2]
        if not self.averaged:
            xi, eta = (np.array(xs)[:, None] + 0.5) / nx, (np.array(ys) + 0.5) / ny
            return (level(xi, eta) > 0).astype(float)
        cuts = self.pieces(mesh)
        xi, eta = (
            np.arange(own.start * k, own.stop * k + 1) / (n * k)
            for own, n, k in zip((xs, ys), (nx, ny), cuts, strict=True)
        )
        pieces: Any = _share_inside(level(xi[:, None], eta))
        pieces = sum(pieces[k :: cuts[0]] for k in range(cuts[0])) / cuts[0]
        return np.asarray(sum(pieces[:, k :: cuts[1]] for k in range(cuts[1])) / cuts[1])

    @abstractmethod
    def pieces(self, mesh: Mesh) -> tuple[int, int]:
        """Into how many a cell is cut along x and y."""


@dataclass(frozen=True)
class KelvinHelmholtz(InterfaceLaw):
    """(ρ, u) = (2, −½) between y = ¼ + εY₁(x) and ¾ + εY₂(x), and else (1, ½); p = 2.5."""

    epsilon: Annotated[Uniform, Ge(0), Le(0.25), "The size of the bends."] = 0.05
    bends = 2

    def regions(self, y: Array, epsilon: float, mesh: Mesh) -> list[Level]:
        lower, upper = np.split(y, 2)
        return [
            lambda xi, eta: eta - (0.25 + epsilon * _bend(lower, xi)),
            lambda xi, eta: eta - (0.75 + epsilon * _bend(upper, xi)),
        ]

    def pieces(self, mesh: Mesh) -> tuple[int, int]:
        return -(-_FINEST // mesh.cells[0]), 1

    def mixture(self, shares: Array, mesh: Mesh) -> Array:
        ones, at_rest = np.ones((shares.shape[1], 1, 1)), [0.0] * (mesh.dimension - 1)
        inside, outside = (
            self.conserve([n * ones, u, *at_rest, 2.5]) for n, u in [(2, -0.5), (1, 0.5)]
        )
        return outside + (shares[0] - shares[1])[:, None] * (inside - outside)


@dataclass(frozen=True)
class RichtmyerMeshkov(InterfaceLaw):
    """At rest, with p = 20 for r < 0.1 and ρ = 2 for r < ¼ + εY(φ/2π); elsewhere both are 1."""

    epsilon: Annotated[Uniform, Ge(0), Le(0.25), "The size of the bend."] = 0.06

    def regions(self, y: Array, epsilon: float, mesh: Mesh) -> list[Level]:
        """r and φ are about the centre, and r counts in the shorter one of the two sides."""
        width, height = np.divide(mesh.lengths[:2], min(mesh.lengths[:2]))

        def blast(xi: Array, eta: Array) -> Array:
            return 0.1 - np.hypot(width * (xi - 0.5), height * (eta - 0.5))

        def dense(xi: Array, eta: Array) -> Array:
            level = 0.15 + blast(xi, eta)
            # Further out the bend cannot matter, and its cosines are dear.
            near = np.abs(level) < epsilon + 2 * max(width, height) / min(mesh.cells[:2])
            dx, dy = np.broadcast_arrays(width * (xi - 0.5), height * (eta - 0.5))
            level[near] += epsilon * _bend(y, np.arctan2(dy[near], dx[near]) / (2 * np.pi))
            return level

        return [blast, dense]

    def pieces(self, mesh: Mesh) -> tuple[int, int]:
        nx, ny = (min(-(-_FINEST // (2 * n)), 8) for n in mesh.cells[:2])
        return nx, ny

    def mixture(self, shares: Array, mesh: Mesh) -> Array:
        return self.conserve([1 + shares[1], *[0.0] * mesh.dimension, 1 + 19 * shares[0]])
