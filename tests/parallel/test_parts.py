"""Parts of a mesh against plain numpy on the whole."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from thread_group import on_ranks

from hpc_statsol.core.errors import SampleError
from hpc_statsol.parallel.parts import Part, part_of, whole
from hpc_statsol.parallel.splits import compact_split, consecutive_split, place_of

meshes = st.lists(st.integers(1, 9), min_size=1, max_size=3).map(tuple)
ranks = st.integers(1, 9)


def field(cells):
    rng = np.random.default_rng(0)
    return rng.normal(size=(2, *cells)) * 10.0 ** rng.integers(-8, 8, cells)


@given(meshes, st.integers(1, 1000), st.sampled_from([compact_split, consecutive_split]))
def test_every_cell_is_in_one_part_and_parts_differ_by_one_layer_at_most(cells, size, cut):
    split, times = cut(cells, size), np.zeros(cells, int)
    for rank in range(size):
        times[place_of(split.box(rank))] += 1
    assert (times == 1).all()
    shapes = np.array([list(map(len, split.box(rank))) for rank in range(split.parts)])
    assert (np.ptp(shapes, axis=0) <= 1).all()


def test_large_meshes_keep_their_rows_whole():
    assert compact_split((512, 512, 512), 256).counts == (16, 16, 1)
    assert compact_split((4096, 4096), 16).counts == (16, 1)


@pytest.mark.parametrize("size", range(1, 12))
def test_a_reduction_keeps_the_order_of_the_ranks(size):
    assert on_ranks(size, lambda group: group.gather_all(group.rank)) == [[*range(size)]] * size


@given(meshes, ranks, st.integers(0, 2))
def test_values_move_between_any_two_splits(cells, size, axis):
    values = field(cells)
    finer = values.repeat(2, axis=-1)

    def check(group):
        part = part_of(cells, group)
        own = part.cut_from(values)
        owned = Part(group, consecutive_split(cells, size))
        for to in (part.lines(axis % len(cells)), part.all_on_first(), owned):
            assert np.array_equal(part.move(own, to), to.cut_from(values))
        to = part_of(finer.shape[1:], group)
        assert np.array_equal(part.refine(own, to), to.cut_from(finer))
        assert np.array_equal(whole(cells).refine(values, to), to.cut_from(finer))
        assert np.array_equal(part.scatter(values if group.is_first else None, (2,)), own)

    on_ranks(size, check)


@given(meshes, ranks)
def test_a_sum_is_exact_on_any_split(cells, size):
    values = field(cells)
    values[1].flat[-1] = np.inf

    def reductions(group):
        part = part_of(cells, group)
        own = part.cut_from(values)
        return *part.sum(own), part.max(own)[0], part.count(own > 0)

    (found,) = set(on_ranks(size, reductions))
    assert (
        found[0] == whole(cells).sum(values)[0] == pytest.approx(math.fsum(values[0].flat), 5e-16)
    )
    assert found[1:] == (np.inf, values[0].max(), (values > 0).sum())


def test_a_sample_that_fails_on_one_rank_fails_on_all():
    def attempt(group):
        def action():
            if group.rank == 3:
                raise SampleError(0, "a NaN")

        with pytest.raises(SampleError, match="a NaN"):
            group.on_all(action)

    on_ranks(5, attempt)
