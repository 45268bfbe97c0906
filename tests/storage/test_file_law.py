import os
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import mc, run
from scipy.io import savemat

import hpc_statsol

ROWS = np.random.default_rng(0).normal(size=(5, 32)).astype(np.float32).astype(float)


def from_file(path, cells=32, sampling=None, output="out.h5", **keys):
    return run(
        output=output,
        domain={"cells": cells},
        initial={"law": "file", "path": path, **keys},
        time={"outputs": [0]},
        sampling=sampling or {"method": "mc"},
        output_table={"ensemble": (sampling or mc(1))["method"] == "mc"},
    )


def hdf5(path, **arrays):
    with h5py.File(path, "w", userblock_size=512 if path.endswith(".mat") else None) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, compression="gzip")
    if path.endswith(".mat"):
        with open(path, "r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file")


def csv(separator=",", rows=ROWS, head="", label="", newline="\n", encoding="utf-8", comma=False):
    lines = [
        label.format(k) + separator.join(map(repr, row)) for k, row in enumerate(rows.tolist())
    ]
    text = newline.join(lines).replace(".", "," if comma else ".")
    Path("a.csv").write_bytes((head + text + newline).encode(encoding))


NUMBERS = ",".join(map(str, range(32))) + "\n"
FRAMES = np.stack([-ROWS, ROWS, 2 * ROWS], axis=1).astype(np.float32)


@pytest.mark.parametrize(
    ("save", "path", "keys"),
    [
        (lambda: np.save("a.npy", ROWS), "a.npy", {}),
        (lambda: np.save("a.npy", np.asfortranarray(ROWS).astype(">f4")), "a.npy", {}),
        (lambda: np.save("a.npy", ROWS[..., None]), "a.npy", {}),
        (lambda: np.save("a.npy", np.repeat(ROWS, 3, axis=1) + [-1, 0, 1] * 32), "a.npy", {}),
        (lambda: np.savez("a.npz", u=ROWS, note=np.array([{}])), "a.npz", {}),
        (lambda: hdf5("a.h5", tensor=FRAMES, v=ROWS[0]), "a.h5", {"dataset": "tensor", "frame": 1}),
        (lambda: hdf5("a.h5", **{"g/u": ROWS}), "a.h5", {"dataset": "/g/u"}),
        (lambda: savemat("a.mat", {"a": ROWS, "u": -ROWS}), "a.mat", {"dataset": "a"}),
        (lambda: hdf5("a.mat", a=ROWS.T, u=-ROWS.T), "a.mat", {"dataset": "a"}),
        (lambda: hdf5("a.mat", a=FRAMES.T), "a.mat", {"frame": 1}),
        (csv, "a.csv", {}),
        (lambda: csv(" ", head="# made by savetxt\n"), "a.csv", {}),
        (lambda: csv(newline="\r\n", encoding="utf-8-sig"), "a.csv", {}),
        (lambda: csv("\t", encoding="utf-16"), "a.csv", {}),
        (lambda: csv("\t", comma=True), "a.csv", {}),
        (lambda: csv(";", comma=True, head="Run 7, Köln\n;;\n", encoding="cp1252"), "a.csv", {}),
        (lambda: csv(head=",".join(f"u{k}" for k in range(32)) + "\n"), "a.csv", {}),
        (lambda: csv(head=NUMBERS), "a.csv", {}),
        (lambda: csv(head="," + NUMBERS, label="{},"), "a.csv", {}),
        (lambda: csv(label="run {},"), "a.csv", {}),
    ],
)
def test_every_form_gives_every_row_once_and_in_order(save, path, keys):
    save()
    result = from_file(path, **keys)
    assert result["ensemble"][:, 0] == pytest.approx(ROWS, abs=1e-15)
    assert result["variance"][0] == pytest.approx(ROWS.var(axis=0, ddof=1))


@pytest.mark.parametrize(
    ("save", "path"),
    [
        (lambda: np.save("a.npy", ROWS[0]), "a.npy"),
        (lambda: savemat("a.mat", {"a": ROWS[0]}), "a.mat"),
        (lambda: csv(rows=ROWS[:1]), "a.csv"),
        (lambda: csv(rows=ROWS[:1].T, head="u\n"), "a.csv"),
        (lambda: csv(rows=ROWS[:1].T, comma=True), "a.csv"),
    ],
)
def test_one_state_alone(save, path):
    save()
    assert (from_file(path)["ensemble"][:, 0] == ROWS[:1]).all()


@pytest.mark.parametrize(
    ("head", "rows"),
    [
        ("", np.repeat([[1], [0.25]], 16, axis=0)),
        ("", np.repeat([[0], [0.25]], 16, axis=0)),
        ("0\n", np.repeat([[0], [0.25]], 16, axis=0)),
        (NUMBERS, (ROWS > 0).astype(int)),
    ],
)
def test_whole_numbers_are_told_from_a_header(head, rows):
    Path("a.csv").write_text(head + "\n".join(",".join(f"{v:g}" for v in row) for row in rows))
    assert (from_file("a.csv")["ensemble"][:, 0] == rows.reshape(-1, 32)).all()


def test_rows_in_2d_have_the_axes_row_x_y():
    states = ROWS.reshape(5, 8, 4)
    hdf5("a.h5", u=np.repeat(states, 2, axis=2))
    assert (from_file("a.h5", [8, 4])["ensemble"][:, 0] == states).all()


@pytest.mark.parametrize("sampling", [mc(3000), {"method": "mlmc", "samples": [3000, 3000]}])
def test_a_count_draws_rows_at_random(sampling):
    np.save("a.npy", ROWS)
    result = from_file("a.npy", sampling=sampling)
    assert (np.abs(result["mean"] - ROWS.mean(axis=0)) < 4 * result["mean_stderr"]).all()


def spoilt():
    return np.where(np.arange(5)[:, None] == 3, np.nan, ROWS)


@pytest.mark.parametrize(
    ("save", "path", "keys", "message"),
    [
        (lambda: None, "a.npy", {}, "names no file"),
        (lambda: np.save("a.npy", spoilt()), "a.npy", {}, "row 3 of a.npy .* NaN"),
        (lambda: csv(rows=spoilt()), "a.csv", {}, "row 3 of a.csv .* NaN"),
        (lambda: np.save("a.npy", ROWS[:, :20]), "a.npy", {}, "20 values, and domain.cells is 32"),
        (lambda: np.save("a.npy", ROWS.T), "a.npy", {}, "transpose"),
        (lambda: np.save("a.npy", ROWS * 1j), "a.npy", {}, "not real numbers"),
        (lambda: np.save("a.npy", np.array([{}])), "a.npy", {}, "cannot read"),
        (lambda: np.save("a.npy", ROWS[:0]), "a.npy", {}, "none of them empty"),
        (lambda: np.save("a.npy", FRAMES), "a.npy", {}, "initial.frame to one of 0 to 2"),
        (lambda: np.save("a.npy", FRAMES), "a.npy", {"frame": 3}, "one of 0 to 2"),
        (lambda: np.save("a.npy", ROWS), "a.npy", {"frame": 0}, "no axis of frames"),
        (lambda: hdf5("a.h5", u=ROWS, v=ROWS), "a.h5", {}, r"It holds: u \(5, 32\), v"),
        (lambda: hdf5("a.h5", u=ROWS), "a.h5", {"dataset": "w"}, r"called w. It holds: u"),
        (lambda: Path("a.csv").write_text("1,x,3,4\n1,2,3,4"), "a.csv", {}, "line 1 .* 'x'"),
        (lambda: Path("a.csv").write_text("1.5,2,3\n1,2"), "a.csv", {}, "line 2 .* 2 values"),
        (lambda: Path("a.csv").write_text("1,5;2\n1.234;2"), "a.csv", {}, "one decimal mark"),
        (lambda: Path("a.csv").write_text("u\n"), "a.csv", {}, "no numbers"),
        (lambda: Path("a.csv").write_text("4,2,3\n#DIV/0!,2,3"), "a.csv", {}, "line 2 .*DIV"),
        (lambda: Path("a.csv").write_text("4;2;3\n#NV;2;3"), "a.csv", {}, "line 2 .*NV"),
        (
            lambda: csv(rows=np.vstack([np.linspace(0, 1, 32).round(2), ROWS])),
            "a.csv",
            {},
            "positions",
        ),
    ],
)
def test_bad_data_is_named(save, path, keys, message):
    save()
    with pytest.raises(hpc_statsol.InputError, match=message):
        from_file(path, **keys)


@pytest.mark.parametrize("large", [False, True])
def test_changed_data_is_noticed(monkeypatch, large):
    if large:
        monkeypatch.setattr("hpc_statsol.storage.data_file.HASHED_ENTRIES", 1)
        monkeypatch.setattr("hpc_statsol.storage.data_file.HASHED_ROWS", 2)
    hdf5("a.h5", u=ROWS)
    os.utime("a.h5", (0, 0))
    from_file("a.h5", sampling=mc(3))
    assert from_file("a.h5", sampling=mc(6))["level_samples"] == [6]
    with pytest.raises(hpc_statsol.InputError, match='is a count there and "all" here'):
        from_file("a.h5")
    with h5py.File("a.h5", "r+") as file:
        file["u"][2, 7] = np.nan if large else 0
    with pytest.raises(hpc_statsol.InputError, match=r"initial\.path names has changed"):
        from_file("a.h5", sampling=mc(9))
    if large:
        with pytest.raises(hpc_statsol.RunError, match=r"sample 2 failed: row 2 of a\.h5"):
            from_file("a.h5", output="other.h5")
