"""Files are read as their writers mean them: which axis is which, and what is not a state."""

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from file_helpers import ROWS, Read, X
from scipy.io import savemat

from hpc_statsol import InputError

RNG = np.random.default_rng(5)
BLOCK, SQUARE = RNG.normal(size=(3, 4, 4)), RNG.normal(size=(32, 32))
TALL = RNG.normal(size=(64, 32))
G = (np.arange(4) + 0.5) / 4
GX, GY = np.meshgrid(G, G)
RAMPS = RNG.uniform(1, 2, (6, 1)) * X + RNG.normal(size=(6, 1))
FRONTS = np.tanh(5 * (X - RNG.uniform(0.3, 0.7, (6, 1))))
U = [f"u{k}" for k in range(32)]


def hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


WRITERS = {"a.npz": np.savez, "a.mat": lambda path, **arrays: savemat(path, arrays), "a.h5": hdf5}
any_bundle = pytest.mark.parametrize("path", WRITERS)
both_versions = pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])


@both_versions
@pytest.mark.parametrize(
    ("dims", "coords"),
    [
        ("j i", {}),
        ("a b", {"x": ("b", G), "y": ("a", G)}),
        ("a b", {"lon": ("b", G), "lat": ("a", G)}),
        ("a b", {"p": ("b", G, {"axis": "X"}), "q": ("a", G, {"axis": "Y"})}),
        ("a b", {"a": ("a", G, {"standard_name": "projection_y_coordinate"})}),
        ("a b", {"b": ("b", G, {"units": "degrees_east"})}),
        ("a b", {"nav_lon": (("a", "b"), GX + GY / 5), "nav_lat": (("a", "b"), GY - GX / 5)}),
        ("yt xt", {"xt": G, "yt": G}),
        ("rlat rlon", {}),
        ("northing easting", {}),
        ("eta_rho xi_rho", {}),
    ],
)
def test_the_file_says_which_axis_is_x(engine, dims, coords):
    data = xr.Dataset({"u": (("member", *dims.split()), BLOCK.swapaxes(1, 2))}, coords)
    for turned in (data, data.transpose("member", *dims.split()[::-1])):
        turned.to_netcdf("a.nc", engine=engine)
        assert Read("a.nc", [4, 4]).holds(BLOCK)


@pytest.mark.parametrize(
    ("dims", "coords", "values", "expected"),
    [
        ("cell sim", {}, SQUARE.T, SQUARE),
        ("a b", {"x": ("a", X)}, SQUARE.T, SQUARE),
        ("xi b", {"x_shock": ("xi", X)}, SQUARE, SQUARE),
        ("i j", {"height": ("i", X)}, SQUARE, SQUARE),
        ("i j k", {}, BLOCK, BLOCK),
    ],
)
def test_only_telling_names_move_an_axis(dims, coords, values, expected):
    xr.Dataset({"u": (dims.split(), values)}, coords).to_netcdf("a.nc", engine="h5netcdf")
    assert Read("a.nc", list(expected.shape[1:])).holds(expected)


@any_bundle
@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (2, 1, 0)])
def test_arrays_from_meshgrid(path, order):
    x, y = np.meshgrid(G, G, indexing="ij" if order == (0, 1, 2) else "xy")
    WRITERS[path](path, u=BLOCK.transpose(order), X=x, Y=y)
    assert Read(path, [4, 4], dataset="u").holds(BLOCK)


def test_frames_before_the_axes_of_a_meshgrid():
    np.savez("a.npz", u=np.stack([-BLOCK, BLOCK], 1).swapaxes(2, 3), X=GX, Y=GY)
    assert Read("a.npz", [4, 4], dataset="u", frame=1).holds(BLOCK)


@any_bundle
def test_a_vector_of_times_makes_frames(path):
    for u in (ROWS, ROWS.T):
        WRITERS[path](path, u=u, t=np.linspace(0, 1, 6), x=X)
        with pytest.raises(InputError, match=r"t as frame.* initial\.frame .* initial\.axes"):
            Read(path)
        assert Read(path, frame=2).holds(ROWS[2:3])
    assert Read(path, axes=["x", "sample"]).holds(ROWS)
    WRITERS[path](path, u=np.stack([ROWS] * 6, 1), t=np.linspace(0, 1, 6))
    assert Read(path, frame=0).holds(ROWS)


@any_bundle
def test_unsorted_positions(path):
    order = np.random.default_rng(0).permutation(32)
    WRITERS[path](path, u=ROWS[:, order], x=X[order])
    read = Read(path)
    assert read.holds(ROWS) and "sorted the values by x" in read.note
    WRITERS[path](path, u=ROWS, x=SQUARE[0])
    with pytest.raises(InputError, match="neither in order"):
        Read(path)
    assert Read(path, axes=["sample", "x"]).holds(ROWS)


@pytest.mark.parametrize(
    ("columns", "index"), [(None, True), (None, False), (U, True), (U, False), (X, True)]
)
def test_a_repeated_header_is_dropped(columns, index):
    for part in (ROWS[:3], ROWS[3:]):
        pd.DataFrame(part, columns=columns).to_csv("a.csv", mode="a", index=index)
    assert Read("a.csv").holds(ROWS)


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("states", [ROWS, RAMPS, FRONTS])
@pytest.mark.parametrize("x", [X, X[::-1], 2 * np.pi * X, np.geomspace(0.01, 1, 32)])
def test_a_header_of_positions_is_no_sample(x, states, copies):
    for _ in range(copies):
        pd.DataFrame(states, columns=x).to_csv("a.csv", index=False, mode="a")
    with pytest.raises(InputError, match="header of positions"):
        Read("a.csv")


@pytest.mark.parametrize("states", [RAMPS, FRONTS, np.outer([1, 2, 3], X), np.exp(RAMPS)])
def test_rising_states_are_no_header(states):
    np.savetxt("a.csv", states)
    assert Read("a.csv").holds(states)


@pytest.mark.parametrize("index", [None, list("abcdef")])
@pytest.mark.parametrize("names", [["var"], ["sem"], ["min", "max"], ["median"], None])
def test_statistics_are_dropped(index, names):
    table = pd.DataFrame(ROWS, index)
    table = pd.concat([table, table.agg(names) if names else table.describe()])
    for turned in (table, table.T.set_index(pd.Index(X, name="x"))):
        turned.to_csv("a.csv")
        assert Read("a.csv").holds(ROWS)


def test_statistics_without_labels_get_a_warning():
    table = pd.DataFrame(ROWS)
    pd.concat([table, table.describe()]).to_csv("a.csv", index=False)
    assert "line 9 of a.csv is the mean" in Read("a.csv").warnings[0]


@pytest.mark.parametrize(
    "columns",
    [
        {"x": X, "u": ROWS[0], "u_err": ROWS[1]},
        {"x": X, "u": ROWS[0], "u_mean": ROWS[1], "u_std": ROWS[2]},
        {"x": X, "y": 0.5, "z": 0.0, "u": ROWS[0]},
        {"x": 0.5, "y": X, "z": 0.0, "u": ROWS[0]},
        {"x": X, "y": ROWS[0]},
        {"y": X, "u": ROWS[0]},
        {"cell": range(32), "x": X, "u": ROWS[0]},
    ],
)
def test_one_state_among_other_columns(columns):
    pd.DataFrame(columns).to_csv("a.csv", index=False)
    assert Read("a.csv").holds(ROWS[:1])


def test_statistics_alone_are_refused():
    pd.DataFrame({"x": X, "u_mean": ROWS[0], "u_std": ROWS[1]}).to_csv("a.csv", index=False)
    with pytest.raises(InputError, match="no states"):
        Read("a.csv")


@pytest.mark.parametrize(
    "labels",
    [
        "min nominal max",
        "nominal min max",
        "min mean max",
        "u_min u_nominal u_max",
        "cold hot min max",
        "base low_var high_var",
        "base 5% 10%",
        "p4 p5 p6",
        "var_1 var_2",
    ],
)
def test_states_may_be_called_like_statistics(labels):
    states = ROWS[: len(labels.split())]
    table = pd.DataFrame(states, labels.split())
    for turned in (table, table.T.set_index(pd.Index(X, name="x"))):
        turned.to_csv("a.csv")
        assert Read("a.csv").holds(states)


@pytest.mark.parametrize("word", ["sample_", "trial_", "sim_", "u_run"])
@pytest.mark.parametrize("mark", ["# ", ""])
def test_a_header_that_counts_samples(word, mark):
    np.savetxt("a.csv", SQUARE.T, header=" ".join(f"{word}{k}" for k in range(32)), comments=mark)
    assert Read("a.csv").holds(SQUARE)


@pytest.mark.parametrize(
    "index",
    [pd.RangeIndex(32, name="cell"), pd.Index(X, name="y"), [f"cell {k}" for k in range(32)]],
)
def test_an_index_of_cells(index):
    pd.DataFrame(SQUARE.T, index).to_csv("a.csv")
    assert Read("a.csv").holds(SQUARE)


def test_an_index_called_y_that_only_counts_the_rows():
    pd.DataFrame(ROWS).to_csv("a.csv", index_label="y")
    assert Read("a.csv").holds(ROWS)


def test_an_index_called_y_in_2d():
    pd.DataFrame(BLOCK[0].T, pd.Index(G, name="y"), G).to_csv("a.csv")
    assert Read("a.csv", [4, 4]).holds(BLOCK[:1])


@pytest.mark.parametrize("rows", [slice(32, None), slice(None, None, 2), slice(None, None, -1)])
@pytest.mark.parametrize("header", [True, False, U])
def test_an_index_of_picked_rows(rows, header):
    pd.DataFrame(TALL).iloc[rows].to_csv("a.csv", header=header)
    assert Read("a.csv").holds(TALL[rows])


@pytest.mark.parametrize("columns", [None, U, X])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("place", [0, 32])
def test_parameters_beside_the_states(columns, index, place):
    table = pd.DataFrame(ROWS, columns=columns)
    table.insert(place, "Re", 100.0 * np.arange(1, 7))
    table.to_csv("a.csv", index=index)
    read = Read("a.csv")
    assert read.holds(ROWS) and "column" in read.note
    table.rename(columns={"Re": "weight"}).to_csv("a.csv", index=index)
    with pytest.raises(InputError, match="Resample"):
        Read("a.csv")


def test_positions_within_an_array_get_a_warning():
    np.save("a.npy", np.c_[X, ROWS.T])
    assert "If it holds the positions" in Read("a.npy", axes=["x", "sample"]).warnings[0]
