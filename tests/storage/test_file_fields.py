"""Files that hold the states of a system."""

import itertools
import os
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from file_helpers import X
from scipy.io import savemat

from hpc_statsol import InputError
from hpc_statsol.core.errors import SampleError
from hpc_statsol.core.mesh import Mesh
from hpc_statsol.storage import data_file
from hpc_statsol.storage.data_file import DataFile, DataHash

GAS = ("density", "momentum_x", "energy")
PLANE = ("density", "momentum_x", "momentum_y", "energy")
U = np.random.default_rng(0).normal(size=(6, 3, 32))
V = np.random.default_rng(1).normal(size=(5, 4, 8, 8))
BACK, DIMS = list(GAS[::-1]), ("sample", "field", "x")
APART = dict(zip(GAS, U.swapaxes(0, 1), strict=True))
both_versions = pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])


class Read:
    def __init__(self, path, fields=GAS, cells=(32,), dataset=None, frame=None, axes=None):
        mesh = Mesh(cells, ((0, 1),) * len(cells), (True,) * len(cells))
        self.file = file = DataFile(Path(path), dataset, frame, axes, mesh, fields)
        self.hash = DataHash(file.states)()
        self.states = file.read(np.arange(file.shape[0]))
        (self.note,), self.warnings = file.notes(mesh), file.warnings()
        file.close()

    def holds(self, expected, way="name", tolerance=0):
        np.testing.assert_allclose(self.states, expected, atol=tolerance, rtol=0)
        assert self.file.shape == (len(expected), *expected.shape[2:])
        return self.states.shape == expected.shape and f" by {way}" in self.note


def refusal(*arguments, **keys):
    with pytest.raises(InputError) as error:
        Read(*arguments, **keys)
    return str(error.value)


def npy(values):
    np.save("a.npy", values)
    return "a.npy"


def npz(**arrays):
    np.savez("a.npz", **arrays)
    return "a.npz"


def mat(**arrays):
    savemat("a.mat", arrays)
    return "a.mat"


def hdf5(attrs=(), **arrays):
    with h5py.File("a.h5", "w") as file:
        file.update(arrays)
        file.attrs.update(attrs)
    return "a.h5"


def mat73(**arrays):
    """A list becomes a cell array of text, and a tuple a matrix of characters."""

    def characters(name, lines):
        file[name] = np.array([[ord(c) for c in line] for line in lines], np.uint16).T
        file[name].attrs["MATLAB_class"] = np.bytes_("char")
        return file[name].ref

    with h5py.File("a.mat", "w", userblock_size=512) as file:
        for name, values in arrays.items():
            if isinstance(values, tuple):
                characters(name, [line.ljust(12) for line in values])
            elif isinstance(values, list):
                cells = [[characters(f"#refs#/{line}", [line])] for line in values]
                file.create_dataset(name, data=cells, dtype=h5py.ref_dtype)
                file[name].attrs["MATLAB_class"] = np.bytes_("cell")
            else:
                file[name] = values.T
    return "a.mat"


def netcdf(values=U, dims=DIMS, engine="h5netcdf", attrs=None, encoding=None, **coords):
    data = xr.Dataset({"u": (dims, values, attrs)}, coords)
    data.to_netcdf("a.nc", engine=engine, encoding={"u": encoding or {}})
    return "a.nc"


def netcdf_apart(engine="h5netcdf", encoding=None, **arrays):
    variables = {n: a if isinstance(a, tuple) else (("sample", "x"), a) for n, a in arrays.items()}
    xr.Dataset(variables).to_netcdf("a.nc", engine=engine, encoding=encoding)
    return "a.nc"


@pytest.mark.parametrize(
    "save",
    [
        lambda: npy(U),
        lambda: npy(np.asfortranarray(U)),
        lambda: npy(U[..., None]),
        lambda: npz(u=U, x=X, note="density and more", names=list("abcdef")),
        lambda: hdf5(u=U, attrs={"title": "density momentum_x energy"}),
        lambda: mat(u=U),
        lambda: mat73(u=U),
        lambda: netcdf(field=[0, 1, 2], units=("field", ["kg", "kg m/s", "J"])),
        lambda: netcdf(engine="scipy", sample=list("abcdef")),
        lambda: netcdf(dims=("a", "b", "c")),
        lambda: netcdf(U.transpose(0, 2, 1), ("sample", "x", "q")),
    ],
)
def test_fields_without_names_are_taken_by_position(save):
    read = Read(save())
    assert read.holds(U, "position") and not read.warnings
    assert read.hash == Read(npy(U)).hash
    assert read.file.change_since_format_1() is None


@pytest.mark.parametrize(
    "save",
    [
        lambda u: netcdf(u, field=BACK),
        lambda u: netcdf(u, field=np.array(BACK, "S")),
        lambda u: netcdf(u, engine="scipy", field=BACK),
        lambda u: netcdf(u, engine="scipy", field=[name.ljust(16) for name in BACK]),
        lambda u: netcdf(u, engine="scipy", attrs={"fields": ", ".join(BACK)}),
        lambda u: netcdf(u, engine="scipy", meaning=("field", BACK)),
        lambda u: netcdf(u, meaning=("field", BACK), units=("field", ["a", "b", "c"])),
        lambda u: netcdf(u, meaning=("field", np.array(BACK, "S"))),
        lambda u: netcdf(u.swapaxes(0, 1), ("q", "a", "x"), q=np.array(BACK, "S")),
        lambda u: npz(u=u, fields=BACK),
        lambda u: npz(u=u, what=np.array(BACK, "S")),
        lambda u: hdf5(u=u, field_names=BACK),
        lambda u: hdf5(u=u, attrs={"variables": BACK}),
        lambda u: mat(u=u, fields=BACK),
        lambda u: mat(u=u, fields=np.array(BACK, object)),
        lambda u: mat73(u=u, fields=BACK),
        lambda u: mat73(u=u, fields=tuple(BACK)),
    ],
)
def test_fields_with_names_are_ordered_by_them(save):
    read = Read(save(U[:, ::-1]))
    assert read.holds(U) and read.hash == Read(npy(U)).hash


@both_versions
@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_named_axes_may_be_in_any_order(engine, order):
    dims = [("member", "variable", "x")[k] for k in order]
    assert Read(netcdf(U[:, ::-1].transpose(order), dims, engine, variable=BACK)).holds(U)


def test_an_ensemble_of_this_program():
    with h5py.File("a.h5", "w") as file:
        file["ensemble"], file["mean"] = np.stack([-U, U], axis=1), U[:2]
        scales = {"sample": np.arange(6), "time": [0.0, 1.0], "field": list(GAS), "x": X}
        for axis, (name, values) in enumerate(scales.items()):
            file[name] = values
            file[name].make_scale(name)
            file["ensemble"].dims[axis].attach_scale(file[name])
    read = Read("a.h5", ("energy", "density"), (16,), "ensemble", frame=-1)
    assert read.holds(U[:, [2, 0]])
    assert read.note == (
        "Read 6 samples of 32 cells from ensemble in a.h5, with the axes (sample, time as frame, "
        "field, x); took energy and density by name; took frame 1; dropped the field momentum_x; "
        "averaged down to 16 cells."
    )
    assert "has 3 fields, and a scalar law has one" in refusal("a.h5", (), dataset="ensemble")


def test_the_default_orders():
    assert Read(npy(U[0])).holds(U[:1], "position")
    assert Read(npy(np.stack([-U, U], axis=1)), frame=1).holds(U, "position")
    assert "(sample, frame, field, x). Set initial.frame" in refusal("a.npy")
    assert Read(npy(V), PLANE, (8, 8)).holds(V, "position")
    assert "needs the axes (field, x)" in refusal(npy(np.ones((2, 2, 2, 3, 32))))


def test_a_system_of_one_field_needs_no_axis_for_it():
    np.savetxt("a.csv", U[:, 0], delimiter=",")
    assert Read("a.csv", ("h",)).holds(U[:, :1], "position")
    for values in (U[:, 0], U[:, :1]):
        assert Read(npy(values), ("h",)).holds(U[:, :1], "position")
    assert Read(npz(h=U[:, 0], b=U[:, 1]), ("h",), dataset="h").holds(U[:, :1])
    assert "has 3 fields, and the system has 1: h" in refusal(npy(U), ("h",))


@pytest.mark.parametrize("order", list(itertools.permutations(range(3)))[1:])
def test_another_order_is_refused_with_the_axes_to_set(order):
    axes = [DIMS[k] for k in order]
    assert f"initial.axes = {axes}".replace("'", '"') in refusal(npy(U.transpose(order)))
    assert Read("a.npy", axes=axes).holds(U, "position")


def test_another_order_is_refused_where_an_axis_of_space_is_as_long_as_the_fields():
    message = refusal(npy(np.ones((5, 4, 8, 4))), PLANE, (4, 8))
    assert '["sample", "x", "y", "field"]' in message


PRIMITIVE = ["density", "velocity_x", "pressure"]


@pytest.mark.parametrize(
    ("save", "message"),
    [
        (lambda: netcdf(field=PRIMITIVE), "and lacks momentum_x and energy"),
        (lambda: netcdf(engine="scipy", field=PRIMITIVE), "and lacks momentum_x and energy"),
        (lambda: netcdf(dims=("sample", "q", "x"), q=list("rup")), "lacks density, momentum_x"),
        (lambda: npz(u=U, names=["rho", "u", "p"]), "lacks density, momentum_x and energy"),
        (lambda: npz(u=U, fields=PRIMITIVE, wanted=GAS), "lacks momentum_x and energy"),
        (lambda: npz(u=U, fields=BACK, variables=GAS), "fields and variables, and they differ"),
        (lambda: npz(u=U, fields=np.array(BACK, object)), "holds objects, which are not read"),
        (lambda: npz(u=U, fields=[*GAS, "p"]), "has 3 fields, but fields names 4"),
        (lambda: netcdf(U[:, [0, 1, 2, 2]], field=[*GAS, "energy"]), "several fields called"),
        (lambda: npy(U[:, :2]), "has 2 fields, and the system has 3: density, momentum_x and"),
        (lambda: npy(U[:, 0]), "has 6 fields, and the system has 3"),
        (lambda: npy(U[0, 0]), "has no axis of fields"),
        (lambda: netcdf(U[:3, 0], ("sample", "x")), "has no axis of fields"),
        (lambda: npz(u=U, t=[0, 0.5, 1]), "(unnamed, t, unnamed), and it is not clear"),
        (lambda: npz(density=U[:3, 0]), "has the name of one field"),
        (lambda: npz(**dict.fromkeys(PRIMITIVE, U[:, 0])), "lacks momentum_x and energy"),
        (lambda: npz(**APART | {"energy": U[:5, 2]}), "Save all fields with the same shape"),
        (lambda: np.savetxt("a.csv", U[0]) or "a.csv", "a table of text, which holds one field"),
    ],
)
def test_what_does_not_hold_the_fields_is_refused(save, message):
    assert message in refusal(save())


def test_given_axes_do_not_overrule_the_names_of_the_fields():
    netcdf(U[:3, ::-1], field=BACK)
    assert Read("a.nc", axes=DIMS).holds(U[:3])
    assert "along its axis 1" in refusal("a.nc", axes=["field", "sample", "x"])


def test_an_array_with_the_name_of_one_field_may_be_said_to_hold_all():
    assert Read(npz(u=U), ("u", "v", "w"), axes=DIMS).holds(U, "position")
    assert Read(netcdf(), ("u", "v", "w")).holds(U, "position")


@pytest.mark.parametrize(
    "save", [npz, hdf5, mat, mat73, netcdf_apart, lambda **a: netcdf_apart("scipy", **a)]
)
def test_one_array_for_each_field(save):
    read = Read(save(pressure=U[:, 0] ** 2, **dict(reversed(APART.items()))))
    assert read.holds(U) and read.hash == Read(npy(U)).hash
    assert "from density, momentum_x and energy in a." in read.note


def test_arrays_of_fields_in_groups_and_behind_links():
    hdf5(**{f"{g}/{name}": s * u for g, s in (("a", 1), ("b", -1)) for name, u in APART.items()})
    assert "several groups: a and b. Set initial.dataset" in refusal("a.h5")
    assert Read("a.h5", dataset="/b").holds(-U)
    assert "has the name of one field" in refusal("a.h5", dataset="a/density")
    assert Read(hdf5(**APART | {"energy": h5py.SoftLink("/density")})).holds(U[:, [0, 1, 0]])
    assert "is a link to" in refusal(hdf5(**APART | {"energy": h5py.ExternalLink("b.h5", "e")}))


def test_arrays_of_fields_have_their_own_packing_and_share_frames_and_axes():
    packing = {"dtype": "int16", "scale_factor": 1e-3, "_FillValue": -32768}
    read = Read(netcdf_apart(encoding={"energy": packing}, **APART))
    assert read.holds(U, tolerance=0.51e-3) and "applied scale_factor" in read.note
    npz(**{name: np.stack([-u, u]).T for name, u in APART.items()})
    assert Read("a.npz", frame=1, axes=["x", "sample", "frame"]).holds(U)


@both_versions
def test_a_transposed_or_staggered_field_is_refused(engine):
    arrays = {name: (("sample", "x", "y"), V[:, k]) for k, name in enumerate(PLANE)}
    for dims in (("sample", "y", "x"), ("sample", "x_face", "y")):
        netcdf_apart(engine, **arrays | {"momentum_x": (dims, V[:, 1])})
        assert "differ in their axis 1" in refusal("a.nc", PLANE, (8, 8))


def test_the_velocities_of_a_rotation_are_not_taken_as_coordinates():
    x, y = np.meshgrid(X, X, indexing="ij")
    state = np.array([1 + x, -y, x, 2 + y])
    npz(**dict(zip(PLANE, state, strict=True)), velocity_x=-y, velocity_y=x)
    assert Read("a.npz", PLANE, (32, 32)).holds(state[None])


def test_a_slice_whose_momentum_points_elsewhere_is_refused():
    names = [*PLANE, "momentum_z"]
    netcdf(V[:, [0, 1, 2, 3, 0]], (*DIMS, "z"), field=names)
    assert "momentum_y may be the file's momentum_z" in refusal("a.nc", PLANE, (8, 8))


def test_positions_turn_and_sort_every_field():
    read = Read(netcdf(U[..., ::-1], x=2 * X[::-1]))
    assert read.holds(U, "position") and "domain.extent = [0, 2]" in read.warnings[0]
    order = np.random.default_rng(0).permutation(32)
    assert Read(npz(x=X[order], **{n: u[:, order] for n, u in APART.items()})).holds(U)
    assert "not evenly spaced" in refusal(netcdf(x=X**2))
    netcdf(V.swapaxes(2, 3)[:, :, ::-1], ("sample", "field", "y", "x"), y=X[::-4])
    assert Read("a.nc", PLANE, (8, 8)).holds(V, "position")


def test_an_end_point_must_repeat_in_every_field_on_its_own_scale():
    states = U * [[1], [1e-12], [1e7]]
    closed = np.concatenate([states, states[..., :1]], axis=2)
    closed[:, 1, -1] = 0  # rounding noise
    assert Read(npy(closed)).holds(states, "position")
    closed[4, 0, -1] += 0.01
    assert "row 4 of a.npy (counting from 0) does not end along x" in refusal(npy(closed))


def test_a_missing_value_is_named_by_row_field_and_place(monkeypatch):
    holed = U.copy()
    holed[4, 0, 7] = np.nan
    assert "row 4 of a.npy (counting from 0) holds NaN in density at [7]" in refusal(npy(holed))
    netcdf(holed, encoding={"_FillValue": -999.0}, field=BACK)
    assert "-999, which the file marks as missing, in energy at [7]" in refusal("a.nc")
    assert Read("a.nc", GAS[:2]).holds(U[:, [2, 1]])
    monkeypatch.setattr(data_file, "HASHED_ENTRIES", 10)
    monkeypatch.setattr(data_file, "HASHED_ROWS", 2)
    with pytest.raises(SampleError, match="in energy") as error:
        Read("a.nc")
    assert error.value.row == 4


def test_what_was_never_written():
    with h5py.File("a.h5", "w") as file:
        dataset = file.create_dataset("u", U.shape, float, chunks=(1, 1, 32))
        dataset[:, :2], dataset[:4, 2] = U[:, :2], U[:4, 2]
    assert "row 4 of energy in u in a.h5" in refusal("a.h5")
    (warning,) = Read(hdf5(u=U * (np.arange(6) < 4)[:, None, None])).warnings
    assert "only zeros from row 4 on" in warning


def test_the_hash_knows_every_field_and_every_linked_file(monkeypatch):
    changed = U.copy()
    changed[3, 2, 5] += 1
    assert Read(npy(changed)).hash != Read(npy(U)).hash
    monkeypatch.setattr(data_file, "HASHED_ENTRIES", U.size - 1)
    os.rename(hdf5(e=U[:, 2]), "b.h5")
    before = Read(hdf5(**APART | {"energy": h5py.ExternalLink("b.h5", "e")})).hash
    os.utime("b.h5", (0, 0))
    assert Read("a.h5").hash != before


def test_rows_at_once_counts_the_fields():
    file = Read(npy(U)).file
    assert file.rows_at_once == 2**20 // 96
    assert np.array_equal(file.read(np.array([0, 1, 4])), U[[0, 1, 4]])
