"""The fields of a large level, on their way from the ranks that computed them to their owners.

A sample's fields are far smaller than the sums of their products. So the fields travel, and each
sum exists once. They wait as *parcels* until the next synchronisation.
"""

from collections import defaultdict
from functools import partial
from itertools import chain

import numpy as np

from ..core.mesh import Array
from ..estimators.accumulator import Accumulator, Label
from ..estimators.centres import Centres
from ..estimators.factors import factor_type, factors_of
from ..estimators.levels import Level
from ..estimators.moments import level_monomials, product_table
from ..estimators.owners import Owners
from ..estimators.sampling import Sampling
from ..native.subnormals import with_subnormals_flushed
from ..observables.observable import Quantity
from ..parallel.splits import compact_split, incoming, outgoing, piece_of

MOST_HELD = 2**25  # bytes of parcels on one rank, from which on the master calls for them

# This rank's part of each quantity's stack of factors, by the level and a batch's first sample.
Parcels = dict[tuple[Level, int], dict[str, Array]]


def deliver(
    labels: dict[Level, list[Label]],
    parcels: Parcels,
    total: Accumulator,
    sampling: Sampling,
    owners: Owners,
    centres: Centres,
) -> None:
    """Add the batches that `labels` names to their owners' sums. Every rank must call this."""
    for level, some in labels.items():
        by_group = defaultdict[tuple[int, ...], list[range]](list)
        for samples, ranks in some:
            by_group[ranks].append(samples)
        indices = [k for samples in chain(*by_group.values()) for k in samples]
        for quantity in (q for q in owners.model.quantities if q.local):
            stack = {quantity.name: _collect(quantity, level, by_group, parcels, owners)}
            factors = factors_of(owners, sampling, level, stack, indices, centres)
            with_subnormals_flushed(partial(total[level].add_products, factors))
            del stack, factors
        for samples, _ in some:
            parcels.pop((level, samples.start), None)


def _collect(
    quantity: Quantity,
    level: Level,
    by_group: dict[tuple[int, ...], list[range]],
    parcels: Parcels,
    owners: Owners,
) -> Array:
    """The stack of all these samples on the cells that this rank owns."""
    own, rank = owners.part(quantity, level.cells), owners.group.rank

    def take(batches: list[range]) -> Array:
        held = [parcels[level, samples.start].pop(quantity.name) for samples in batches]
        return held[0] if len(held) == 1 else np.concatenate(held, axis=1)

    if owners.group.size == 1:
        return take(list(chain(*by_group.values())))
    factors = len(product_table(level_monomials(quantity, level))[0])
    count = sum(map(len, chain(*by_group.values())))
    shape = (factors, count, owners.model.frames(quantity), *quantity.shape, *own.shape)
    stack = np.empty(shape, factor_type(quantity))
    sends, receives, first = [], [], 0
    for ranks, batches in by_group.items():
        split, end = compact_split(own.cells, len(ranks)), first + sum(map(len, batches))
        for sender, place in incoming(split, own.split, rank):
            receives.append((ranks[sender], piece_of(stack[:, first:end], place)))
        if rank in ranks:
            joined = take(batches)
            for owner, place in outgoing(split, ranks.index(rank), own.split):
                sends.append((owner, piece_of(joined, place)))
        first = end
    owners.group.exchange(sends, receives)
    return stack
