"""What a batch's observations add to each of a level's sums."""

import math

import numpy as np

from ..case.case import Case
from ..mesh import Array, Mesh, copy_to_finer
from ..native.intrinsics import Ints
from ..observables.observable import Quantity
from .levels import Level
from .moments import by_scrambling, product_table, scrambling_words, words

# The arguments of `ExactSums.add_products`.
Factors = tuple[Array, Ints]


def sum_shapes(case: Case, level: Level) -> dict[str, tuple[int, int]]:
    """The products and entries of each of the level's sums."""
    shapes, groups = {}, case.sampling.points.scramblings
    for q in case.quantities:
        entries = math.prod(case.shape(q, case.mesh.resized(level.cells)))
        shapes[q.name] = len(words(q, level.coupled)), entries
        if groups:
            shapes[by_scrambling(q)] = len(scrambling_words(q, level.coupled)), groups * entries
    return shapes


def make_factors(
    case: Case, members: list[dict[str, Array]], mesh: Mesh, first: int, centres: dict[str, float]
) -> dict[str, Factors]:
    """`members` are the fine observations and any coarse ones, from the sample `first` on."""
    factors, coupled = {}, len(members) == 2
    for quantity in case.quantities:
        letters, products = product_table(words(quantity, coupled))
        stack = _stack(quantity, letters, members, mesh, centres.get(quantity.name, 0.0))
        factors[quantity.name] = stack, products
        if groups := case.sampling.points.scramblings:
            few, products = product_table(scrambling_words(quantity, coupled))
            chosen = stack[[letters.index(letter) for letter in few]]
            factors[by_scrambling(quantity)] = _side_by_side(chosen, first, groups), products
    return factors


def _stack(
    quantity: Quantity, letters: str, members: list[dict[str, Array]], mesh: Mesh, centre: float
) -> Array:
    stack = np.empty((len(letters), *members[0][quantity.name].shape))
    for letter, out in zip(letters, stack, strict=True):
        name = quantity.anchor if letter.isupper() else quantity.name
        fine, *coarse = (member[name] for member in members)
        if not coarse or letter == "f":
            np.subtract(fine, centre, out=out)
            continue
        copied = copy_to_finer(coarse[0], mesh.cells) if quantity.local else coarse[0]
        if letter in "dD":
            np.subtract(fine, copied, out=out)
        else:
            np.add(fine - centre, copied - centre, out=out)
    return stack.reshape(len(letters), stack.shape[1], -1)


def _side_by_side(stack: Array, first: int, groups: int) -> Array:
    """Give each scrambling entries of its own. The zeros that fill the gaps add nothing."""
    before = first % groups
    padded = np.pad(stack, [(0, 0), (before, -(before + stack.shape[1]) % groups), (0, 0)])
    return np.ascontiguousarray(padded).reshape(len(stack), -1, groups * stack.shape[2])
