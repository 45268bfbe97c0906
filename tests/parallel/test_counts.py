import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hpc_statsol.observables.bins import at_most
from hpc_statsol.parallel.counts import SIGN, Counts
from hpc_statsol.parallel.exact_sums import ExactSums
from hpc_statsol.parallel.limbs import MAX_FACTORS

PRODUCTS = np.array([row + [-1] * (MAX_FACTORS - len(row)) for row in ([0], [0, 0], [0, 1])])


@given(st.integers(0, 600), st.integers(0, 600), st.sampled_from([-1, 1]))
def test_counts_are_plain_sums_however_they_are_cut(samples, cut, lowest):
    signs = np.random.default_rng(samples).integers(lowest, 2, (2, samples, 5))
    first, second = Counts.zeros(3, 5), Counts.zeros(3, 5)
    first.add_products(signs[:, :cut].astype(SIGN), PRODUCTS)
    second.add_products(signs[:, cut:].astype(SIGN), PRODUCTS)
    first.absorb(second)
    a, b = signs
    assert (first.totals() == np.sum([a, a * a, a * b], axis=1)).all()


def test_counts_pass_two_to_the_31():
    counts = Counts.of(np.full((3, 1), 2**31 - 2))
    counts.add_products(np.ones((2, 5, 1), SIGN), PRODUCTS)
    counts.absorb(Counts.of(np.full((3, 1), 2**31 - 1)))
    assert (counts.totals() == 2**32 + 2).all()


@given(st.integers(1, 40), st.integers(1, 700))
def test_centres_are_taken_off_before_the_products(samples, entries):
    rng = np.random.default_rng(entries)
    small, centres = (
        rng.integers(-9, 9, (2, samples, entries)),
        rng.integers(0, 2**40, (2, entries)),
    )
    sums = ExactSums.zeros(3, entries)
    sums.add_products(1.0 * (small + centres[:, None]), PRODUCTS, 1.0 * centres)
    a, b = small
    assert (sums.totals() == np.sum([a, a * a, a * b], axis=1)).all()


@given(st.sampled_from([1, 7, 255, 256, 300]), st.integers(1, 3000))
def test_values_are_compared_with_every_limit(count, cells):
    limits = np.arange(float(count))
    values = np.random.default_rng(cells).integers(-2, 2 * count + 2, (2, cells)) / 2
    assert (at_most(values, limits, 1) == (values[:, None] <= limits[:, None])).all()
