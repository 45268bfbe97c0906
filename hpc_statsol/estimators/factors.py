"""What a batch's observations add to each of a level's sums."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints
from ..observables.observable import Quantity
from ..parallel.counts import SIGN
from ..parallel.exact_sums import ONE_FACTOR
from ..parallel.group import ALONE, Group
from ..parallel.parts import part_of, whole
from .centres import Centres, centre_on
from .levels import Level
from .model import Model
from .moments import by_scrambling, level_monomials, product_table, scrambling_monomials
from .owners import Owners
from .sampling import Sampling

# On the levels that only measure the bias: for each quantity, the samples that could not give it.
FAILURES = "bias.failures"
# On the other levels of a system: how often a cell fell back to first order.
FALLBACKS = "solver.fallbacks"


class Factors(NamedTuple):
    """The arguments of `ExactSums.add_products`. `Counts` take no centres."""

    values: Array
    products: Ints
    centres: Array | None = None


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
    With no coarse member, a stack is the observations as they are, and the sums centre it: a pass
    of its own over them would cost a third as much as those.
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
        elif not level.coupled:
            arrays = [members[0][_array_of(symbol, quantity)] for symbol in symbols]
            stack = np.stack(arrays) if len(arrays) > 1 else arrays[0][None]
            stacks[quantity.name] = _as_factors(stack, quantity)
        else:
            stacks[quantity.name] = stack = np.empty(shape, factor_type(quantity))
            for name in dict.fromkeys(_array_of(symbol, quantity) for symbol in symbols):
                fine, coarse = (_as_factors(member[name], quantity) for member in members)
                pairs = zip(symbols, stack, strict=True)
                wanted = {s.lower(): out for s, out in pairs if _array_of(s, quantity) == name}
                centre = centre_on(centres, name, parts[0]) if name in centres else 0
                _fill(wanted, fine, parts[1].refine(coarse, parts[0]), centre)
    if not level.estimates:
        stacks[FAILURES] = np.tile(np.array(failed, float), (1, count, 1))
    return stacks


def _array_of(symbol: str, quantity: Quantity) -> str:
    return quantity.anchor if symbol.isupper() else quantity.name


def _as_factors(values: Array, quantity: Quantity) -> Array:
    values = np.ascontiguousarray(values, bool if quantity.indicator else float)
    return values.view(factor_type(quantity))


def _fill(wanted: dict[str, Array], fine: Array, coarse: Array, centre: Array | int) -> None:
    """d = fine − coarse, and if wanted, f = fine − centre and s = f + (coarse − centre)."""
    np.subtract(fine, coarse, out=wanted["d"])
    if wanted.keys() & {"f", "s"}:
        centred = np.subtract(fine, centre, out=wanted.get("f"))
        if "s" in wanted:
            np.subtract(coarse, centre, out=wanted["s"])
            wanted["s"] += centred


def factors_of(
    owners: Owners,
    sampling: Sampling,
    level: Level,
    stacks: dict[str, Array],
    samples: Sequence[int],
    centres: Centres,
) -> dict[str, Factors]:
    """By the name of their sums, from some or all of the `stacks` on the cells of this owner."""
    flat = {n: s.reshape(*s.shape[:2], math.prod(s.shape[2:])) for n, s in stacks.items()}
    factors = {FAILURES: Factors(flat[FAILURES], ONE_FACTOR)} if FAILURES in flat else {}
    for quantity in (q for q in owners.model.quantities if q.name in flat):
        symbols, products = product_table(level_monomials(quantity, level))
        values, own = flat[quantity.name], None
        if not level.coupled and quantity.name in centres and values.size:
            own = np.empty_like(stacks[quantity.name][:, 0])
            part = owners.part(quantity, level.cells)
            for k, symbol in enumerate(symbols):
                own[k] = centre_on(centres, _array_of(symbol, quantity), part)
            own = own.reshape(len(symbols), values.shape[2])
        factors[quantity.name] = Factors(values, products, own)
        if groups := sampling.points_of(level).scramblings:
            few, products = product_table(scrambling_monomials(quantity, level.coupled))
            rows = [symbols.index(symbol) for symbol in few]
            chosen = values[rows] if own is None else values[rows] - own[rows, None]
            padded = _side_by_side(chosen, samples, groups)
            factors[by_scrambling(quantity)] = Factors(padded, products)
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
    return factors_of(Owners(model), sampling, level, stacks, samples, centres)


def _side_by_side(stack: Array, samples: Sequence[int], groups: int) -> Array:
    """Give each scrambling entries of its own. The zeros that fill the gaps add nothing."""
    indices = np.arange(samples.start, samples.stop) if isinstance(samples, range) else samples
    points, scramblings = np.divmod(indices, groups)
    distinct, rows = np.unique(points, return_inverse=True)
    padded = np.zeros((len(stack), len(distinct), groups, stack.shape[2]), stack.dtype)
    padded[:, rows, scramblings] = stack
    return padded.reshape(len(stack), len(distinct), groups * stack.shape[2])
