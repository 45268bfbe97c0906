import numpy as np
import pytest

from hpc_statsol.native.intrinsics import Floats, Ints
from hpc_statsol.native.routine import Routine
from hpc_statsol.native.selection import list_positive


@Routine
def listed(values: Floats, first: int, end: int, places: Ints) -> int:
    return list_positive(values, first, end, places)


@pytest.mark.parametrize("share", [0, 0.15, 1])
@pytest.mark.parametrize(("first", "end"), [(0, 0), (1, 1), (0, 63), (0, 64), (1, 66), (3, 300)])
def test_it_lists_what_numpy_lists(share, first, end):
    values, places = share - np.random.default_rng(0).random(310), np.full(310, -1)
    values[5] = 0.0
    count = listed(values, first, end, places)
    assert list(places[:count]) == list(first + np.flatnonzero(values[first:end] > 0))
    assert (places[count:] == -1).all()
