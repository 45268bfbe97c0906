"""netCDF's conventions, named axes and a file's own positions."""

import hashlib
import itertools
import subprocess
import sys
from pathlib import Path

import h5netcdf
import h5py
import numpy as np
import pytest
import xarray as xr
from file_helpers import ROWS, Read, X
from helpers import parsed
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import netcdf_file, savemat

from hpc_statsol import InputError
from hpc_statsol.storage.coordinates import even_grid

both_versions = pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
BLOCK = np.random.default_rng(1).normal(size=(3, 4, 4))
PERIODIC = {"boundary": "periodic"}


def save(values, dims=("sample", "x"), engine="h5netcdf", attrs=None, encoding=None, **coords):
    data = xr.Dataset({"u": (dims, values, attrs)}, coords)
    data.to_netcdf("a.nc", engine=engine, encoding={"u": encoding or {}})


@both_versions
def test_packed_values_are_unpacked(engine):
    packing = {"dtype": "int16", "scale_factor": 1e-4, "add_offset": 0.5, "_FillValue": -32768}
    save(0.6 + ROWS / 10, engine=engine, encoding=packing, x=X)
    read = Read("a.nc")
    assert read.holds(0.6 + ROWS / 10, 0.51e-4)
    assert read.holds(xr.load_dataset("a.nc", engine=engine)["u"].values, 0)
    assert read.change == "it read a.nc without its scale_factor and add_offset"


@both_versions
@pytest.mark.parametrize("top", [100, 200])
def test_unsigned_bytes(engine, top):
    values = np.arange(64, dtype="u1").reshape(2, 32) + np.uint8(top - 63)
    save(values.view("i1"), engine=engine, attrs={"_Unsigned": "true"})
    read = Read("a.nc")
    assert read.holds(values)
    assert (read.change is None) == (top < 128)


@both_versions
@pytest.mark.parametrize(
    "encoding",
    [
        {"_FillValue": -999},
        {"missing_value": -999, "_FillValue": None},
        {"_FillValue": -999, "dtype": "int16", "scale_factor": 0.01},
    ],
)
def test_a_missing_value_is_refused(engine, encoding):
    values = ROWS.copy()
    values[4, 7] = np.nan
    save(values, engine=engine, encoding=encoding)
    with pytest.raises(InputError, match=r"row 4 of a.nc .* -999, .* at \[7\]"):
        Read("a.nc")


def test_a_marker_in_double_precision_marks_data_in_single():
    values = ROWS.astype("f4")
    values[2, 0] = 1e20
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("u", data=values).attrs["missing_value"] = 1e20
    with pytest.raises(InputError, match="row 2 "):
        Read("a.h5")


@pytest.mark.parametrize(("kind", "fill"), [("f", 9.969209968386869e36), ("h", -32767)])
def test_unwritten_records_of_netcdf_3(kind, fill):
    with netcdf_file("a.nc", "w") as file:
        file.createDimension("member", None)
        file.createDimension("x", 32)
        file.createVariable("u", kind, ("member", "x"))[:3] = [X * 9, X * 9, X * 0 + fill]
    with pytest.raises(InputError, match=r"row 2 .* nothing was written"):
        Read("a.nc")


def test_packed_data_may_use_the_whole_range():
    values = np.linspace(-32767, 32767, 64).astype("i2").reshape(2, 32)
    save(values, engine="scipy")
    assert Read("a.nc").holds(values)


def test_a_variable_with_fewer_records_than_its_dimension():
    with h5netcdf.File("a.nc", "w") as file:
        file.dimensions = {"member": None, "x": 32}
        file.resize_dimension("member", 6)
        file.create_variable("member", ("member",), int)[:] = range(6)
        file.create_variable("u", ("member", "x"), float)[:] = ROWS
    with h5py.File("a.nc", "r+") as file:  # as the netCDF library leaves it
        file["u"].resize(4, axis=0)
    with pytest.raises(InputError, match=r"row 4 of u .* never written"):
        Read("a.nc")


@both_versions
def test_coordinates_are_not_the_data(engine):
    data = xr.Dataset(
        {"u": (("run", "x"), ROWS), "crs": 0, "edges": (("x", "side"), np.c_[X, X])},
        {"x": ("x", X, {"bounds": "edges"}), "weight": ("run", np.ones(6))},
    )
    data.to_netcdf("a.nc", engine=engine)
    assert Read("a.nc").holds(ROWS)


def test_a_group():
    xr.Dataset({"u": (("x", "member"), ROWS.T)}, {"x": X}).to_netcdf(
        "a.nc", group="day/one", engine="h5netcdf"
    )
    assert Read("a.nc").holds(ROWS)
    assert Read("a.nc", dataset="/day/one/u").holds(ROWS)


@both_versions
def test_names_decide_in_any_order(engine):
    cube = xr.DataArray(np.stack([-BLOCK, BLOCK], 1), dims=("realization", "t", "x", "y"))
    for dims in itertools.permutations(cube.dims):
        save(cube.transpose(*dims).values, dims, engine)
        read = Read("a.nc", [4, 4], frame=1)
        assert read.holds(BLOCK)
        assert (read.change is None) == (dims == cube.dims)


@pytest.mark.parametrize(
    ("dims", "values"),
    [
        (("thing", "lat", "lon"), BLOCK.swapaxes(1, 2)),
        (("z", "x", "Members"), BLOCK.T),
        (("a", "b", "sample"), np.moveaxis(BLOCK, 0, 2)),
        (("sample", "channel", "z", "ny", "nx"), BLOCK.swapaxes(1, 2)[:, None, None]),
        (("time", "number", "x", "y"), BLOCK[None]),
        (("a", "b", "c"), BLOCK),
    ],
)
def test_usual_names(dims, values):
    save(values, dims)
    assert Read("a.nc", [4, 4]).holds(BLOCK)


@pytest.mark.parametrize("labels", [True, False])
def test_labels_and_scales_of_hdf5(labels):
    with h5py.File("a.h5", "w") as file:
        data = file.create_dataset("u", data=BLOCK.swapaxes(1, 2))
        for axis, name in ((1, "y"), (2, "x")):
            if labels:
                data.dims[axis].label = name
            else:
                file[f"scale{axis}"] = (np.arange(4) + 0.5) / 4
                file[f"scale{axis}"].make_scale(name)
                data.dims[axis].attach_scale(file[f"scale{axis}"])
    assert Read("a.h5", [4, 4]).holds(BLOCK)


@pytest.mark.parametrize(
    ("dims", "cells", "keys", "message"),
    [
        (("time", "x", "y"), [4, 4], {}, r'initial.frame .* \["sample", "x", "y"\]'),
        (("sample", "x", "y"), 4, {"frame": 0}, "not clear .* initial.axes"),
        (("sample", "member", "x"), 4, {}, "not clear"),
        (("x", "a", "b"), 4, {"frame": 0}, "not clear"),
        (("sample", "field", "x"), 4, {}, "4 fields"),
        (("a", "b", "c"), 4, {"axes": ["sample", "x"]}, "one name for each"),
        (("a", "b", "c"), 4, {"axes": ["sample", "x", "y"]}, "does not fit a mesh in 1-D"),
        (("a", "b", "c"), 4, {"axes": ["sample", "x", "x"]}, "twice"),
        (("a", "b", "c"), 4, {"axes": ["samples", "frame", "x"]}, 'Did you mean "sample"'),
    ],
)
def test_unclear_axes_are_refused(dims, cells, keys, message):
    save(BLOCK, dims)
    with pytest.raises(InputError, match=message):
        Read("a.nc", cells, **keys)


def test_initial_axes_overrules_names():
    save(ROWS, ("time", "x"))
    assert Read("a.nc", axes=["sample", "x"]).holds(ROWS)
    assert Read("a.nc", frame=-1).holds(ROWS[-1:])


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat"])
def test_initial_axes_in_any_order(suffix, monkeypatch):
    monkeypatch.setattr("hpc_statsol.storage.containers.MAPPED_BYTES", 200)
    names, whole = ["sample", "frame", "x", "y"], np.stack([-BLOCK, BLOCK], 1)
    write = {"npy": np.save, "npz": np.savez, "mat": lambda path, u: savemat(path, {"u": u})}
    for order in itertools.permutations(range(4)):
        write[suffix](f"a.{suffix}", whole.transpose(order))
        assert Read(f"a.{suffix}", [4, 4], frame=1, axes=[names[k] for k in order]).holds(BLOCK)


@pytest.mark.parametrize(
    ("x", "extent"),
    [
        (2 * X - 1, [-1, 1]),
        ((2 * X - 1).astype("f4"), [-1, 1]),
        (np.linspace(-1, 1, 32), [-1, 1]),
        (np.linspace(0, 2 * np.pi, 32, endpoint=False), [0, 2 * np.pi]),
        (1000 + 50 * X, [1000, 1050]),
    ],
)
def test_a_warning_names_the_extent(x, extent):
    save(ROWS, x=x)
    (warning,) = Read("a.nc").warnings
    assert warning.endswith(f"Set domain.extent = {extent}.")
    assert Read("a.nc", domain={"extent": extent}).warnings == []


@pytest.mark.parametrize("x", [X, X.round(2), np.arange(32), np.arange(32) / 32])
def test_positions_that_fit_give_no_warning(x):
    save(ROWS, x=x)
    assert Read("a.nc").warnings == []


@given(st.floats(-100, 100), st.floats(1, 100), st.integers(2, 500), st.sampled_from(["f4", "f8"]))
def test_the_extent_that_is_named_fits(low, length, count, dtype):
    grid = even_grid((low + length * (np.arange(count) + 0.5) / count).astype(dtype), count)
    assert grid.fits((low, low + length))
    assert grid.fits(grid.extent(ends_included=False))


def test_positions_beside_the_array():
    np.savez("a.npz", u=ROWS, x=np.linspace(-1, 1, 33), t=[0.0, 0.1])
    assert "domain.extent = [-1, 1]" in Read("a.npz").warnings[0]
    savemat("a.mat", {"u": ROWS.T, "x": X})
    with pytest.raises(InputError, match=r'x has 32 values.* \["x", "sample"\]'):
        Read("a.mat", 2)
    assert Read("a.mat", axes=["x", "sample"]).holds(ROWS)


def test_falling_positions_are_turned_round():
    save(BLOCK.swapaxes(1, 2)[:, ::-1], ("sample", "y", "x"), y=[3.5, 2.5, 1.5, 0.5])
    read = Read("a.nc", [4, 4])
    assert read.holds(BLOCK)
    assert "domain.extent = [[0, 1], [0, 4]]" in read.warnings[0]
    save(ROWS[:, ::-1], x=X[::-1])
    assert Read("a.nc").change == "it read a.nc with x reversed"


@pytest.mark.parametrize("x", [X**1.1, np.roll(X**2, 1), (1 - np.cos(np.pi * X)) / 2])
def test_uneven_positions_are_refused(x):
    save(ROWS, x=x)
    with pytest.raises(InputError, match=r"not evenly spaced.* Interpolate"):
        Read("a.nc")


def test_a_periodic_end_point_is_dropped():
    closed = np.c_[ROWS, ROWS[:, 0]]
    save(closed, x=np.linspace(0, 1, 33))
    read = Read("a.nc", domain=PERIODIC)
    assert read.holds(ROWS) and read.warnings == []
    assert "dropped the last point along x" in read.note
    assert "Set domain.cells to 32" in Read("a.nc", 33, PERIODIC).warnings[0]
    with pytest.raises(InputError, match="33 values"):
        Read("a.nc")
    closed[3, -1] += 0.1
    save(closed)
    with pytest.raises(InputError, match=r"row 3 .* does not end"):
        Read("a.nc", domain=PERIODIC)


def test_the_note():
    save(np.stack([ROWS.T, ROWS.T]), ("time", "x", "member"))
    assert Read("a.nc", 8, frame=-1).note == (
        "Read 6 samples of 32 cells from u in a.nc, with the axes (time as frame, x, member as "
        "sample); took frame 1; averaged down to 8 cells."
    )


def test_a_plain_file_has_the_fingerprint_and_the_keys_of_format_1():
    save(ROWS, encoding={"_FillValue": -999, "scale_factor": 1.0}, x=X)
    read = Read("a.nc", dataset="u")
    of_data = hashlib.sha256(b"(6, 32)" + ROWS.tobytes()).hexdigest()
    assert read.fingerprint == hashlib.sha256(of_data.encode()).hexdigest()
    assert read.case.settings["initial"].keys() == {"law", "projection", "path", "dataset"}
    assert read.change is None


def test_format_1_took_a_fill_value_that_the_fingerprint_misses(monkeypatch):
    monkeypatch.setattr("hpc_statsol.storage.data_file.HASHED_ENTRIES", 1)
    monkeypatch.setattr("hpc_statsol.storage.data_file.HASHED_ROWS", 2)
    save(np.where(ROWS[2, 2] == ROWS, np.nan, ROWS), encoding={"_FillValue": -999})
    case = parsed(domain={"cells": 32}, initial={"law": "file", "path": "a.nc"})
    assert case.fingerprints()
    assert "fill value" in case.law.change_since_format_1()


@both_versions
def test_a_file_that_is_cut_short(engine):
    save(ROWS, engine=engine)
    Path("a.nc").write_bytes(Path("a.nc").read_bytes()[:-300])
    with pytest.raises(InputError, match=r"cannot read a\.nc"):
        Read("a.nc")


def test_plain_files_do_not_load_xarray():
    save(ROWS, x=X)
    np.save("a.npy", ROWS)
    script = """
import sys, pathlib, numpy
from hpc_statsol.core.mesh import Mesh
from hpc_statsol.storage.user_data import open_states
for name in ("a.nc", "a.npy"):
    mesh = Mesh((32,), ((0, 1),), (False,))
    open_states(pathlib.Path(name), None, None, None, mesh).read(numpy.arange(6))
sys.exit("xarray" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
