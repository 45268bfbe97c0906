"""Against averages over many points in each cell."""

import numpy as np
import pytest
from helpers import mc, parsed
from hypothesis import given
from hypothesis import strategies as st

POINTS = 8  # in a cell; every lag is a whole number of them

shapes = st.lists(st.integers(1, 9), min_size=1, max_size=3) | st.tuples(st.integers(10, 80))


@given(
    shape=shapes,
    periodic=st.booleans(),
    lags=st.tuples(st.integers(0, 200), st.integers(0, 200)),
    p=st.sampled_from([0.5, 1, 2, 2.5, 3, 4, 5, 6, 7, 8]),
    data=st.data(),
)
def test_increment_observables_are_exact_for_piecewise_constant_data(
    shape, periodic, lags, p, data
):
    axis = data.draw(st.integers(0, len(shape) - 1))
    cells = shape[axis]
    h1, h2 = (3 * lag / (POINTS * cells) for lag in lags)
    common = {"local": True, "axis": "xyz"[axis], "window": [1.5, 3.25]}
    case = parsed(
        domain={
            "cells": shape,
            "extent": [[1, 4]] * len(shape),
            "boundary": "periodic" if periodic else "outflow",
        },
        initial={"law": "sine"},
        sampling=mc(1),
        observables={
            "structure_function": {"p": [p, 9], "h": [h1], **common},
            "three_point_moment": {"h": [[h1, h2], [h2, h1]], **common},
        },
    )
    u = np.random.default_rng(0).normal(size=(2, 2, *shape))
    found = {k: v for o in case.observables for k, v in o.evaluate(u, case.mesh).items()}

    def at(lag):
        index = (np.arange(cells * POINTS) + lag) // POINTS
        return np.moveaxis(u, 2 + axis, -1).take(index, -1, mode="wrap" if periodic else "clip")

    here, first, second = at(0), at(lags[0]), at(lags[1])
    dense = (np.arange(cells * 12) + 0.5) / (cells * 12) * 3 + 1
    inside = ((dense > 1.5) & (dense < 3.25)).reshape(cells, -1).mean(axis=1)
    for name, entry, values in [
        ("structure_function", (0, 0), np.abs(first - here) ** p),
        ("three_point_moment", (0,), (here - first) * (here - second) ** 2),
        ("three_point_moment", (1,), (here - second) * (here - first) ** 2),
    ]:
        local = values.reshape(*values.shape[:-1], cells, POINTS).mean(axis=-1)
        integral = (local * inside).reshape(2, 2, -1).sum(axis=-1) * case.mesh.cell_volume
        close = {"rel": 1e-9, "abs": 1e-9}
        expected = np.moveaxis(local, -1, 2 + axis)
        assert found[f"local_{name}"][:, :, *entry] == pytest.approx(expected, **close)
        assert found[name][:, :, *entry] == pytest.approx(integral, **close)


@pytest.mark.parametrize("p", [[1, 2, 3], [6, 4, 5, 1], [0.7, 2, 2.5, 9]])
@pytest.mark.parametrize(("shape", "axis"), [([2500], 0), ([1030, 11], 0), ([3, 20, 19], 1)])
@pytest.mark.parametrize("boundary", ["periodic", "outflow"])
def test_integrals_over_long_lines_and_over_many(p, shape, axis, boundary):
    cells, lags = shape[axis], [0, 1, 2, 17]
    table = {"p": p, "h": [lag / cells for lag in lags], "axis": "xyz"[axis]}
    case = parsed(
        domain={"cells": shape, "boundary": boundary},
        initial={"law": "sine"},
        sampling=mc(1),
        observables={"structure_function": table},
    )
    u = np.random.default_rng(0).normal(size=(2, 1, *shape))
    found = case.observables[-1].evaluate(u, case.mesh)["structure_function"]
    mode = "wrap" if boundary == "periodic" else "clip"
    for j, lag in enumerate(lags):
        sizes = np.abs(u.take(np.arange(cells) + lag, 2 + axis, mode=mode) - u).reshape(2, -1, 1)
        assert found[:, 0, :, j] == pytest.approx((sizes ** np.array(p)).mean(axis=1), rel=1e-12)
