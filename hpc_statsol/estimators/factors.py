"""What a batch's observations add to each of a level's sums."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints
from ..observables.observable import Quantity
from ..parallel.counts import SIGN
from ..parallel.exact_sums import ONE_FACTOR
from ..parallel.group import ALONE, Group
from ..parallel.parts import Part, part_of, whole
from .centres import Centres, centre_on
from .levels import Level
from .model import Model
from .moments import by_scrambling, level_monomials, product_table, scrambling_monomials
from .sampling import Sampling

# The arguments of `add_products`, of `ExactSums` or of `Counts`.
Factors = tuple[Array, Ints]

# On the levels that only measure the bias: for each quantity, the samples that could not give it.
FAILURES = "bias.failures"
# On the other levels of a system: how often a cell fell back to first order.
FALLBACKS = "solver.fallbacks"


def factor_type(quantity: Quantity) -> np.dtype[Any]:
    return SIGN if quantity.indicator else np.dtype(float)


def observed_bytes(model: Model, quantity: Quantity, mesh: Mesh) -> int:
    """Of one sample's values, and of each of its factors."""
    return math.prod(model.shape(quantity, mesh)) * factor_type(quantity).itemsize


def counted(model: Model) -> set[str]:
    """The names of the sums that are `Counts`."""
    return {name for q in model.quantities if q.indicator for name in (q.name, by_scrambling(q))}


def sum_shapes(
    model: Model, sampling: Sampling, level: Level, *, counting: bool = True
) -> dict[str, tuple[int, int]]:
    """The products and entries of each of the level's sums.

    Without `counting`, indicators have all powers of other quantities, as in older files.
    """
    shapes, groups = {}, sampling.points_of(level).scramblings
    for q in (q if counting else replace(q, indicator=False) for q in model.quantities):
        entries = math.prod(model.shape(q, model.mesh.resized(level.cells)))
        shapes[q.name] = len(level_monomials(q, level)), entries
        if groups:
            shapes[by_scrambling(q)] = len(scrambling_monomials(q, level.coupled)), groups * entries
    if not level.estimates:
        shapes[FAILURES] = 1, len(model.quantities)
    elif model.fields:
        shapes[FALLBACKS] = 1, 1
    return shapes


def make_stacks(
    model: Model,
    level: Level,
    members: list[dict[str, Array]],
    count: int,
    centres: Centres,
    group: Group = ALONE,
) -> dict[str, Array]:
    """Each quantity's factors for `count` samples: (factor, sample, frame, shape…, cells…).

    `members` are the fine observations and any coarse ones. What they lack counts as failed.
    """
    stacks, mesh = {}, model.mesh.resized(level.cells)
    failed = [any(q.name not in member for member in members) for q in model.quantities]
    for quantity, is_missing in zip(model.quantities, failed, strict=True):
        symbols, _ = product_table(level_monomials(quantity, level))
        meshes = map(mesh.coarsened, range(len(members)))
        parts = [part_of(m.cells, group) if quantity.local else whole(()) for m in meshes]
        shape = (len(symbols), count, model.frames(quantity), *quantity.shape, *parts[0].shape)
        if is_missing:
            stacks[quantity.name] = np.zeros(shape, factor_type(quantity))
        elif quantity.indicator:
            stacks[quantity.name] = _signs(symbols, [m[quantity.name] for m in members], parts)
        else:
            stacks[quantity.name] = np.empty(shape)
            for symbol, out in zip(symbols, stacks[quantity.name], strict=True):
                name = quantity.anchor if symbol.isupper() else quantity.name
                _fill_factor(out, symbol.lower(), name, members, parts, centres)
    if not level.estimates:
        stacks[FAILURES] = np.tile(np.array(failed, float), (1, count, 1))
    return stacks


def _signs(symbols: str, members: list[Array], parts: list[Part]) -> Array:
    """The stack of an indicator."""
    fine, *coarse = (np.asarray(member, bool).view(SIGN) for member in members)
    if not coarse:
        return fine[None]
    factors = {"d": fine - parts[1].refine(coarse[0], parts[0]), "f": fine}
    return np.stack([factors[symbol] for symbol in symbols])


def _fill_factor(
    out: Array,
    symbol: str,
    name: str,
    members: list[dict[str, Array]],
    parts: list[Part],
    centres: Centres,
) -> None:
    fine, *coarse = (member[name] for member in members)
    if coarse and symbol == "d":
        np.subtract(fine, parts[1].refine(coarse[0], parts[0]), out=out)
        return
    centre = centre_on(centres, name, parts[0])
    np.subtract(fine, centre, out=out)
    if coarse and symbol == "s":
        out += parts[1].refine(coarse[0], parts[0]) - centre


def factors_of(
    model: Model, sampling: Sampling, level: Level, stacks: dict[str, Array], samples: Sequence[int]
) -> dict[str, Factors]:
    """By the name of their sums, from some or all of the `stacks` of these samples."""
    flat = {n: s.reshape(*s.shape[:2], math.prod(s.shape[2:])) for n, s in stacks.items()}
    factors = {FAILURES: (flat[FAILURES], ONE_FACTOR)} if FAILURES in flat else {}
    for quantity in (q for q in model.quantities if q.name in flat):
        symbols, products = product_table(level_monomials(quantity, level))
        factors[quantity.name] = flat[quantity.name], products
        if groups := sampling.points_of(level).scramblings:
            few, products = product_table(scrambling_monomials(quantity, level.coupled))
            chosen = flat[quantity.name][[symbols.index(symbol) for symbol in few]]
            factors[by_scrambling(quantity)] = _side_by_side(chosen, samples, groups), products
    return factors


def make_factors(
    model: Model,
    sampling: Sampling,
    level: Level,
    members: list[dict[str, Array]],
    samples: range,
    centres: Centres,
) -> dict[str, Factors]:
    """Both steps at once, for whole samples."""
    stacks = make_stacks(model, level, members, len(samples), centres)
    return factors_of(model, sampling, level, stacks, samples)


def _side_by_side(stack: Array, samples: Sequence[int], groups: int) -> Array:
    """Give each scrambling entries of its own. The zeros that fill the gaps add nothing."""
    indices = np.arange(samples.start, samples.stop) if isinstance(samples, range) else samples
    points, scramblings = np.divmod(indices, groups)
    distinct, rows = np.unique(points, return_inverse=True)
    padded = np.zeros((len(stack), len(distinct), groups, stack.shape[2]), stack.dtype)
    padded[:, rows, scramblings] = stack
    return padded.reshape(len(stack), len(distinct), groups * stack.shape[2])
