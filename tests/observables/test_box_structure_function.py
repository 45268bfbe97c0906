"""axis = "box", against a plain sum over all shifts."""

import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from helpers import mc, parsed, run
from hypothesis import example, given
from hypothesis import strategies as st
from thread_group import on_ranks

import hpc_statsol
from hpc_statsol import InputError
from hpc_statsol.observables.structure_function import StructureFunction
from hpc_statsol.parallel.parts import part_of

SF, LOCAL = "structure_function", "local_structure_function"


def case_of(cells, periodic=(True,) * 3, lengths=(1,) * 3, name=SF, **keys):
    boundary = {"xyz"[a]: "periodic" if periodic[a] else "outflow" for a in range(len(cells))}
    extent = [[1, 1 + length] for length in lengths[: len(cells)]]
    return parsed(
        domain={"cells": list(cells), "extent": extent, "boundary": boundary},
        initial={"law": "sine"},
        sampling=mc(1),
        observables={name: {"axis": "box"} | keys},
    )


def observed(u, *domain, **keys):
    case = case_of(u.shape[2:], *domain, **keys)
    return case.observables[-1].evaluate(u, case.mesh)


def by_definition(u, mesh, powers, h):
    """The local values (sample, time, p, cells…)."""

    def shares(width):
        most = math.ceil(h / width)
        for k in range(-most, most + 1):
            length = min((k + 0.5) * width, h) - max((k - 0.5) * width, -h)
            if length > 0:
                yield k, length / (2 * h)

    total = np.zeros((*u.shape[:2], len(powers), *mesh.cells))
    for shift in product(*map(shares, mesh.spacing)):
        moved = u
        for axis, (k, _) in enumerate(shift):
            mode = "wrap" if mesh.periodic[axis] else "clip"
            moved = moved.take(np.arange(mesh.cells[axis]) + k, 2 + axis, mode=mode)
        for i, p in enumerate(powers):
            total[:, :, i] += math.prod(share for _, share in shift) * np.abs(moved - u) ** p
    return total


meshes = st.one_of(
    st.tuples(st.integers(1, 40)),
    st.tuples(st.integers(1, 7), st.integers(1, 9)),
    st.tuples(*[st.integers(1, 4)] * 3),
)
periodics = st.tuples(*[st.booleans()] * 3)
lag_lists = st.lists(
    st.sampled_from([0, 0.125, 0.25, 0.5, 1]) | st.floats(1e-3, 1.6), min_size=1, max_size=3
).map(lambda lags: sorted(set(lags)))
power_lists = st.lists(
    st.sampled_from([0.5, 1, 2, 3, 4, 7, 7.5, 8, 11]) | st.floats(0.01, 9), min_size=1, max_size=3
).map(lambda powers: list(dict.fromkeys(powers)))


@given(meshes, periodics, st.tuples(*[st.sampled_from([1, 0.7, 2])] * 3), power_lists, lag_lists)
@example((1100,), (False,) * 3, (1,) * 3, [3, 1.3], [0.01, 0.6])
@example((3, 530), (False, True, True), (0.1, 1, 1), [1, 2.5], [0.05])
@example((4, 2), (True,) * 3, (1,) * 3, [2], [0.5, 3.3])
@example((4, 2), (False,) * 3, (1,) * 3, [2], [0.5, 3.3])
def test_the_definition(cells, periodic, lengths, p, h):
    u = np.random.default_rng(0).normal(size=(2, 2, *cells)).round(1)  # some differences are 0
    mesh = case_of(cells, periodic, lengths, h=h).mesh
    local = np.stack([by_definition(u, mesh, p, lag) for lag in h], axis=3)
    integral = local.reshape(*local.shape[:4], -1).sum(axis=-1) * mesh.cell_volume
    found = observed(u, periodic, lengths, p=p, h=h, local=True)
    np.testing.assert_allclose(found[LOCAL], local, 1e-11, 1e-11)
    for values in (found, observed(u, periodic, lengths, p=p, h=h)):
        np.testing.assert_allclose(values[SF], integral, 1e-11, 1e-11)


def test_a_box_that_ends_between_shifts_weighs_them_equally():
    u = np.zeros((1, 1, 10, 10))
    u[..., 4, 4] = 2
    found = observed(u, p=[1, 3], h=[0, 0.05, 0.15, 0.35])[SF][0, 0]
    shares = 2 * np.array([0, 0, 8 / 9, 48 / 49]) / 100  # the cell is x, or x + z
    assert found == pytest.approx(np.outer([2, 8], shares), rel=1e-14, abs=0)


def test_an_endless_box_sees_all_cells_or_only_the_edges():
    u = np.random.default_rng(0).normal(size=(1, 1, 6))
    sizes = np.abs(u[0, 0, :, None] - u[0, 0])
    for periodic, expected in (True, sizes.mean()), (False, sizes[[0, -1]].mean()):
        assert observed(u, [periodic], p=1, h=1e100)[SF].item() == pytest.approx(expected)


@pytest.mark.parametrize("p", [1e-3, 0.3, 1.7, 9, 400.5])
def test_real_powers_from_underflow_to_overflow(p):
    sizes = np.append(10.0 ** np.random.default_rng(0).uniform(-300, 300, 999), [0, 1, np.inf])
    sizes = np.append(sizes, [np.nan, *np.linspace(0.5, 2, 99)])
    u = np.stack([np.zeros_like(sizes), sizes], axis=-1)[:, None]
    with np.errstate(over="ignore"):
        expected = sizes**p / 2
    found = observed(u, p=p, h=0.5)[SF].ravel()
    # A sum overflows a little before its average does.
    np.testing.assert_allclose(found.clip(0, 1e307), expected.clip(0, 1e307), 1e-12, 1e-300)


@given(meshes, periodics, lag_lists, st.booleans(), st.integers(2, 9))
@example((1700,), (True,) * 3, [0.01, 0.4], False, 3)
@example((1700,), (False,) * 3, [0.01, 0.4], True, 3)
@example((2, 1100), (True, False, True), [0.3], False, 6)
@example((30, 70), (True, False, True), [0.03, 0.1], True, 8)
@example((30, 70), (True, False, True), [0.03, 0.1], False, 8)
def test_a_split_changes_no_bit(cells, periodic, h, local, ranks):
    case = case_of(cells, periodic, p=[1, 2, 3, 2.5, 0.7], h=h, local=local)
    u, observable = np.random.default_rng(0).normal(size=(1, 2, *cells)), case.observables[-1]

    def compute(group):
        part = part_of(cells, group)
        found = observable.evaluate_part(part.cut_from(u), case.mesh, part)
        return found | ({LOCAL: part.gather(found[LOCAL])} if local else {})

    found = on_ranks(ranks, compute)[0]
    for name, expected in observable.evaluate(u, case.mesh).items():
        assert found[name].tobytes() == expected.tobytes()


def test_the_widest_cells_decide_what_is_resolved():
    case = case_of((8, 32), p=[1, 2], h=[0, 1e-12, 0.125, 1])
    assert case.observables[-1].resolution(case.mesh).tolist() == [[np.inf, 0, 0.5, 4]] * 2
    assert "Lags are lengths" in case.observables[-1].early_warnings(case.mesh)[0]


@pytest.mark.slow
def test_mlmc_with_its_biases_table_and_plots():
    h = np.array([0, 1 / 64, 1 / 8, 1 / 4])
    result = run(
        domain={"cells": [64, 64], "boundary": "periodic"},
        initial={"law": "sine", "phase": [0, 1]},
        time={"outputs": [0, 0.05]},
        sampling={"coarsest_cells": 8, "samples": [16, 8, 8, 8]},
        observables={SF: {"axis": "box", "p": 2, "h": h, "local": True}},
    )
    value, bias = result[SF][0, 0], result[f"{SF}_bias"][0, 0]
    assert value[0] == 0
    assert np.isnan(bias[1])
    error = np.abs(value - (1 - np.sinc(2 * h)))[2:]  # S₂(z) = 1 − cos 2πz
    assert (error < 2 * bias[2:]).all()
    assert (bias[2:] < 0.05 * value[2:]).all()
    assert result[LOCAL].mean(axis=(-2, -1)) == pytest.approx(result[SF])
    (table,) = StructureFunction.tables(result, SF)
    assert table.startswith("Integrated box structure functions")
    assert table.count("unresolved") == 1
    assert {Path(path).stem for path in hpc_statsol.plot(result, "plots")} >= {SF, LOCAL}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"h": 0.1, "window": [1, 2]}, r'window = .* axis = "box" has none\. Remove it'),
        ({"h": 0.1, "axis": "z"}, 'Use "x", "y", "box"'),
        ({"name": "three_point_moment", "h": [0.1, 0.2]}, r'"box" is only for .* Use "x", "y"\.'),
        ({"name": "increment_distribution", "h": 0.1, "bins": [0, 1]}, '"box" is only for'),
    ],
)
def test_what_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        case_of((4, 4), **keys)
