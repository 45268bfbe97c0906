"""What a batch's observations add to each of a level's sums."""

import math

import numpy as np

from ..case.case import Case
from ..mesh import Array, Mesh, copy_to_finer
from ..native.intrinsics import Ints
from ..observables.observable import Quantity
from .centres import Centres, centre_on
from .levels import Level
from .moments import by_scrambling, level_words, product_table, scrambling_words

# The arguments of `ExactSums.add_products`.
Factors = tuple[Array, Ints]

# On the levels that only measure the bias: for each quantity, the samples that could not give it.
FAILURES = "bias.failures"


def sum_shapes(case: Case, level: Level) -> dict[str, tuple[int, int]]:
    """The products and entries of each of the level's sums."""
    shapes, groups = {}, case.sampling.points_of(level).scramblings
    for q in case.quantities:
        entries = math.prod(case.shape(q, case.mesh.resized(level.cells)))
        shapes[q.name] = len(level_words(q, level)), entries
        if groups:
            shapes[by_scrambling(q)] = len(scrambling_words(q, level.coupled)), groups * entries
    if not level.estimates:
        shapes[FAILURES] = 1, len(case.quantities)
    return shapes


def make_factors(
    case: Case, level: Level, members: list[dict[str, Array]], samples: range, centres: Centres
) -> dict[str, Factors]:
    """`members` are the fine observations and any coarse ones. What they lack counts as failed."""
    factors, mesh = {}, case.mesh.resized(level.cells)
    failed = [any(q.name not in member for member in members) for q in case.quantities]
    for quantity, is_missing in zip(case.quantities, failed, strict=True):
        letters, products = product_table(level_words(quantity, level))
        if is_missing:
            stack = np.zeros((len(letters), 1, math.prod(case.shape(quantity, mesh))))
        else:
            stack = _stack(quantity, letters, members, mesh, centres)
        factors[quantity.name] = stack, products
        if groups := case.sampling.points_of(level).scramblings:
            few, products = product_table(scrambling_words(quantity, level.coupled))
            chosen = _side_by_side(stack[[letters.index(a) for a in few]], samples.start, groups)
            factors[by_scrambling(quantity)] = chosen, products
    if not level.estimates:
        flags = np.tile(np.array(failed, float), (1, len(samples), 1))
        factors[FAILURES] = flags, product_table(("d",))[1]
    return factors


def _stack(
    quantity: Quantity, letters: str, members: list[dict[str, Array]], mesh: Mesh, centres: Centres
) -> Array:
    stack = np.empty((len(letters), *members[0][quantity.name].shape))
    cells = quantity.cells(mesh)
    for letter, out in zip(letters, stack, strict=True):
        name = quantity.anchor if letter.isupper() else quantity.name
        fine, *coarse = (member[name] for member in members)
        if coarse and letter in "dD":
            np.subtract(fine, copy_to_finer(coarse[0], cells), out=out)
            continue
        centre = centre_on(centres, name, cells)
        np.subtract(fine, centre, out=out)
        if coarse and letter in "sS":
            out += copy_to_finer(coarse[0], cells) - centre
    return stack.reshape(len(letters), stack.shape[1], -1)


def _side_by_side(stack: Array, first: int, groups: int) -> Array:
    """Give each scrambling entries of its own. The zeros that fill the gaps add nothing."""
    before = first % groups
    padded = np.pad(stack, [(0, 0), (before, -(before + stack.shape[1]) % groups), (0, 0)])
    return np.ascontiguousarray(padded).reshape(len(stack), -1, groups * stack.shape[2])
