"""What a batch's observations add to each of a level's sums."""

import math

import numpy as np

from ..core.mesh import Array, Mesh, copy_to_finer
from ..native.intrinsics import Ints
from ..observables.observable import Quantity
from .centres import Centres, centre_on
from .levels import Level
from .model import Model
from .moments import by_scrambling, level_monomials, product_table, scrambling_monomials
from .sampling import Sampling

# The arguments of `ExactSums.add_products`.
Factors = tuple[Array, Ints]

# On the levels that only measure the bias: for each quantity, the samples that could not give it.
FAILURES = "bias.failures"


def sum_shapes(model: Model, sampling: Sampling, level: Level) -> dict[str, tuple[int, int]]:
    """The products and entries of each of the level's sums."""
    shapes, groups = {}, sampling.points_of(level).scramblings
    for q in model.quantities:
        entries = math.prod(model.shape(q, model.mesh.resized(level.cells)))
        shapes[q.name] = len(level_monomials(q, level)), entries
        if groups:
            shapes[by_scrambling(q)] = len(scrambling_monomials(q, level.coupled)), groups * entries
    if not level.estimates:
        shapes[FAILURES] = 1, len(model.quantities)
    return shapes


def make_factors(
    model: Model,
    sampling: Sampling,
    level: Level,
    members: list[dict[str, Array]],
    samples: range,
    centres: Centres,
) -> dict[str, Factors]:
    """`members` are the fine observations and any coarse ones. What they lack counts as failed."""
    factors, mesh = {}, model.mesh.resized(level.cells)
    failed = [any(q.name not in member for member in members) for q in model.quantities]
    for quantity, is_missing in zip(model.quantities, failed, strict=True):
        symbols, products = product_table(level_monomials(quantity, level))
        if is_missing:
            stack = np.zeros((len(symbols), 1, math.prod(model.shape(quantity, mesh))))
        else:
            stack = _stack(quantity, symbols, members, mesh, centres)
        factors[quantity.name] = stack, products
        if groups := sampling.points_of(level).scramblings:
            few, products = product_table(scrambling_monomials(quantity, level.coupled))
            chosen = _side_by_side(stack[[symbols.index(a) for a in few]], samples.start, groups)
            factors[by_scrambling(quantity)] = chosen, products
    if not level.estimates:
        flags = np.tile(np.array(failed, float), (1, len(samples), 1))
        factors[FAILURES] = flags, product_table(("d",))[1]
    return factors


def _stack(
    quantity: Quantity, symbols: str, members: list[dict[str, Array]], mesh: Mesh, centres: Centres
) -> Array:
    stack = np.empty((len(symbols), *members[0][quantity.name].shape))
    cells = quantity.cells(mesh)
    for symbol, out in zip(symbols, stack, strict=True):
        name = quantity.anchor if symbol.isupper() else quantity.name
        fine, *coarse = (member[name] for member in members)
        if coarse and symbol in "dD":
            np.subtract(fine, copy_to_finer(coarse[0], cells), out=out)
            continue
        centre = centre_on(centres, name, cells)
        np.subtract(fine, centre, out=out)
        if coarse and symbol in "sS":
            out += copy_to_finer(coarse[0], cells) - centre
    return stack.reshape(len(symbols), stack.shape[1], -1)


def _side_by_side(stack: Array, first: int, groups: int) -> Array:
    """Give each scrambling entries of its own. The zeros that fill the gaps add nothing."""
    before = first % groups
    padded = np.pad(stack, [(0, 0), (before, -(before + stack.shape[1]) % groups), (0, 0)])
    return np.ascontiguousarray(padded).reshape(len(stack), -1, groups * stack.shape[2])
