"""The rows of a stored ensemble, on a file system that damages them."""

import os
import shutil
import threading
import tomllib
from itertools import count, pairwise
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import ROOT, assert_same_bits, make_case, mc
from hypothesis import given
from hypothesis import strategies as st
from page_cache import Client

import hpc_statsol
from hpc_statsol.case.case import Case
from hpc_statsol.core.errors import CancelledError
from hpc_statsol.core.result import Variable
from hpc_statsol.driver.clock import Clock
from hpc_statsol.driver.observer import Observer
from hpc_statsol.driver.output import Output
from hpc_statsol.driver.sampler import Sampler
from hpc_statsol.parallel.world import World
from hpc_statsol.storage import skeleton, writer
from hpc_statsol.storage.ensemble import DamagedRowError, SampleFile
from hpc_statsol.storage.files import PAGE
from hpc_statsol.storage.layout import Contents
from hpc_statsol.storage.shares import Allotment, share, stretches

ROW = 8 * 50  # bytes


def run(samples, output="a.h5", seed=0, **options):
    tables = {"domain": {"cells": 50}, "time": {"outputs": [0.1]}, "observables": {}}
    case = make_case(
        "brownian", sampling=mc(samples, seed=seed), output={"ensemble": True}, **tables
    )
    return hpc_statsol.run(case, output=output, **options)


class Watch(Observer):
    """Samples are computed one by one and noted in `computed`, after a call of `before`."""

    def __init__(self):
        self.computed, self.notes, self.clock = [], [], Clock()
        self.before = lambda sample: None

    def note(self, text):
        self.notes.append(text)

    def stop_at(self, last, action):
        self.before = lambda sample: sample == last and 1 / 0
        with pytest.raises(hpc_statsol.RunError, match="ZeroDivisionError"):
            action()
        self.before = lambda sample: None
        self.computed.clear()


@pytest.fixture
def watch(monkeypatch):
    watch, compute, start = Watch(), Sampler.compute, Output.__init__

    def watched(self, level, samples, total):
        watch.before(samples.start)
        watch.computed.extend(samples)
        return compute(self, level, samples, total)

    monkeypatch.setattr(Sampler, "compute", watched)
    monkeypatch.setattr(Sampler, "batch_size", lambda *_: 1)
    monkeypatch.setattr(Output, "__init__", lambda *a, **_: start(*a[:4], watch, watch.clock))
    return watch


def samples_file():
    (path,) = Path().glob("*.samples")
    return path


def overwrite(path, offset, data):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(data)


def test_the_model_damages_rows_that_share_a_page_and_no_others():
    def two_clients_write(place):
        Path("a.samples").write_bytes(b"")
        rows, clients = np.arange(1.0, 4001).reshape(4, 1000), [Client(4096), Client(4096)]
        files = [client.open("a.samples", os.O_RDWR) for client in clients]
        places = [place(k) for k in range(4)]
        for k, row in enumerate(rows):
            clients[k % 2].pwrite(files[k % 2], row.tobytes(), places[k])
        for client, file in zip(clients, files, strict=True):
            client.close(file)
        return np.array_equal(
            [np.fromfile("a.samples", count=1000, offset=p) for p in places], rows
        )

    rooms = [Allotment(0, 8000, rank, 2) for rank in range(2)]
    assert not two_clients_write(lambda k: 8000 * k)
    assert two_clients_write(lambda k: rooms[k % 2].take(1)[0])


@given(
    st.integers(0, 3 * PAGE),
    st.sampled_from([8, 24, 8000, PAGE, PAGE + 8, 10**6]),
    st.lists(st.lists(st.integers(1, 10**4), max_size=30), min_size=1, max_size=5),
)
def test_no_page_of_a_samples_file_has_two_writers(start, row_bytes, batches):
    stretches = [(0, start, "the earlier run")] if start else []
    for rank, sizes in enumerate(batches):
        room = Allotment(start, row_bytes, rank, len(batches))
        for size in sizes:
            offset, rows = room.take(size)
            assert 0 < rows <= size
            stretches.append((offset, offset + rows * row_bytes, rank))
    for (_, end, first), (begin, _, second) in pairwise(sorted(stretches)):
        assert end <= begin
        assert first == second or (end - 1) // PAGE < begin // PAGE


@pytest.mark.parametrize(("row_bytes", "rows"), [(8, 10**6), (8000, 1000), (PAGE + 8, 1000)])
def test_a_samples_file_is_little_larger_than_its_rows(row_bytes, rows):
    room, left = Allotment(0, row_bytes, 3, 4), rows
    while left:
        offset, taken = room.take(left)
        left -= taken
    assert offset + taken * row_bytes < 1.2 * 4 * rows * row_bytes


@given(
    st.lists(
        st.tuples(st.lists(st.integers(0, 60), max_size=3), st.sampled_from(["i1", "u4", "f8"])),
        min_size=1,
        max_size=5,
    ),
    st.integers(1, 9),
)
def test_the_shares_of_a_result_cover_it_and_have_no_page_in_common(kinds, ranks):
    arrays = [np.zeros(shape, dtype) for shape, dtype in [([3], "i1"), ([9, 5001], "f8"), *kinds]]
    contents = Contents({str(k): Variable((), array) for k, array in enumerate(arrays)})
    bones, owners = skeleton.build(contents), {}
    for rank in range(ranks):
        for name, where, offset, size in share(
            contents, bones.offsets, *stretches(bones.size, ranks, ranks)[rank : rank + 2]
        ):
            array = arrays[int(name)]
            part = array[(*where, ...)]
            part += 1
            assert (offset - bones.offsets[name], size) == (
                part.ctypes.data - array.ctypes.data,
                part.nbytes,
            )
            for page in range(offset // PAGE, (offset + size - 1) // PAGE + 1):
                assert owners.setdefault(page, rank) == rank
    assert all((array == 1).all() for array in arrays)


def test_a_row_of_zeros_counts_only_if_it_was_written_and_a_row_only_at_its_index():
    samples = SampleFile(Path("a.h5"), "0" * 8, (4, 2, 3), World())
    samples.open()
    samples.write(1, np.zeros((2, 2, 3)))
    samples.settle()
    assert not samples[(slice(1, 3),)].any()
    samples.index.places[0] = samples.index.places[1]
    samples.index.checksums[2] = samples.index.checksums[1]
    for where in [(slice(0, 2),), (2, 1, slice(0, 1)), (slice(3, 4),)]:
        with pytest.raises(DamagedRowError):
            samples[where]


@pytest.mark.parametrize(
    ("damage", "rows"),
    [
        (lambda path: overwrite(path, 3 * ROW - 8, bytes(16)), [2, 3]),
        (lambda path: overwrite(path, 5 * ROW, path.read_bytes()[:ROW]), [5]),
        (lambda path: os.truncate(path, 7 * ROW + 1), [7, 8, 9]),
    ],
    ids=["zeros", "another row", "cut short"],
)
def test_damaged_rows_of_a_checkpoint_are_computed_again_and_counted_once(watch, damage, rows):
    run(12, "undisturbed.h5")
    watch.stop_at(10, lambda: run(12))
    assert not watch.notes
    damage(samples_file())
    run(12)
    assert watch.computed == [10, 11, *rows]
    (note,) = watch.notes
    assert f"Computing {len(rows)} sample" in note
    assert_same_bits("undisturbed.h5", "a.h5")
    assert sorted(os.listdir()) == ["a.h5", "undisturbed.h5"]


def test_a_damaged_row_of_a_finished_file_is_not_carried_into_its_extension(watch):
    run(8, "undisturbed.h5")
    run(6)
    with h5py.File("a.h5", "r+") as file:
        file["ensemble"][4, 0, 7] = np.nextafter(file["ensemble"][4, 0, 7], 9)
    watch.computed.clear()
    run(8)
    assert watch.computed == [6, 7, 4]
    assert_same_bits("undisturbed.h5", "a.h5")


def test_a_repair_stops_on_a_signal_and_goes_on_from_there(watch):
    run(12, "undisturbed.h5")
    watch.stop_at(10, lambda: run(12))
    overwrite(samples_file(), 0, bytes(10 * ROW))
    resumed = threading.Event()

    def signal(sample):
        if sample == 4:
            watch.clock.interrupted = True
            resumed.wait(60)
            raise CancelledError

    watch.before = signal
    with pytest.raises(KeyboardInterrupt):
        run(12)
    resumed.set()
    watch.before, watch.clock = lambda sample: None, Clock()
    watch.computed.clear()
    run(12)
    assert watch.computed == list(range(4, 10))
    assert_same_bits("undisturbed.h5", "a.h5")


def test_an_overwriting_run_that_dies_leaves_the_old_checkpoint_whole(watch):
    watch.stop_at(10, lambda: run(12))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Output, "finish", lambda *_: 1 / 0)
        for seed in (0, 1):
            with pytest.raises(ZeroDivisionError):
                run(12, seed=seed, overwrite=True)
    watch.computed.clear()
    run(12)
    assert watch.computed == [10, 11]
    assert os.listdir() == ["a.h5"]


def test_a_file_system_that_damages_every_row_ends_the_run(watch, monkeypatch):
    monkeypatch.setattr("hpc_statsol.storage.ensemble.write_at", lambda *_: None)
    with pytest.raises(hpc_statsol.RunError, match="does not return what was written"):
        run(3)
    assert not hpc_statsol.load("a.h5").attrs["complete"]


def test_a_draft_that_reads_back_wrong_is_not_published(monkeypatch):
    Path("a.h5").write_text("the last checkpoint")
    write_at = writer.write_at

    def lossy(file, data, offset):
        write_at(file, data[:-1] if isinstance(data, np.ndarray) else data, offset)

    monkeypatch.setattr(writer, "write_at", lossy)
    with pytest.raises(hpc_statsol.RunError, match="does not return what was written"):
        writer.write(Path("a.h5"), Contents({"u": Variable((), np.ones(9))}), World())
    assert [path.read_text() for path in Path().iterdir()] == ["the last checkpoint"]


# Version 0.1.0 wrote these files. The result has 6 rows of 20 cells; the checkpoint has these.
FORMAT_1_DONE = {"result": [0, 1, 2, 3, 4, 5], "checkpoint": [0, 1, 2, 4, 5, 6]}


@pytest.fixture(params=FORMAT_1_DONE)
def old(request, monkeypatch):
    """A file of format 1 whose fingerprints are not today's, its rows, and a way to go on."""
    fingerprints = Case.fingerprints

    def changed(self, version=None):
        return {k: v if version == 1 else v[::-1] for k, v in fingerprints(self, version).items()}

    monkeypatch.setattr(Case, "fingerprints", changed)
    return Format1(request.param)


class Format1:
    def __init__(self, kind):
        self.kind, self.path, self.done = kind, f"{kind}.h5", FORMAT_1_DONE[kind]
        self.rest = sorted(set(range(10)) - set(self.done))
        self.restore()
        self.case = tomllib.loads(hpc_statsol.load(self.path).attrs["case"])
        self.case["initial"]["path"], self.case["sampling"]["samples"] = "initial.npy", 10
        self.case["output"]["examples"] = 0  # the file has none, so they would be computed again

    def restore(self):
        shutil.copytree(ROOT / "tests" / "fixtures" / "format_1_ensemble", ".", dirs_exist_ok=True)

    def damage(self, value):
        if self.kind == "checkpoint":
            overwrite(samples_file(), 8 * 25, np.float64(value).tobytes())
        else:
            with h5py.File(self.path, "r+") as file:
                file["ensemble"][1, 0, 5] = value

    def go_on(self):
        return hpc_statsol.run(self.case, output=self.path)

    def assert_right(self):
        direct, found = hpc_statsol.run(self.case, output="direct.h5"), hpc_statsol.load(self.path)
        for name in ("ensemble", "mean", "variance"):  # another processor may round otherwise
            assert found[name] == pytest.approx(direct[name], rel=1e-9)


@pytest.mark.parametrize("damage", [None, 0.0, np.nan])
def test_rows_of_format_1_are_kept_if_they_add_up_to_its_mean(watch, old, damage):
    if damage is not None:
        old.damage(damage)
    old.go_on()
    assert watch.computed == old.rest + ([] if damage is None else old.done)
    old.assert_right()


def test_rows_of_format_1_outlast_a_checkpoint_of_today(watch, old):
    watch.stop_at(8, old.go_on)
    old.go_on()
    assert watch.computed == [8, 9]
    old.assert_right()


def test_a_kill_at_any_moment_loses_no_row_of_format_1(watch, old):
    """What a kill would leave is copied before each sync, and after each rename."""
    moments, fsync = count(), os.fsync

    def copy_and_sync(descriptor):
        shutil.copytree(".", f"kill{next(moments)}", ignore=shutil.ignore_patterns("kill*"))
        fsync(descriptor)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", copy_and_sync)
        watch.stop_at(8, old.go_on)
    folders = [folder.absolute() for folder in Path().glob("kill*")]
    assert len(folders) > 3
    for folder in folders:
        os.chdir(folder)
        watch.computed.clear()
        old.go_on()
        assert not set(watch.computed) & set(old.done)
        old.assert_right()


def test_a_checkpoint_of_format_1_without_its_samples_is_refused():
    old = Format1("checkpoint")
    samples_file().unlink()
    with pytest.raises(hpc_statsol.InputError, match=r"a5602971\.samples, which is missing"):
        old.go_on()
