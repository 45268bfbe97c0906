"""Which rank holds which sums.

Every rank has all of a small level's. But the fields of a *large* level are shared out: each rank
*owns* a stretch of its cells, and alone sums, estimates and writes those.
"""

import math
from dataclasses import dataclass

from ..observables.observable import Quantity
from ..parallel.group import ALONE, Group
from ..parallel.parts import Part, whole
from ..parallel.splits import consecutive_split
from .model import Model
from .moments import by_scrambling

# The numbers in one sample's fields, beyond which a level is large. Each has 160 to 500 bytes of
# sums. Below it, one reduction of the sums is cheaper than sending every sample to its owners.
LARGE = 2**17


def field_entries(model: Model, cells: int) -> int:
    mesh = model.mesh.resized(cells)
    return sum(math.prod(model.shape(q, mesh)) for q in model.quantities if q.local)


@dataclass(frozen=True)
class Owners:
    """A level is named by its `cells` along the first axis."""

    model: Model
    group: Group = ALONE

    def is_large(self, cells: int) -> bool:
        return field_entries(self.model, cells) > LARGE

    def part(self, quantity: Quantity, cells: int) -> Part:
        """The cells of which this rank holds the quantity's sums."""
        shape = quantity.cells(self.model.mesh.resized(cells))
        if quantity.local and self.is_large(cells):
            return Part(self.group, consecutive_split(shape, self.group.size))
        return whole(shape)

    def shared_sums(self, cells: int) -> dict[str, Part]:
        """By name, the sums of which this rank holds a part alone."""
        fields = [q for q in self.model.quantities if q.local and self.is_large(cells)]
        return {name: self.part(q, cells) for q in fields for name in (q.name, by_scrambling(q))}
