"""The distance of one-point laws, and both distances of systems."""

import json
from argparse import Namespace
from unittest.mock import patch

import numpy as np
import pytest
from helpers import mc, run
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import wasserstein_distance

from hpc_statsol import InputError, Result, distance, load
from hpc_statsol.analysis import one_point_wasserstein
from hpc_statsol.cli import commands
from hpc_statsol.core.mesh import copy_to_finer
from hpc_statsol.core.result import Variable
from hpc_statsol.storage.reader import StoredArray

ONE_POINT = "one_point_wasserstein"


def result_of(ensemble, fields=None, times=(0.0,), length=1):
    ensemble = np.asarray(ensemble, float)
    axes = ("sample", "time", *["field"] * (fields is not None))
    space = tuple("xyz"[: ensemble.ndim - len(axes)])
    coordinates = dict(zip(axes + space, map(np.arange, ensemble.shape), strict=True))
    coordinates |= {"time": np.array(times)} | ({} if fields is None else {"field": fields})
    variables = {name: Variable((name,), values) for name, values in coordinates.items()}
    case = f"domain = {{extent = {[[0, length]] * len(space)}, boundary = 'periodic'}}\n"
    attrs = {"case": case + "sampling.method = 'mc'", "complete": True}
    return Result(variables | {"ensemble": Variable(axes + space, ensemble)}, attrs)


def by_scipy(a, b):
    """Of (sample, cells…)."""
    cells = tuple(map(max, a.shape[1:], b.shape[1:]))
    columns = (copy_to_finer(u, cells).reshape(len(u), -1).T for u in (a, b))
    return np.mean(list(map(wasserstein_distance, *columns)))


nested = st.tuples(st.integers(1, 3), st.sampled_from([(1, 1), (1, 2), (3, 1)]))


@given(
    st.lists(nested, min_size=1, max_size=3),
    st.tuples(st.integers(1, 12), st.integers(1, 12)),
    st.sampled_from([1, 50, 200, 2**22]),
)
def test_any_counts_meshes_and_blocks(axes, counts, block):
    rng = np.random.default_rng(0)
    a, b = (
        rng.normal(size=(counts[k], 1, *(n * finer[k] for n, finer in axes))).round(1)  # with ties
        for k in (0, 1)
    )
    before = a.copy()
    with patch.multiple(one_point_wasserstein, _BLOCK_ENTRIES=block, _CACHED_ENTRIES=40):
        found = distance(result_of(a), result_of(b))
    assert found[ONE_POINT] == pytest.approx([by_scipy(a[:, 0], b[:, 0])], rel=1e-12)
    assert found[ONE_POINT] <= found["wasserstein"] + 1e-12
    assert (a == before).all()


def test_it_is_a_mean_and_blind_to_correlations():
    together, opposed = np.array([[[0, 0]], [[1, 1]]]), np.array([[[0, 1]], [[1, 0]]])
    found = distance(result_of(together, length=4), result_of(opposed, length=4))
    assert (found[ONE_POINT], found["wasserstein"]) == (0, 2)
    found = distance(result_of(together, length=4), result_of(together + 3, length=4))
    assert (found[ONE_POINT], found["wasserstein"]) == (3, 12)
    assert list(found) == ["time", "wasserstein", ONE_POINT]
    assert {found.axes(name) for name in found} == {("time",)}


def test_files_are_read_in_blocks(monkeypatch):
    for name, cells, samples in ("a.h5", 64, 7), ("b.h5", 16, 5):
        tables = {"domain": {"cells": cells}, "sampling": mc(samples), "observables": {}}
        run("brownian", name, {"ensemble": True}, time={"outputs": [0]}, **tables)
    expected = by_scipy(*(load(name)["ensemble"][:, 0] for name in ("a.h5", "b.h5")))
    sizes, read = [], StoredArray.__getitem__

    def noting(array, where):
        sizes.append((values := read(array, where)).size)
        return values

    monkeypatch.setattr(StoredArray, "__getitem__", noting)
    monkeypatch.setattr("hpc_statsol.analysis.wasserstein._BLOCK_ENTRIES", 128)
    monkeypatch.setattr(one_point_wasserstein, "_BLOCK_ENTRIES", 128)
    assert distance("a.h5", "b.h5")[ONE_POINT] == pytest.approx([expected], rel=1e-12)
    assert max(sizes) <= 128


def systems(dtype=object):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(4, 3, 3, 2, 4)), rng.normal(size=(3, 2, 3, 4, 4))
    return (
        result_of(a, np.array(["rho", "v", "p"], dtype), [0, 0.5, 1]),
        result_of(b, np.array(["p", "E", "rho"], dtype), [0.5, 1]),
    )


@pytest.mark.parametrize("dtype", [object, str])
def test_fields_are_matched_by_name(dtype):
    a, b = systems(dtype)
    found = distance(a, b)
    assert (found["time"].tolist(), found["field"].tolist()) == ([0.5, 1], ["rho", "p"])
    for k, (i, j) in enumerate([(0, 2), (2, 0)]):
        alone = distance(
            result_of(a["ensemble"][:, :, i], times=a["time"]),
            result_of(b["ensemble"][:, :, j], times=b["time"]),
        )
        for name in ("wasserstein", ONE_POINT):
            assert found.axes(name) == ("time", "field")
            assert found[name][:, k] == pytest.approx(alone[name], rel=1e-12)


def test_the_command_has_a_row_for_each_time_and_field(capsys):
    def printed(a, b, as_json=False):
        commands.distance(Namespace(a=a, b=b, json=as_json))
        text = capsys.readouterr().out
        return json.loads(text) if as_json else [line.split() for line in text.splitlines()]

    a, b = systems()
    found = distance(a, b)
    assert printed(a, b, as_json=True) == {name: found[name].tolist() for name in found}
    header, *rows = printed(a, b)
    assert header == ["time", "field", "wasserstein", ONE_POINT]
    assert [row[:2] for row in rows] == [["0.5", "rho"], ["0.5", "p"], ["1", "rho"], ["1", "p"]]
    assert [float(row[3]) for row in rows] == pytest.approx(found[ONE_POINT].ravel(), rel=1e-5)
    scalars = result_of([[[0]]], length=2), result_of([[[3]]], length=2)
    assert printed(*scalars) == [["time", "wasserstein", ONE_POINT], ["0", "6", "3"]]


def test_results_without_a_common_field_are_refused():
    system, scalar = systems()[0], result_of(np.zeros((1, 1, 2, 4)))
    with pytest.raises(InputError, match="first result is of a system, with the fields rho, v, p"):
        distance(system, scalar)
    with pytest.raises(InputError, match="first result is of a scalar equation"):
        distance(scalar, system)
    with pytest.raises(InputError, match=r"fields rho, v, p and the second result has h\. "):
        distance(system, result_of(np.zeros((1, 1, 1, 2, 4)), np.array(["h"])))
