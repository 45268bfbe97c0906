"""Links, virtual datasets, and the parts of an HDF5 dataset that were never written."""

import hashlib
import os
from pathlib import Path

import h5py
import numpy as np
import pytest
from file_helpers import ROWS, Read, X

from hpc_statsol import InputError


def save(path, **items):
    Path(path).parent.mkdir(exist_ok=True)
    with h5py.File(path, "w") as file:
        for name, item in items.items():
            file[name] = item


def partly(written, path="a.h5", shape=ROWS.shape, **options):
    with h5py.File(path, "w") as file:
        data = file.create_dataset("u", shape, float, **options)
        if written is not None:
            data[written] = ROWS if len(shape) > 2 else ROWS[written]


def virtual(*files, rows=6):
    layout = h5py.VirtualLayout((rows, 32), float)
    for k, name in enumerate(files):
        layout[3 * k : 3 * k + 3] = h5py.VirtualSource(name, "u", (3, 32))
    with h5py.File("data/a.h5", "w") as file:
        file.create_virtual_dataset("u", layout)


def halves():
    save("data/one.h5", u=ROWS[:3])
    save("data/two.h5", u=ROWS[3:])


@pytest.mark.parametrize(
    ("written", "options", "row"),
    [
        (np.s_[:3], {"chunks": (1, 32)}, 3),
        (np.s_[:3], {"chunks": (2, 8), "compression": "gzip"}, 3),
        (np.s_[:3], {"chunks": (2, 8), "fillvalue": np.nan}, 3),
        (np.s_[[0, 1, 3, 4, 5]], {"chunks": (1, 32)}, 2),
        (np.s_[:, :16], {"chunks": (2, 8)}, 0),
        (None, {"chunks": (2, 8)}, 0),
        (None, {}, 0),
        (np.s_[:4], {"fillvalue": -999}, 4),
    ],
)
def test_the_first_unwritten_row_is_named(written, options, row):
    partly(written, **options)
    with pytest.raises(InputError, match=rf"row {row} of .* (never|nothing was) written"):
        Read("a.h5")


def test_unwritten_columns_are_samples_if_the_axes_say_so():
    partly(np.s_[:, :20], chunks=(6, 4))
    with pytest.raises(InputError, match="row 20 of"):
        Read("a.h5", 6, axes=["x", "sample"])


def test_only_the_chosen_frame_must_be_written():
    partly(np.s_[:, 0], shape=(6, 3, 32), chunks=(2, 1, 32))
    assert Read("a.h5", frame=0).holds(ROWS)
    with pytest.raises(InputError, match="never written"):
        Read("a.h5", frame=1)


def test_zeros_are_data_but_those_at_the_end_get_a_warning():
    values = ROWS * [[1], [0], [1], [1], [1], [0]]
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("u", data=values, chunks=(1, 32), fillvalue=0)
    read = Read("a.h5")
    assert read.holds(values) and read.warnings == []
    partly(np.s_[:4])
    assert "only zeros from row 4 on" in Read("a.h5").warnings[0]


@pytest.mark.parametrize(
    ("items", "dataset"),
    [
        ({"u": h5py.ExternalLink("real.h5", "g/u")}, None),
        ({"u": h5py.ExternalLink("real.h5", "g/u"), "x": X}, None),
        ({"in": h5py.ExternalLink("real.h5", "g")}, None),
        ({"in": h5py.ExternalLink("real.h5", "/")}, "in/g/u"),
        ({"u": ROWS, "alias": h5py.SoftLink("/u")}, None),
        ({"u": ROWS, "v": -ROWS, "alias": h5py.SoftLink("/u")}, "alias"),
        ({"u": ROWS, "loop": h5py.SoftLink("/"), "knot": h5py.SoftLink("/knot")}, None),
        ({"u": ROWS, "me": h5py.ExternalLink("a.h5", "/")}, None),
        ({"u": ROWS, "gone": h5py.ExternalLink("gone.h5", "u")}, None),
    ],
)
def test_links_are_followed(items, dataset):
    save("data/real.h5", **{"g/u": ROWS})
    save("data/a.h5", **items)
    assert Read("data/a.h5", **({"dataset": dataset} if dataset else {})).holds(ROWS)


@pytest.mark.parametrize("keys", [{}, {"dataset": "u"}])
def test_a_broken_link_names_its_target(keys):
    save("a.h5", u=h5py.ExternalLink("gone.h5", "/v"), x=X)
    with pytest.raises(InputError, match=r"u in a\.h5 is a link to /v in gone\.h5"):
        Read("a.h5", **keys)


def test_a_virtual_dataset():
    halves()
    virtual("one.h5", "two.h5")
    assert Read("data/a.h5").holds(ROWS)


def test_a_virtual_dataset_that_grows_with_its_source():
    partly(np.s_[:], "source.h5", chunks=(1, 32), maxshape=(None, 32))
    layout = h5py.VirtualLayout((6, 32), float, maxshape=(None, 32))
    source = h5py.VirtualSource("source.h5", "u", (6, 32), maxshape=(None, 32))
    layout[: h5py.h5s.UNLIMITED] = source[: h5py.h5s.UNLIMITED]
    with h5py.File("a.h5", "w") as file:
        file.create_virtual_dataset("u", layout)
    assert Read("a.h5").holds(ROWS)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: os.remove("data/two.h5"), r"row 3 .* two\.h5, which is missing"),
        (lambda: save("data/two.h5", v=ROWS), r"row 3 .* cannot be opened"),
        (lambda: partly(0, "data/two.h5", (3, 32), chunks=(1, 32)), r"two\.h5.* row 1 was never"),
        (lambda: save("data/two.h5", u=ROWS[:2]), r"row 3 .* smaller"),
        (lambda: virtual("one.h5", "two.h5", rows=8), "row 6 .* no source"),
    ],
)
def test_gaps_in_a_virtual_dataset(spoil, message):
    halves()
    virtual("one.h5", "two.h5")
    spoil()
    with pytest.raises(InputError, match=message):
        Read("data/a.h5")


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("is_virtual", [False, True])
def test_changed_data_in_another_file_is_noticed(monkeypatch, large, is_virtual):
    if large:
        monkeypatch.setattr("hpc_statsol.storage.data_file.HASHED_ENTRIES", 1)
        monkeypatch.setattr("hpc_statsol.storage.data_file.HASHED_ROWS", 2)
    halves()
    os.utime("data/two.h5", (0, 0))
    if is_virtual:
        virtual("one.h5", "two.h5")
    else:
        save("data/a.h5", u=h5py.ExternalLink("two.h5", "u"))
    before = Read("data/a.h5").fingerprint
    assert Read("data/a.h5").fingerprint == before
    with h5py.File("data/two.h5", "r+") as file:
        file["u"][1, 7] = 0
    assert Read("data/a.h5").fingerprint != before


def test_format_1_knew_a_large_virtual_dataset_by_its_own_file(monkeypatch):
    monkeypatch.setattr("hpc_statsol.storage.data_file.HASHED_ENTRIES", 1)
    halves()
    virtual("one.h5", "two.h5")
    status = os.stat("data/a.h5")
    content = f"(6, 32){status.st_size} {status.st_mtime_ns}".encode() + ROWS.tobytes()
    (data_hash,) = Read("data/a.h5").case.sources["initial.path"]
    assert data_hash.format_1() == hashlib.sha256(content).hexdigest()
