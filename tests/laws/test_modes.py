"""The order of a spectrum's modes, against a plain sort of them all."""

from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hpc_statsol.core.mesh import Mesh
from hpc_statsol.laws.modes import mode_numbers, spectrum_part
from hpc_statsol.parallel.group import ALONE


@given(st.lists(st.tuples(st.integers(1, 9), st.sampled_from([1, 2, 0.3])), min_size=1, max_size=3))
def test_modes_go_by_their_length_and_then_by_their_last_entries(axes):
    mesh = Mesh(
        tuple(n for n, _ in axes),
        tuple((0, side) for _, side in axes),
        periodic=(True,) * len(axes),
    )
    every = product(*(range(-((n - 1) // 2), (n - 1) // 2 + 1) for n in mesh.cells))
    drawn = [k for k in every if k[::-1] > (0,) * len(k)]
    drawn.sort(key=lambda k: (np.sum(np.divide(k, mesh.lengths) ** 2), k[::-1]))
    numbers = mode_numbers(mesh, spectrum_part(mesh, ALONE))
    assert [numbers[k] for k in drawn] == list(range(len(drawn)))
    assert all(numbers[k] == numbers[tuple(-np.array(k))] for k in drawn if k[-1] == 0)
