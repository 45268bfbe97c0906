import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpc_statsol.estimators.ranges import gaps, union
from hpc_statsol.parallel.exact_sums import ExactSums

PRODUCTS = np.array([[0, -1, -1, -1], [0, 1, -1, -1]])


def summed(factors):
    sums = ExactSums.zeros(2, factors.shape[2])
    sums.add_products(np.ascontiguousarray(factors), PRODUCTS)
    return sums


@given(
    seed=st.integers(0, 999),
    samples=st.integers(2, 150),
    entries=st.sampled_from([1, 3, 16, 255, 257, 512, 1100]),
    decades=st.sampled_from([0, 5, 60]),
)
def test_any_order_and_grouping_gives_the_same_integers(seed, samples, entries, decades):
    rng = np.random.default_rng(seed)
    shape = (2, samples, entries)
    factors = rng.normal(size=shape) * 10.0 ** rng.uniform(-decades, decades, shape)
    whole = summed(factors)
    cuts = np.unique(rng.integers(1, samples, 4))
    first, *groups = np.split(factors[:, rng.permutation(samples)], cuts, axis=1)
    merged = summed(first)
    for group in groups:
        if rng.random() < 0.5:
            merged.absorb(summed(group))
        else:
            merged.add_products(np.ascontiguousarray(group), PRODUCTS)
    assert (merged.top == whole.top).all()
    assert (merged.limbs == whole.limbs).all()
    for k, addends in enumerate([factors[0], factors[0] * factors[1]]):
        exact = [math.fsum(column) for column in addends.T]
        assert whole.totals()[k] == pytest.approx(exact, rel=5e-16, abs=0)


@pytest.mark.parametrize("scale", [1e-250, 1.0, 1e250])
def test_cancellation_leaves_the_small_remainder(scale):
    column = np.array([1e10, -1 / 3, -1e10, 0.0]) * scale
    factors = np.stack([column, np.ones(4)])[:, :, None]
    assert summed(factors).totals()[0, 0] == pytest.approx(column[1], rel=1e-15, abs=0)


@given(st.sets(st.integers(0, 40)), st.integers(0, 45))
def test_ranges_behave_as_sets(done, count):
    joined = union(range(k, k + 1) for k in done)
    assert [k for part in joined for k in part] == sorted(done)
    assert [k for part in gaps(joined, count) for k in part] == sorted(set(range(count)) - done)


def test_a_sample_counted_twice_is_caught():
    with pytest.raises(ValueError, match="twice"):
        union([range(5), range(4, 8)])
